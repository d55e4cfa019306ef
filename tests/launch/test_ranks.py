"""launch/ranks.py, which stands between the terminal and mpiexec."""

import os
import signal
import sys

import pytest

from launch.ranks import without_noise
from tests.processes import ROOT, Started, is_alive, require, run, wait_until
from tests.runs import ENDLESS, JOB, differing, summary

SCRIPT = ROOT / "launch/ranks.py"


@pytest.fixture
def start(tmp_path):
    require("mpiexec")

    def start(*arguments, ranks=2):
        env = {"QACRP_RANKS": ranks, "OMPI_MCA_btl": None}
        return Started(sys.executable, SCRIPT, *arguments, cwd=tmp_path, env=env)

    return start


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda it: it.name)
def test_a_signal_to_the_process_group_stops_with_an_answer(start, number, graph_file, tmp_path):
    if signal.getsignal(number) == signal.SIG_IGN and number == signal.SIGHUP:
        number = signal.SIGUSR1  # under nohup, a hang-up is rightly ignored
    with start(graph_file, *ENDLESS, "-o", "out") as job:
        job.wait_for((tmp_path / "out/run.h5").exists, "a checkpoint")
        os.killpg(job.process.pid, number)
        ended = job.wait().expect(75)
    assert "-----" not in ended.err
    assert summary(tmp_path / "out")["finished"] is False


def test_a_second_ctrl_c_ends_every_rank(start, graph_file, tmp_path):
    with start(graph_file, *ENDLESS, "-o", "out") as job:
        job.wait_for((tmp_path / "out/run.h5").exists, "a checkpoint")
        ranks = job.ranks()
        os.kill(ranks[1], signal.SIGSTOP)  # so that the first Ctrl-C cannot succeed
        assert "Quit." in job.press_ctrl_c_until_it_ends().expect(1).err
    wait_until(lambda: not any(map(is_alive, ranks.values())), "the ranks to die")


@pytest.mark.parametrize("processes", [2, 4], ids=["before the ranks exist", "before they listen"])
def test_ctrl_c_during_the_start_is_not_lost(start, processes, graph_file, tmp_path):
    with start(graph_file, *ENDLESS, "-o", "out") as job:
        job.wait_for(lambda: len(job.family()) >= processes, "the processes", pause=0.001)
        job.press_ctrl_c()
        ended = job.wait()
    # Which of the two clean endings it is depends on the scheduler.
    assert (ended.status, (tmp_path / "out").exists()) in ((1, False), (75, True)), ended.err
    assert "Stopped" in ended.err
    assert "Traceback" not in ended.err


def test_killing_the_script_ends_the_ranks(start, graph_file, tmp_path):
    with start(graph_file, *ENDLESS, "-o", "out") as job:
        job.wait_for((tmp_path / "out/run.h5").exists, "a checkpoint")
        family = job.family()
        assert len(family) == 4
        job.process.kill()
        wait_until(lambda: not any(map(is_alive, family)), "the ranks to die")


def test_only_what_explains_nothing_is_dropped_from_mpiexecs_output():
    rule = b"-" * 74 + b"\n"
    kept = [b"error: non-zero status.txt\n", rule, b"rank 1 exited on signal 9 (Killed)\n", rule]
    dropped = [rule, b"processes exited with non-zero\n", b"status\n", rule]
    dropped += [b"mpiexec: Forwarding signal 10 to job\n", b"[host:7] PMIX ERROR: PMIX_ERR_UNREACH in file\n"]
    unfinished = [rule, b"cut short"]
    assert list(without_noise(dropped + kept + dropped + unfinished)) == kept + unfinished


def test_a_rank_that_dies_is_named(start, graph_file, tmp_path):
    with start(graph_file, *ENDLESS, "-o", "out") as job:
        job.wait_for((tmp_path / "out/run.h5").exists, "a checkpoint")
        os.kill(job.ranks()[1], signal.SIGKILL)
        assert "rank 1" in job.wait().expect(1).err


@pytest.mark.parametrize("shell", ['cat "$0" | "$@" /dev/stdin', '"$@" /dev/stdin <"$0"', '"$@" <(cat "$0")'])
def test_pipes_and_odd_arguments_reach_the_program(shell, graph_file, unbroken, tmp_path):
    require("mpiexec")
    command = [sys.executable, SCRIPT, *JOB, "-o", ":"]
    run("bash", "-c", shell, graph_file, *command, cwd=tmp_path, env={"QACRP_RANKS": 2}).expect(0)
    assert differing(tmp_path / ":", unbroken) == []


@pytest.mark.parametrize(
    ("ranks", "arguments", "words"),
    [
        (2, ["missing.txt"], "missing.txt"),
        (2, ["report", "nowhere"], "nowhere"),
        ("2; ls", [], "QACRP_RANKS"),
    ],
)
def test_bad_input_is_one_line_with_nothing_from_mpiexec(start, ranks, arguments, words):
    with start(*arguments, ranks=ranks) as job:
        (line,) = job.wait().expect(2).err.splitlines()
    assert words in line
