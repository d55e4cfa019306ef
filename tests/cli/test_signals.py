"""Requests to stop, at every stage of a run."""

import os
import signal
import sys

import h5py
import pytest

from qacrp_mpi import cluster, load
from tests.processes import QACRP, Started, launched, qacrp, run
from tests.runs import ENDLESS, JOB, differing, summary

# Such a signal interrupts no call of the main thread, like one that comes just before the call.
SIGNALS_ANOTHER_THREAD = """
import signal, sys, threading, time
from qacrp_mpi.cli.main import main

def stay_silent():
    with open("pipe", "w"):
        time.sleep(0.5)
        signal.pthread_kill(threading.get_ident(), signal.SIGTERM)
        threading.Event().wait()

threading.Thread(target=stay_silent, daemon=True).start()
sys.exit(main(["pipe"]))
"""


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


def test_a_silent_pipe_hides_no_signal(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    ended = run(sys.executable, "-c", SIGNALS_ANOTHER_THREAD, cwd=tmp_path).expect(1)
    assert "Stopped by SIGTERM; nothing was written." in ended.err


def test_a_second_ctrl_c_quits_at_once(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with Started(*QACRP, "pipe", cwd=tmp_path) as job, job.opened(tmp_path / "pipe"):
        ended = job.press_ctrl_c_until_it_ends().expect(1)
    first, second = ended.err.splitlines()
    assert "Press Ctrl-C again" in first
    assert second.startswith("Quit.")


def test_a_rank_without_a_replica_passes_its_signal_on(graph_file, tmp_path):
    job = (graph_file, "--sweeps", "1000000", "--checkpoint-every", "0", "-o", tmp_path)
    qacrp(*job, "--replicas", "2", "--time-limit", "0").expect(75)
    with Started(*launched(3), *job, "--resume") as resumed:
        resumed.wait_for(lambda: has_swept(tmp_path), "a sweep")
        os.kill(resumed.ranks()[2], signal.SIGTERM)
        assert "a signal to another rank" in resumed.wait().expect(75).err


@pytest.mark.parametrize("paper", [False, True])
@pytest.mark.parametrize("method", ["qa", "sa", "gibbs", "beam"])
def test_every_method_obeys_the_time_limit_and_still_gets_to_the_end(method, paper, graph_file, tmp_path):
    options = {"method": method, "paper": paper, "replicas": 2, "sweeps": 2}
    stops = [cluster(graph_file, **options, output=tmp_path, resume=True, time_limit=0) for _ in range(15)]
    assert not stops[0].finished
    assert stops[-1].finished
    assert stops[-1].labels == cluster(graph_file, **options).labels
