"""Which checkpoint a run goes on from, and when it refuses to."""

import logging
import shutil

import h5py
import pandas as pd
import pytest

from qacrp_mpi import InputError, cluster, load
from tests.runs import contents, differing, write_graph

OPTIONS = {"replicas": 4, "sweeps": 6, "seed": 7}  # those of the unbroken run


@pytest.fixture
def resume(graph_file, tmp_path, caplog):
    caplog.set_level(logging.INFO, "qacrp_mpi")

    def resume(graph=graph_file, **changes):
        return cluster(graph, output=tmp_path / "run", resume=True, **OPTIONS | changes)

    return resume


@pytest.fixture
def stopped(resume, tmp_path):
    """The directory of a run that has made two checkpoints."""
    for _ in range(2):
        resume(time_limit=0)
    return tmp_path / "run"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 8, "sweeps": 9}, "sweeps was 6, and is now 9; seed was 7, and is now 8"),
        ({"replicas": 5}, "replicas was 4, and is now 5"),
        ({"tau": 0.5}, "tau was auto, and is now 0.5"),
        ({"paper": True}, "paper was off, and is now on"),
        ({"fixed": {"n1": "a"}}, "fixed was not given"),
        ({"directed": True}, "undirected edges, and now has 200 nodes and"),
    ],
    ids=str,
)
def test_other_settings_are_refused_by_name(change, words, resume, stopped):
    before = contents(stopped)
    with pytest.raises(InputError, match=words):
        resume(**change)
    assert contents(stopped) == before


def test_another_graph_is_refused_even_of_the_same_size(resume, stopped, graph_file, tmp_path):
    with pytest.raises(InputError, match=r"had 200 nodes .* now has 50 nodes"):
        resume(write_graph(tmp_path / "small.txt", group_size=10))
    (tmp_path / "renamed.txt").write_text(graph_file.read_text().replace("n", "m"))
    with pytest.raises(InputError, match="other ids, edges, types or weights"):
        resume(tmp_path / "renamed.txt")


@pytest.mark.parametrize("content", [None, b"", b"not HDF5" * 999])
@pytest.mark.parametrize("finished", [False, True])
def test_a_lost_checkpoint_falls_back_to_the_previous(content, finished, resume, stopped, unbroken, caplog):
    if finished:
        resume()
        shutil.copy(stopped / "run.h5", stopped / "run.previous.h5")
    (stopped / "run.h5").unlink()
    if content is not None:
        (stopped / "run.h5").write_bytes(content)
    with pytest.warns(UserWarning, match="using the previous checkpoint"):
        load(stopped)
    resume()
    assert f"run.h5 is {'missing' if content is None else 'damaged'}" in caplog.text
    assert contents(stopped).get("run.damaged.h5") == content
    assert differing(stopped, unbroken) == []


def test_with_no_whole_checkpoint_nothing_is_touched(resume, stopped):
    for name in ("run.h5", "run.previous.h5"):
        (stopped / name).write_bytes((stopped / name).read_bytes()[:5000])
    before = contents(stopped)
    with pytest.raises(InputError, match=r"run\.previous\.h5 is damaged .* overwrite=True"):
        resume()
    assert contents(stopped) == before


def test_a_finished_run_only_gets_its_results_back(resume, unbroken, tmp_path, caplog):
    directory = shutil.copytree(unbroken, tmp_path / "run")
    (directory / "clusters.csv").unlink()
    assert resume().finished
    assert "already finished" in caplog.text
    assert contents(directory) == contents(unbroken)


def test_known_groups_given_after_the_finish_are_kept(resume, tmp_path):
    resume(truth=resume().labels)
    assert load(tmp_path / "run").summary["adjusted_mutual_information"] == pytest.approx(1)


def test_a_run_of_another_release_goes_on_with_a_note(resume, stopped, caplog):
    with h5py.File(stopped / "run.h5", "a") as file:
        file.attrs["version"] = "0.9"
    assert resume().finished
    assert "Release 0.9 began this run" in caplog.text


def test_features_that_another_release_read_otherwise_do_not_lose_its_run(resume, tmp_path):
    rows = {"node": [f"n{node}" for node in range(200)], "at": [f"07:{node % 30:02}" for node in range(200)]}
    table = pd.DataFrame(rows)
    resume(features=table, feature_kinds={"at": "category"}, time_limit=0)
    with pytest.raises(InputError, match="other columns or values"):
        resume(features=table)
    with h5py.File(tmp_path / "run/run.h5", "a") as file:
        file.attrs["version"] = "0.9"
    with pytest.warns(UserWarning, match="keeps the ones that it has stored"):
        result = resume(features=table)
    assert result.finished
    assert result.summary["features"] == {"numbers": 0, "categories": 1, "counts": 0}
