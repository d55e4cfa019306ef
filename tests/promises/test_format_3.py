"""Runs that were stored in format 3 open whole, and go on. write_format_3.py says how they were made."""

import json
import shutil

import h5py
import pytest

import qacrp_mpi
from qacrp_mpi.storage import runfile
from tests.promises.write_format_3 import FOLDER, INPUTS, RUNS, answer_of

pytestmark = pytest.mark.filterwarnings("ignore::qacrp_mpi.ClusteringWarning")


@pytest.fixture(params=[f"{name}-{stage}" for name in RUNS for stage in ("finished", "stopped")])
def record(request, tmp_path, monkeypatch):
    """The sample's checkpoint is left in `tmp_path`."""
    monkeypatch.chdir(INPUTS)
    shutil.copy(FOLDER / f"{request.param}.h5", tmp_path / "run.h5")
    return json.loads((FOLDER / f"{request.param}.json").read_text())


def test_a_stored_run_opens_as_it_did(record, tmp_path):
    found, expected = answer_of(qacrp_mpi.load(tmp_path)), record["loaded"]
    for key in ("levels", "probabilities", "samples"):
        assert found[key] == expected[key]
    for key in expected["summary"].keys() - {"warnings", "advice"}:
        assert found["summary"][key] == expected["summary"][key], key


def test_a_stored_run_goes_on_and_keeps_its_samples(record, tmp_path):
    with h5py.File(tmp_path / "run.h5") as file:
        assert file.attrs["format_version"] == 3
        drawn = file["samples/clusters"][()].tolist() if "samples" in file else []
    assert qacrp_mpi.cluster(output=tmp_path, resume=True, **record["options"]).finished
    samples = runfile.read(tmp_path / "run.h5").answer.samples
    if "samples" in record["options"]:
        assert len(samples) == record["options"]["samples"]
        assert drawn
        assert samples[: len(drawn)].tolist() == drawn
    else:
        assert samples is None


@pytest.mark.parametrize("stage", ["finished", "stopped"])
def test_format_2_becomes_a_run_without_samples(stage, tmp_path):
    path = shutil.copy(INPUTS / f"levels-{stage}.h5", tmp_path / "run.h5")
    run = runfile.read(path)
    assert (run.progress.searched, run.progress.rounds) == (stage == "finished", 0)
    assert run.settings.samples is run.progress.samples is run.answer.samples is None
    options = json.loads((INPUTS / f"levels-{stage}.json").read_text())["options"]
    with pytest.raises(qacrp_mpi.InputError, match="samples was not given, and is now 5"):
        qacrp_mpi.cluster(
            **options | {"graph": INPUTS / "graph.csv"}, samples=5, output=tmp_path, resume=True
        )
