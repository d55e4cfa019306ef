"""Runs that release 1.1.0 stored open whole, and go on. write_format_2.py says how they were made."""

import json
import shutil

import pytest

import qacrp_mpi
from tests.promises.write_format_2 import FOLDER, RUNS, answer_of


@pytest.fixture(params=[f"{name}-{stage}" for name in RUNS for stage in ("finished", "stopped")])
def record(request, tmp_path, monkeypatch):
    """The sample's checkpoint is left in `tmp_path`."""
    monkeypatch.chdir(FOLDER)
    shutil.copy(f"{request.param}.h5", tmp_path / "run.h5")
    return json.loads((FOLDER / f"{request.param}.json").read_text())


def test_a_stored_run_opens_as_it_did(record, tmp_path):
    found, expected = answer_of(qacrp_mpi.load(tmp_path)), record["loaded"]
    assert found["levels"] == expected["levels"]
    assert found["probabilities"] == expected["probabilities"]
    for key in expected["summary"].keys() - {"warnings"}:
        assert found["summary"][key] == expected["summary"][key], key


@pytest.mark.filterwarnings("ignore::qacrp_mpi.ClusteringWarning")
def test_a_stored_run_goes_on_to_its_end(record, tmp_path):
    result, before = qacrp_mpi.cluster(output=tmp_path, resume=True, **record["options"]), record["loaded"]
    assert result.finished
    assert result.summary["sweeps_done"] == before["summary"]["sweeps"]
    searched = "free_log_prob" if "clusters" in record["options"] else "log_prob"
    assert result.summary[searched] >= before["summary"][searched] - 1e-6
    if before["summary"]["finished"]:
        assert answer_of(result)["levels"] == before["levels"]
