"""A single process runs without the modules and calls that Windows lacks."""

import json
import os
import signal
import sys

import pytest

from qacrp_mpi.base.errors import OutputError
from qacrp_mpi.storage import files
from tests.processes import Started, run
from tests.runs import ENDLESS, JOB, differing, summary

WITHOUT_POSIX = """
import os, shutil, signal, sys

for module in ("fcntl", "resource", "termios", "pwd", "grp", "mpi4py"):
    sys.modules[module] = None
for name in '''sysconf sched_yield sched_getaffinity getuid geteuid getpgrp getpgid fork statvfs killpg
        setsid pread pwrite O_DIRECTORY O_NONBLOCK'''.split():
    delattr(os, name)
for name in '''SIGUSR1 SIGUSR2 SIGALRM SIGHUP SIGKILL SIGPIPE alarm setitimer pthread_kill
        pthread_sigmask'''.split():
    delattr(signal, name)

from qacrp_mpi.cli.main import main

for arguments in __import__("json").loads(sys.argv[1]):
    status = main(arguments)
    print("status", status)
"""


def command(*calls):
    return [sys.executable, "-c", WITHOUT_POSIX, json.dumps([list(map(str, call)) for call in calls])]


def test_every_command_runs(graph_file, unbroken, tmp_path):
    job = [graph_file, *JOB, "-o", "out", "--resume"]
    calls = [[*job, "--time-limit", "0"], job, ["report", "out"], ["score", graph_file, "out/clusters.csv"]]
    ended = run(*command(*calls, [graph_file, "--method", "beam"]), cwd=tmp_path).expect(0)
    statuses = [line.split()[1] for line in ended.out.splitlines() if line.startswith("status")]
    assert statuses == ["75", "0", "0", "0", "0"], ended.err
    assert differing(tmp_path / "out", unbroken) == []


def test_ctrl_c_stops_with_a_checkpoint(graph_file, tmp_path):
    with Started(*command([graph_file, *ENDLESS, "-o", tmp_path])) as job:
        job.wait_for((tmp_path / "run.h5").exists, "a checkpoint")
        os.kill(job.process.pid, signal.SIGINT)
        assert "status 75" in job.wait().out
    assert summary(tmp_path)["finished"] is False


def test_ctrl_c_ends_the_reading(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with Started(*command(["pipe"]), cwd=tmp_path) as job, job.opened(tmp_path / "pipe"):
        assert "nothing was written" in job.press_ctrl_c_until_it_ends().err


@pytest.mark.parametrize("refusals", [2, 1000])
def test_a_file_that_cannot_be_replaced_while_it_is_open(refusals, tmp_path, monkeypatch):
    answers, replace = iter(range(refusals)), type(tmp_path).replace

    def as_on_windows(*paths):
        if next(answers, None) is not None:
            raise PermissionError(13, "Access is denied")
        return replace(*paths)

    monkeypatch.setattr(type(tmp_path), "replace", as_on_windows)
    monkeypatch.setattr(files, "_PATIENCE", 0.5)
    (path := tmp_path / "clusters.csv").write_bytes(b"old")
    if refusals == 2:
        files.replace_file(path, b"new")
    else:
        with pytest.raises(OutputError, match="open in another program"):
            files.replace_file(path, b"new")
    assert (os.listdir(tmp_path), path.read_bytes()) == ([path.name], b"new" if refusals == 2 else b"old")
