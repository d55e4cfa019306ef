"""The README's two commands, in a new checkout, for a user with an empty HOME and only Python."""

import re
import shutil
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.installing import INSTALL_PATIENCE, copy_checkout, new_user
from tests.processes import ROOT, run
from tests.runs import JOB, differing, summary

BASIC_TOOLS = ("bash", "sh", "cat", "cksum", "dirname", "mkdir", "readlink", "uname")


def path_of_basic_tools(folder):
    """A PATH with no MPI, no ssh, no compiler and no pip."""
    folder.mkdir()
    for tool in BASIC_TOOLS:
        (folder / tool).symlink_to(shutil.which(tool))
    return folder


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    folder = tmp_path_factory.mktemp("newcomer")
    checkout, work = copy_checkout(folder / "my checkout"), folder / "work"
    work.mkdir()
    env = new_user(folder / "home") | {"PATH": path_of_basic_tools(folder / "bin")}
    (folder / "bin/python3").symlink_to(Path(sys.executable).resolve())

    def call(script, *arguments, **more):
        return run(
            checkout / "launch" / script, *arguments, cwd=work, env=env | more, timeout=INSTALL_PATIENCE
        )

    first = call("local.sh", NUMBA_DEBUG_CACHE=1)
    return SimpleNamespace(checkout=checkout, work=work, call=call, first=first)


@pytest.mark.installs
def test_the_first_call_installs_and_runs_the_example_on_16_ranks(user):
    user.first.expect(0)
    figures = summary(user.work / "qacrp-run-001")
    assert user.first.err.count("Installing") == 1
    assert figures["ranks"] == 16
    assert figures["adjusted_mutual_information"] > 0.9


@pytest.mark.installs
def test_one_rank_compiles_and_says_so(user):
    assert user.first.err.count("Compiling") == 1
    saved = Counter(re.findall(r"data saved to '([^']+)'", user.first.out))
    assert set(saved.values()) == {1}


@pytest.mark.installs
def test_a_second_call_installs_nothing_and_keeps_the_working_directory(user, graph_file, unbroken):
    shutil.copy(graph_file, user.work / "my graph.txt")
    (user.work / "numpy.py").write_text("raise SystemExit('the user has a script of this name')")
    ended = user.call("local.sh", "my graph.txt", *JOB, "-o", "out", QACRP_RANKS=2, PIP_NO_INDEX=1).expect(0)
    assert "Installing" not in ended.err
    assert "Compiling" not in ended.err
    assert summary(user.work / "out")["ranks"] == 2
    assert differing(user.work / "out", unbroken) == []


@pytest.mark.installs
def test_the_test_script_sets_up_once_and_runs_the_checkouts_tests(user):
    (user.checkout / "tests").mkdir()
    (user.checkout / "tests/test_ours.py").write_text(
        "import qacrp_mpi\ndef test_duration(): assert qacrp_mpi.cluster"
    )
    (user.work / "test_mine.py").write_text("def test_duration(): assert not 'one of ours'")
    first = user.call("test.sh", "-k", "duration").expect(0)
    assert " passed" in first.out
    second = user.call("test.sh", "test_mine.py", PIP_NO_INDEX=1).expect(1)
    assert "1 failed in" in second.out
    assert "Installing" not in second.err


@pytest.mark.parametrize("script", ["local.sh", "test.sh"])
def test_without_python_the_scripts_say_so(script, tmp_path):
    env = {"PATH": path_of_basic_tools(tmp_path / "bin"), "QACRP_VENV": tmp_path / "venv", "PYTHON": None}
    ended = run(ROOT / "launch" / script, env=env).expect(1)
    assert ended.errors == ["error: found no Python 3.11 or newer; set PYTHON to one"]
