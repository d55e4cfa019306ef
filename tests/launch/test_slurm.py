"""The shipped batch scripts under a real SLURM."""

import re
import shlex
import shutil
import sys

import pytest

from qacrp_mpi import cluster
from tests.jobs import JOBS, write_inputs
from tests.launch.slurm import private_slurm
from tests.processes import QACRP, ROOT, on_every_rank, require, run, wait_until
from tests.runs import ENDLESS, differing, summary

SCRIPT, ARRAY_SCRIPT = ROOT / "launch/slurm.sbatch", ROOT / "launch/slurm-array.sbatch"
SITE = {"QACRP_PYTHON": sys.executable}
PROFILE = {"SQUEUE_STATES": "PENDING", "SQUEUE_PARTITION": "other", "SQUEUE_USERS": "nobody"}
# With no time to spare, each allocation makes one step: here a sweep, and then the finish.
NO_TIME = SITE | {"QACRP_MARGIN": "86400"} | PROFILE
BRIEF = {"paper": True, "replicas": 2, "sweeps": 1}
BRIEF_FLAGS = ("--paper", "--replicas", "2", "--sweeps", "1")


@pytest.fixture(scope="module")
def slurm():
    with private_slurm() as slurm:
        yield slurm


def log(folder):
    return "".join(path.read_text() for path in folder.glob("slurm-*.out"))


def ending(task):
    return task["JobState"], task["ExitCode"], task["Restarts"]


def test_a_job_stops_requeues_and_ends_as_an_unbroken_run(slurm, graph_file, tmp_path):
    graph = shutil.copy(graph_file, tmp_path / "a $(touch b) 'c'.txt")
    job = slurm.submit("-n2", SCRIPT, graph, *BRIEF_FLAGS, "--sweeps=2", cwd=tmp_path, env=NO_TIME)
    assert [ending(task) for task in slurm.wait(job)] == [("COMPLETED", "0:0", "2")], log(tmp_path)
    assert "Resuming after sweep 1 of 2" in log(tmp_path)
    assert summary(tmp_path / f"qacrp-run-{job}")["ranks"] == 2
    cluster(graph, output=tmp_path / "unbroken", **BRIEF | {"sweeps": 2})
    assert differing(tmp_path / f"qacrp-run-{job}", tmp_path / "unbroken") == []


def test_a_job_stops_by_its_wall_time_and_stays_cancelled(slurm, graph_file, tmp_path):
    site = SITE | {"QACRP_MARGIN": str(3600 - 8)} | PROFILE
    job = slurm.submit("-n2", "--time=60", SCRIPT, graph_file, *ENDLESS, "-o", "out", cwd=tmp_path, env=site)
    wait_until(lambda: "Stopped by the time limit" in log(tmp_path), "the stop")
    wait_until(lambda: "Resuming" in log(tmp_path), "the second allocation")
    slurm.do("scancel", job)
    assert [task["JobState"] for task in slurm.wait(job)] == ["CANCELLED"]


def test_both_scripts_pass_on_features_with_and_without_a_graph(slurm, tmp_path):
    how, brief = {"cwd": write_inputs(tmp_path), "env": SITE}, ("--replicas=2", "--sweeps=1")
    jobs = [
        slurm.submit("-n2", SCRIPT, *JOBS["counts"], "--clusters", "2", *brief, "-o", "both", **how),
        slurm.submit("-n1", "--array=0", ARRAY_SCRIPT, "seed", "alone", *JOBS["table"], *brief, **how),
    ]
    assert [task["JobState"] for job in jobs for task in slurm.wait(job)] == ["COMPLETED"] * 2, log(tmp_path)
    both, alone = summary(tmp_path / "both"), summary(tmp_path / "alone/seed-0")
    assert (both["clusters"], both["edges"] > 0, alone["nodes"], alone["edges"]) == (2, True, 120, 0)


def test_both_scripts_pass_on_the_model_and_samples(slurm, graph_file, tmp_path):
    flags = (graph_file, "--model=communities", "--samples=4", "--replicas=2", "--sweeps=1")
    jobs = [
        slurm.submit("-n2", SCRIPT, *flags, "-o", "one", cwd=tmp_path, env=SITE),
        slurm.submit("-n1", "--array=0", ARRAY_SCRIPT, "seed", "many", *flags, cwd=tmp_path, env=SITE),
    ]
    assert [task["JobState"] for job in jobs for task in slurm.wait(job)] == ["COMPLETED"] * 2, log(tmp_path)
    for found in (summary(tmp_path / "one"), summary(tmp_path / "many/seed-0")):
        assert (found["model"], found["samples"]) == ("communities", 4)


def test_both_scripts_give_each_rank_the_cores_of_its_task(slurm, graph_file, tmp_path):
    python = tmp_path / "python"
    python.write_text(
        "#!/bin/sh\n"
        'echo "cores $(squeue --steps="$SLURM_JOB_ID.$SLURM_STEP_ID" --noheader --Format=numcpus)"\n'
        f'exec {shlex.quote(sys.executable)} "$@"\n'
    )
    python.chmod(0o755)
    how = {"cwd": tmp_path, "env": {"QACRP_PYTHON": python}}
    flags = (graph_file, "--model=communities", "--replicas=2", "--sweeps=1", "--samples=8")
    jobs = [
        slurm.submit("-n2", "-c3", SCRIPT, *flags, "-o", "one", **how),
        slurm.submit("-n2", "-c3", "--array=0", ARRAY_SCRIPT, "seed", "many", *flags, **how),
    ]
    assert [task["JobState"] for job in jobs for task in slurm.wait(job)] == ["COMPLETED"] * 2, log(tmp_path)
    assert re.findall(r"cores (\d+)", log(tmp_path)) == ["6"] * 4
    assert summary(tmp_path / "one")["samples"] == summary(tmp_path / "many/seed-0")["samples"] == 8


