"""Runs that release 1.0.0 stored open whole, and go on. write_samples.py says how they were made."""

import json
import runpy
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import qacrp_mpi

SAMPLES = Path(__file__).parent / "samples"
RECORDS = {path.stem: json.loads(path.read_text()) for path in sorted(SAMPLES.glob("*.json"))}
STOPPED = [name for name, record in RECORDS.items() if not record["loaded"]["summary"]["finished"]]
MODEL_OPTIONS = ("graph", "directed", "weighted", "links", "paper")


@pytest.fixture
def stored(name, tmp_path, monkeypatch):
    """A directory that holds the sample's checkpoint and nothing else."""
    monkeypatch.chdir(SAMPLES)
    shutil.copy(f"{name}.h5", tmp_path / "run.h5")
    return tmp_path


def assert_same_answer(result, expected, apart_from=()):
    assert list(result.labels.items()) == list(expected["labels"].items())
    assert dict(result.probabilities) == pytest.approx(expected["probabilities"], rel=1e-9)
    assert result.block_matrix.tolist() == expected["block_matrix"]
    summary = result.summary
    for key, value in expected["summary"].items():
        if key not in apart_from:
            assert summary[key] == (pytest.approx(value, rel=1e-9) if isinstance(value, float) else value), (
                key
            )
    for key in ("log_prob", "alpha", "tau", "finished"):
        assert getattr(result, key) == pytest.approx(expected["summary"][key], rel=1e-9)


def energies(directory):
    with h5py.File(directory / "run.h5", locking=False) as file:
        return file["history/energy"][()].tolist()


def test_the_samples_stopped_at_each_stage():
    with h5py.File(SAMPLES / "stopped-in-the-start.h5", locking=False) as file:
        assert file.attrs["format_version"] == 1
        assert file["replicas/starting"][()].any()
    assert {RECORDS[name]["loaded"]["summary"]["sweeps_done"] for name in STOPPED} == {0, 1, 2, 3}


@pytest.mark.parametrize("name", RECORDS)
def test_a_stored_run_opens_as_it_did(name, stored):
    result, expected = qacrp_mpi.load(stored), RECORDS[name]["loaded"]
    assert_same_answer(result, expected)
    assert len(result.communities) == expected["summary"]["clusters"]
    assert f"{expected['summary']['clusters']} cluster" in str(result)
    figures = result.figures()
    assert all(figures[figure].axes for figure in expected["figures"])
    assert [path.name for path in stored.iterdir()] == ["run.h5"]
    assert (stored / "run.h5").read_bytes() == (SAMPLES / f"{name}.h5").read_bytes()


@pytest.mark.parametrize(
    "name",
    ["stopped-in-the-start", "pinned-stopped", "paper-stopped", "known-groups-finished", "beam-stopped"],
)
def test_a_stored_run_gets_its_report(name, stored, monkeypatch):
    monkeypatch.setattr("sys.argv", ["qacrp", "report", str(stored)])
    with pytest.raises(SystemExit, match=r"^0$"):  # in this process, which has matplotlib loaded
        runpy.run_module("qacrp_mpi", run_name="__main__")
    page, summary = (stored / "report.html").read_text(), RECORDS[name]["loaded"]["summary"]
    assert f"{summary['clusters']} cluster" in page
    assert all(group in page for group in summary.get("fixed_groups", ()))


@pytest.mark.parametrize("name", STOPPED)
def test_a_stopped_run_goes_on_to_its_end(name, stored):
    options, before, history = RECORDS[name]["options"], RECORDS[name]["loaded"]["summary"], energies(stored)
    result = qacrp_mpi.cluster(output=stored, resume=True, **options)

    assert result.finished
    assert result.summary["sweeps_done"] == before["sweeps"]
    assert energies(stored)[: len(history)] == history
    assert result.log_prob >= before["log_prob"] - 1e-9
    model = {key: options[key] for key in MODEL_OPTIONS if key in options}
    scored = qacrp_mpi.score(labels=result.labels, alpha=result.alpha, tau=result.tau, **model)
    assert scored == pytest.approx(result.log_prob)
    assert qacrp_mpi.load(stored).labels == result.labels
    if options.get("fixed") == "fixed.csv":
        assert result.labels["n0"] == result.labels["n3"] != result.labels["n1"]


@pytest.mark.parametrize("name", ["paper-stopped"])
def test_the_papers_method_goes_on_to_the_very_same_answer(name, stored):
    result = qacrp_mpi.cluster(output=stored, resume=True, **RECORDS[name]["options"])
    assert RECORDS[name]["resumed"]["labels"] != RECORDS[name]["loaded"]["labels"]
    assert_same_answer(result, RECORDS[name]["resumed"], apart_from=("seconds", "version"))


@pytest.mark.parametrize("name", ["paper-finished"])
def test_the_papers_method_finds_afresh_what_it_found(name, stored):
    result = qacrp_mpi.cluster(output=stored / "again", **RECORDS[name]["options"])
    assert_same_answer(result, RECORDS[name]["loaded"], apart_from=("seconds", "version"))
    np.testing.assert_allclose(energies(stored / "again"), energies(stored), rtol=1e-9)


@pytest.mark.parametrize("name", [name for name in RECORDS if name not in STOPPED])
def test_resuming_a_finished_run_gives_its_answer_back(name, stored):
    result = qacrp_mpi.cluster(output=stored, resume=True, **RECORDS[name]["options"])
    assert_same_answer(result, RECORDS[name]["loaded"], apart_from=("seconds", "version"))
    assert json.loads((stored / "summary.json").read_text())["clusters"] == len(result.communities)


@pytest.mark.parametrize("name", ["pinned-stopped"])
def test_a_stopped_run_still_refuses_other_settings(name, stored):
    with pytest.raises(qacrp_mpi.InputError, match="tau was auto"):
        qacrp_mpi.cluster(output=stored, resume=True, tau=0.5, **RECORDS[name]["options"])
