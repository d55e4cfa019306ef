"""Fixtures for the tests that run the whole program, and the rule that CI skips nothing."""

import os

import pytest

from tests.processes import qacrp
from tests.runs import JOB, write_graph


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "installs: installs the package afresh, from the network; takes minutes"
    )


def _refuse_skip(report):
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"CI may not skip a test. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))


@pytest.fixture(scope="session")
def graph_file(tmp_path_factory):
    return write_graph(tmp_path_factory.mktemp("graph") / "graph.txt")


@pytest.fixture(scope="session")
def unbroken(graph_file, tmp_path_factory):
    """The directory of `JOB` on `graph_file`, run by one process without a stop. Do not change it."""
    directory = tmp_path_factory.mktemp("unbroken")
    qacrp(graph_file, *JOB, "-o", directory).expect(0)
    return directory
