"""Requests to stop, at every stage of a run."""

import os
import signal

import h5py
import pytest

from qacrp_mpi import cluster, load
from tests.processes import QACRP, Started, launched, qacrp
from tests.runs import ENDLESS, JOB, differing, summary


def assert_stopped_at_a_whole_sweep(directory, graph_file, reference):
    """Every replica is where a run that stops after each step has it at that sweep."""
    done = summary(directory)["sweeps_done"]
    assert 0 < done == load(directory).summary["sweeps_done"]
    steps = {"replicas": 4, "sweeps": 10**6, "output": reference, "resume": True, "time_limit": 0}
    while cluster(graph_file, **steps).summary["sweeps_done"] < done:
        pass
    assert differing(directory, reference) == []


def has_swept(directory):
    try:
        with h5py.File(directory / "run.h5", locking=False) as file:
            return file.attrs["sweeps_done"] > 0
    except FileNotFoundError:
        return False


@pytest.mark.parametrize(
    ("number", "ranks", "receiver", "reason"),
    [
        (signal.SIGINT, 1, None, "Ctrl-C"),
        (signal.SIGTERM, 1, None, "SIGTERM"),
        (signal.SIGUSR1, 2, None, "SIGUSR1"),
        (signal.SIGTERM, 3, 2, "a signal to another rank"),
    ],
)
def test_a_signal_stops_all_ranks_at_one_sweep(number, ranks, receiver, reason, graph_file, tmp_path):
    with Started(*launched(ranks), graph_file, *ENDLESS, "-o", tmp_path / "out") as job:
        job.wait_for(lambda: has_swept(tmp_path / "out"), "a sweep")
        os.kill(job.process.pid if receiver is None else job.ranks()[receiver], number)
        ended = job.wait().expect(75)
    assert ended.err.count(f"Stopped by {reason}.") == 1
    assert ended.out.count("the best answer so far") == 1
    assert_stopped_at_a_whole_sweep(tmp_path / "out", graph_file, tmp_path / "reference")


def test_the_time_limit_stops_a_run_that_would_not_end(graph_file, tmp_path):
    ended = qacrp(graph_file, "--sweeps", "1000000", "--time-limit", "0:04", "-o", tmp_path, ranks=2).expect(
        75
    )
    assert "Stopped by the time limit" in ended.err
    assert not load(tmp_path).finished


def test_a_stop_during_a_read_that_soon_ends_leaves_a_checkpoint(graph_file, unbroken, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with Started(*QACRP, "pipe", *JOB, "-o", "out", cwd=tmp_path) as job:
        with job.opened(tmp_path / "pipe") as pipe:
            job.process.terminate()
            job.wait_to_say("Stopping")
            pipe.write(graph_file.read_bytes())
        job.wait().expect(75)
    qacrp(graph_file, *JOB, "-o", tmp_path / "out", "--resume").expect(0)
    assert differing(tmp_path / "out", unbroken) == []


def test_a_stop_ends_a_read_that_never_would(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with Started(*launched(2), "pipe", cwd=tmp_path) as job, job.opened(tmp_path / "pipe"):
        job.process.send_signal(signal.SIGUSR1)
        ended = job.wait().expect(1)
    assert ended.err.count("Stopped by SIGUSR1; nothing was written.") == 1
    assert "Traceback" not in ended.err
    assert os.listdir(tmp_path) == ["pipe"]


def test_a_second_ctrl_c_quits_at_once(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with Started(*QACRP, "pipe", cwd=tmp_path) as job, job.opened(tmp_path / "pipe"):
        ended = job.press_ctrl_c_until_it_ends().expect(1)
    first, second = ended.err.splitlines()
    assert "Press Ctrl-C again" in first
    assert second.startswith("Quit.")