def test_a_job_that_fails_is_not_requeued(slurm, tmp_path):
    job = slurm.submit("-n2", "--time=UNLIMITED", SCRIPT, "missing.txt", cwd=tmp_path, env=SITE)
    assert [ending(task) for task in slurm.wait(job)] == [("FAILED", "2:0", "0")]
    assert log(tmp_path).count("error: missing.txt") == 1
    assert "no end time" not in log(tmp_path)


@pytest.mark.parametrize(
    ("varied", "indices", "name", "values"),
    [("seed", "3,5", "seed", [3, 5]), ("gamma0=9,0.5,2.5", "1-2", "gamma0", [0.5, 2.5])],
)
def test_each_task_of_an_array_requeues_only_itself(
    slurm, graph_file, tmp_path, varied, indices, name, values
):
    arguments = (ARRAY_SCRIPT, varied, "all runs", graph_file, *BRIEF_FLAGS)
    job = slurm.submit("-n1", f"--array={indices}%1", *arguments, cwd=tmp_path, env=NO_TIME)
    assert [ending(task) for task in slurm.wait(job)] == [("COMPLETED", "0:0", "1")] * 2, log(tmp_path)
    for value in values:
        cluster(graph_file, output=tmp_path / str(value), **BRIEF | {name: value})
        assert differing(tmp_path / f"all runs/{name}-{value}", tmp_path / str(value)) == []


@pytest.mark.parametrize(
    ("task", "arguments", "words"),
    [
        (None, ["seed", "out", "g.txt"], "sbatch --array"),
        (0, ["g.txt"], "begin with seed"),
        (0, ["gamma0", "out", "g.txt"], "begin with seed"),
        (2, ["gamma0=1,2", "out", "g.txt"], "no value for task 2"),
        (0, ["seed", "out", "g.txt", "-o", "other"], "leave out -o"),
        (0, ["seed", "out", "g.txt", "--seed=4"], "leave out --seed=4"),
    ],
)
def test_the_array_script_refuses_tasks_that_would_collide(task, arguments, words, tmp_path):
    ended = run("bash", ARRAY_SCRIPT, *arguments, cwd=tmp_path, env={"SLURM_ARRAY_TASK_ID": task}).expect(2)
    assert words in ended.errors[0]


def test_plain_srun_is_caught_before_anything_is_written(slurm, tmp_path):
    ended, statuses = on_every_rank(["srun", "-n3"], *QACRP, cwd=tmp_path, env=slurm.env)
    assert statuses == [2, 2, 2]
    (error,) = ended.errors
    assert "3 separate MPI worlds" in error
    assert "srun --mpi=pmix" in error
    assert list(tmp_path.iterdir()) == []


def in_a_terminal(slurm, folder, *command):
    require("script")
    return run("script", "-qec", shlex.join(map(str, command)), "/dev/null", cwd=folder, env=slurm.env)


def typed_in_a_shell(slurm, folder, interface, *command):
    """The shells of the other tasks have no input, and end at once."""
    (folder / "typed").write_text(f"[ -t 0 ] || exit 0\n{shlex.join(map(str, command))}\nexit $?\n")
    return in_a_terminal(slurm, folder, "srun", "-n2", f"--mpi={interface}", "--pty", "bash", "-i", "typed")


@pytest.mark.parametrize("interface", ["none", "pmix", "pmi2"])
def test_one_process_runs_in_an_interactive_shell(interface, slurm, graph_file, tmp_path):
    typed_in_a_shell(slurm, tmp_path, interface, *QACRP, graph_file, *BRIEF_FLAGS, "-o", "out").expect(0)
    assert summary(tmp_path / "out")["ranks"] == 1


def test_an_srun_typed_in_that_shell_is_one_job(slurm, graph_file, tmp_path):
    inner = ["srun", "--overlap", "--mpi=pmix", *QACRP, graph_file, *BRIEF_FLAGS, "-o", "out"]
    typed_in_a_shell(slurm, tmp_path, "none", *inner).expect(0)
    assert summary(tmp_path / "out")["ranks"] == 2


def test_a_script_on_every_task_is_one_job_even_with_a_terminal(slurm, graph_file, tmp_path):
    script = ["sh", "-c", '"$@"; exit $?', "sh", *QACRP, graph_file, *BRIEF_FLAGS, "-o", "out"]
    in_a_terminal(slurm, tmp_path, "srun", "-n2", "--mpi=pmix", "--pty", *script).expect(0)
    assert summary(tmp_path / "out")["ranks"] == 2


def test_separate_worlds_are_caught_with_a_terminal_too(slurm, tmp_path):
    inner = ["srun", "--overlap", "-n2", "sh", "-c", '"$@"; exit $?', "sh", *QACRP]
    assert "2 separate MPI worlds" in typed_in_a_shell(slurm, tmp_path, "none", *inner).expect(2).out
    assert (
        "2 separate MPI worlds"
        in in_a_terminal(slurm, tmp_path, "srun", "-n2", "--pty", *QACRP).expect(2).out
    )
    assert not list(tmp_path.glob("qacrp-run-*"))
