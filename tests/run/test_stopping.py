"""Each phase after the sweeps heeds a stop, loses nothing, and is taken up again."""

import numpy as np
import pytest

from qacrp_mpi import cluster, load
from qacrp_mpi.options import checked
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.ring.launcher import default_threads
from qacrp_mpi.run import meter, root
from qacrp_mpi.run.caller import Caller
from qacrp_mpi.run.driver import run_job
from qacrp_mpi.run.observer import Observer
from tests.runs import differing, summary

JOB = {"replicas": 2, "sweeps": 2, "threads": 1}
PHASES = {
    "finishing the search": {},
    "searching with a beam": {"method": "beam", "beam_width": 2},
    "making 12 clusters": {"clusters": 12},
    "finding probabilities": {},
    "finding levels": {},
    "finding the consensus": {"samples": 4},
}


class StopsIn(Observer):
    def __init__(self, name, directory):
        super().__init__()
        self.name, self.directory, self.on_disk = name, directory, None

    def phase(self, name):
        if name == self.name and self.stop_reason is None:
            self.stop_reason = "the test"
            self.on_disk = load(self.directory) if (self.directory / "run.h5").exists() else None


@pytest.mark.parametrize("name", PHASES)
def test_a_stop_in_any_phase_resumes_to_the_same_answer(name, graph_file, tmp_path, monkeypatch):
    monkeypatch.setattr(root, "_GRACE", -1.0)  # as if the phase were long
    options, stopped = JOB | PHASES[name], tmp_path / "stopped"
    observer = StopsIn(name, stopped)
    run, _ = run_job(graph_file, checked(options | {"output": stopped}), Ring(), observer)
    assert not run.progress.finished
    assert not summary(stopped)["finished"]
    assert run.progress.searched == ("search" not in name)
    if run.progress.searched:  # a kill at that moment would have lost nothing either
        assert observer.on_disk.summary["sweeps_done"] == 2
    draft = load(stopped)
    assert np.isnan(list(draft.probabilities.values())).all()
    assert "no probabilities yet" in str(draft)

    monkeypatch.undo()
    assert cluster(graph_file, **options, output=stopped, resume=True, time_limit=0).finished
    cluster(graph_file, **options, output=tmp_path / "whole")
    assert differing(stopped, tmp_path / "whole") == []


def test_checkpoints_make_no_answer(graph_file, tmp_path, monkeypatch):
    made, answer_for = [], root.answer_for
    monkeypatch.setattr(root, "answer_for", lambda *some, **more: made.append(1) or answer_for(*some, **more))
    cluster(graph_file, **JOB, clusters=3, output=tmp_path, checkpoint_every=0)
    assert made == [1]


def test_only_a_long_job_logs_its_phases(graph_file, capsys, monkeypatch):
    for seconds in (1e9, -1.0):
        monkeypatch.setattr(meter, "_LONG_JOB", seconds)
        cluster(graph_file, **JOB, progress=True)
        said = capsys.readouterr().err
        assert [said.count(name) for name in ("finishing the search", "finding levels")] == [seconds < 0] * 2


@pytest.mark.parametrize("progress", [False, True])
@pytest.mark.parametrize("quiet", [False, True])
def test_a_python_caller_hears_once_of_a_long_wait_unless_quiet(progress, quiet, capsys):
    caller = Caller(str, progress=progress)
    caller.quiet = quiet
    caller.announce("Compiling.")
    assert capsys.readouterr().err == "Compiling.\n" * (not quiet)


@pytest.mark.parametrize(
    ("cores", "tasks", "ranks", "threads"),
    [("", "", 1, 8), ("", "4", 4, 1), ("4", "2", 2, 4), ("4", "", 1, 4), ("4", "1", 2, 2), ("64", "1", 1, 8)],
)
def test_threads_default_to_the_cores_of_a_slurm_task(cores, tasks, ranks, threads, monkeypatch):
    monkeypatch.setattr("qacrp_mpi.ring.launcher.usable_cores", lambda: 8)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", cores)
    monkeypatch.setenv("SLURM_NTASKS", tasks)
    assert default_threads(ranks) == threads
