"""Who may write a run's directory, and what is left when writing fails."""

import itertools
import os
import shutil
import signal
import sys

import pytest

from qacrp_mpi import InputError, cluster, load
from tests.processes import QACRP, Started, bound_by_permissions, launched, qacrp, run, with_own_mounts
from tests.runs import ENDLESS, JOB, contents, differing, stored

# Checkpoints the run of one directory in another, and is killed just before its n-th change to a file.
DIES_WHILE_WRITING = """
import itertools, os, sys
from pathlib import Path
from qacrp_mpi.storage.directory import RunDirectory, load_run

run, directory = load_run(Path(sys.argv[1]), print), RunDirectory(Path(sys.argv[2]), print)
directory.claim(resume=sys.argv[3] == "resume", overwrite=sys.argv[3] == "overwrite")
changes = itertools.count()

def count(event, arguments):
    if event in ("open", "os.remove", "os.link", "os.rename") and sys.argv[2] in str(arguments[0]):
        if next(changes) == int(sys.argv[4]):
            os.kill(os.getpid(), 9)

sys.addaudithook(count)
directory.checkpoint(run, [replica.seating for replica in run.progress.replicas])
"""

# Stops a run on a small disk, fills the disk, tries to go on, and copies out what is left.
FILLS_THE_DISK = """
mount -t tmpfs -o size=1m small disk || exit 99
cp stopped/* disk
cat /dev/zero >disk/filler 2>/dev/null
"$@" -o disk --resume
status=$?
rm disk/filler && cp -r disk left
exit $status
"""


@pytest.fixture
def stopped(graph_file, tmp_path):
    for _ in range(2):
        cluster(
            graph_file, replicas=4, sweeps=6, seed=7, output=tmp_path / "stopped", resume=True, time_limit=0
        )
    return tmp_path / "stopped"


def test_a_kill_at_every_stage_of_a_write_leaves_a_whole_checkpoint(stopped, unbroken, tmp_path):
    old, new, outcomes = stored(stopped / "run.h5"), stored(unbroken / "run.h5"), []
    for change in itertools.count():
        directory = shutil.copytree(stopped, tmp_path / f"killed-{change}")
        ended = run(sys.executable, "-c", DIES_WHILE_WRITING, unbroken, directory, "resume", change)
        outcomes.append([old, new].index(stored(directory / "run.h5")))
        if ended.status == 0:
            break
        ended.expect(-signal.SIGKILL)
    assert outcomes[:4] == [0, 0, 0, 0]
    assert outcomes[-2:] == [1, 1]
    assert stored(directory / "run.previous.h5") == old


def test_overwrite_removes_nothing_until_the_new_run_is_on_disk(stopped, unbroken):
    before = contents(stopped)
    run(sys.executable, "-c", DIES_WHILE_WRITING, unbroken, stopped, "overwrite", 2).expect(-signal.SIGKILL)
    assert contents(stopped).items() >= before.items()
    assert stored(stopped / ".run.h5.partial") == stored(unbroken / "run.h5")


def test_overwrite_leaves_nothing_of_the_old_run_and_all_of_the_users_files(stopped):
    for name in ("report.html", "notes.txt"):
        (stopped / name).write_text("old")
    cluster([(1, 2)], output=stopped, overwrite=True, checkpoint_every=1e9)
    assert set(os.listdir(stopped)) == {
        ".lock",
        "clusters.csv",
        "levels.csv",
        "notes.txt",
        "run.h5",
        "summary.json",
    }
    assert set(load(stopped).labels) == {1, 2}


@pytest.mark.parametrize("name", ["clusters.csv", "levels.csv", "summary.json", "report.html"])
@pytest.mark.parametrize("resume", [False, True])
def test_a_file_of_the_users_with_one_of_our_names_is_kept(name, resume, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        cluster([(1, 2)], output=tmp_path, resume=resume)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize("role", ["graph", "init", "fixed", "truth"])
@pytest.mark.parametrize("given_as", ["out/clusters.csv", "out/../out/clusters.csv", "link.csv"])
@pytest.mark.parametrize("way", ["overwrite", "resume"])
def test_a_run_never_replaces_its_own_input(role, given_as, way, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/clusters.csv").write_text("1,7\n2,7\n")
    (tmp_path / "link.csv").symlink_to("out/clusters.csv")
    given = {"graph": [(1, 2)], role: tmp_path / given_as}
    with pytest.raises(InputError, match=f"{role}=? is read from .*clusters.csv"):
        cluster(given.pop("graph"), output=tmp_path / "out", **given, **{way: True})
    assert (tmp_path / "out/clusters.csv").read_text() == "1,7\n2,7\n"


@pytest.mark.parametrize("name", ["run.h5", "clusters.csv"])
def test_a_file_given_for_the_directory_is_called_a_file(name, stopped):
    with pytest.raises(InputError, match=f"{name} is a file: give the run's directory"):
        load(stopped / name)


@pytest.mark.parametrize("output", ["read-only", "read-only/new", "file", "file/new", "odd"])
def test_an_unwritable_output_is_refused_before_the_search(output, graph_file, tmp_path):
    (tmp_path / "read-only").mkdir(0o555)
    (tmp_path / "file").write_text("mine")
    (tmp_path / "odd/summary.json").mkdir(parents=True)
    command = [*bound_by_permissions(), *QACRP, graph_file, *ENDLESS, "-o", output, "--overwrite"]
    (error,) = run(*command, cwd=tmp_path).expect(2).errors
    assert output in error


def test_a_lock_file_left_by_another_user_blocks_nobody(stopped, graph_file):
    (stopped / ".lock").chmod(0o444)
    run(*bound_by_permissions(), *QACRP, graph_file, *JOB, "-o", stopped, "--resume").expect(0)
    assert load(stopped).finished


def test_two_jobs_cannot_share_a_directory_but_a_killed_one_lets_go(graph_file, tmp_path):
    job = (graph_file, *ENDLESS, "-o", tmp_path)
    with Started(*launched(2), *job) as first:
        first.wait_for((tmp_path / "run.h5").exists, "a checkpoint")
        os.kill(first.ranks()[1], signal.SIGSTOP)  # it holds the lock just as well without working
        (error,) = qacrp(*job, "--overwrite").expect(2).errors
        assert "in use by another job" in error
        assert not load(tmp_path).finished  # readers need no lock
    assert "Resuming" in qacrp(*job, "--resume", "--time-limit", "0").expect(75).err


def test_a_full_disk_is_reported_and_leaves_the_last_checkpoint(stopped, graph_file, unbroken, tmp_path):
    (tmp_path / "disk").mkdir()
    ended = run(
        *with_own_mounts(), "sh", "-c", FILLS_THE_DISK, "sh", *launched(2), graph_file, *JOB, cwd=tmp_path
    )
    (error,) = ended.expect(1).errors
    assert "disk/run.h5: No space left on device" in error
    assert "Traceback" not in ended.err
    assert contents(tmp_path / "left") == contents(stopped)
    qacrp(graph_file, *JOB, "-o", tmp_path / "left", "--resume").expect(0)
    assert differing(tmp_path / "left", unbroken) == []
