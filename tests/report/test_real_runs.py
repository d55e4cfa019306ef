"""The report of what the search itself leaves in a directory."""

import re
import subprocess
import sys


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "qacrp_mpi", *arguments], capture_output=True, timeout=600)


def page_of(directory):
    done = command("report", directory)
    assert (done.returncode, done.stderr) == (0, b"")
    return (directory / "report.html").read_text(encoding="utf-8")


def test_the_examples_groups_get_their_true_roles(tmp_path):
    assert command("-o", tmp_path, "--replicas", "4", "--sweeps", "5").returncode == 0
    rows = re.findall(r'class="role">([\w ]+)<.*?>([\w ]+)</bdi> <small>', page_of(tmp_path), re.DOTALL)
    assert {group: role for role, group in rows[:8]} == {
        "community A": "community",
        "community B": "community",
        "community C": "community",
        "buyers": "one side",
        "sellers": "one side",
        "sources": "source",
        "relays": "relay",
        "sinks": "sink",
    }


def test_a_run_that_ran_out_of_time_has_a_report(tmp_path):
    assert command("-o", tmp_path, "--sweeps", "1000000", "--time-limit", "0.01").returncode == 75
    assert "This run is unfinished" in page_of(tmp_path)
