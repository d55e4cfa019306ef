"""A built wheel, installed outside the checkout: with no MPI, read-only, and with MPICH."""

import os
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.installing import INSTALL_PATIENCE, copy_checkout, new_user
from tests.launch.slurm import private_slurm
from tests.processes import ROOT, Started, bound_by_permissions, mpiexec, on_every_rank, run
from tests.ring.test_host_memory import copies, in_a_small_shm
from tests.runs import ENDLESS, JOB, differing, summary, write_graph

pytestmark = pytest.mark.installs


def new_environment(folder, env, *requirements):
    run(sys.executable, "-m", "venv", "--without-pip", folder).expect(0)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python"]
    run(*pip, "install", *requirements, env=env, timeout=INSTALL_PATIENCE).expect(0)
    return folder / "bin"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    env = new_user(folder / "home")
    build = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder]
    run(*build, copy_checkout(folder / "source"), env=env, timeout=INSTALL_PATIENCE).expect(0)
    run("rm", "-r", folder / "source").expect(0)
    (wheel,) = folder.glob("*.whl")
    programs = new_environment(folder / "venv", env, wheel)
    # Hides any MPI that the machine has, as the environment holds none.
    env |= {"PATH": f"{programs}{os.pathsep}{os.defpath}", "MPI4PY_LIBMPI": folder / "venv/lib"}
    assert run("python", "-c", "import mpi4py.MPI", env=env).status == 1
    run("python", "-m", "qacrp_mpi.warmup", "mixture", cwd=folder, env=env).expect(0)
    (packages,) = folder.glob("venv/lib/*/site-packages")
    return SimpleNamespace(env=env, programs=programs, packages=packages, wheel=wheel)


@pytest.fixture(scope="module")
def mpich(installed, tmp_path_factory):
    """The same install with its `mpich` extra, which gets a folder of its own."""
    folder = tmp_path_factory.mktemp("mpich")
    run(sys.executable, "-m", "venv", "--without-pip", folder).expect(0)
    (next(folder.glob("lib/*/site-packages")) / "wheel.pth").write_text(str(installed.packages))
    programs = new_environment(folder, installed.env, f"{installed.wheel}[mpich]")
    env = installed.env | {"PATH": f"{programs}{os.pathsep}{os.defpath}", "MPI4PY_LIBMPI": None}
    vendor = run("python", "-c", "from mpi4py import MPI; print(MPI.get_vendor()[0])", env=env)
    assert vendor.expect(0).out == "MPICH\n"
    return SimpleNamespace(env=env, launcher=[programs / "mpiexec", "-n", "3"], python=programs / "python")


def test_the_program_runs_and_reports_with_no_mpi(installed, graph_file, unbroken, tmp_path):
    run("qacrp", graph_file, *JOB, "-o", "out", cwd=tmp_path, env=installed.env).expect(0)
    assert differing(tmp_path / "out", unbroken) == []
    run("qacrp", "report", "out", cwd=tmp_path, env=installed.env).expect(0)
    assert "data:image/png" in (tmp_path / "out/report.html").read_text()
    assert (installed.packages / "qacrp_mpi/py.typed").exists()


def test_the_library_runs_with_no_mpi(installed, tmp_path):
    program = (
        "import networkx as nx, qacrp_mpi as q; print(repr(q.cluster(nx.barbell_graph(9, 0))), q.__file__)"
    )
    ended = run("python", "-c", program, cwd=tmp_path, env=installed.env).expect(0)
    assert "2 clusters in 18 nodes" in ended.out
    assert str(installed.packages) in ended.out


def test_a_launcher_with_no_mpi_library_gets_one_line(installed, tmp_path):
    launcher = [Path(sys.executable).with_name("mpiexec"), *mpiexec(2)[1:]]
    ended, statuses = on_every_rank(launcher, installed.programs / "qacrp", cwd=tmp_path, env=installed.env)
    (error,) = ended.errors
    assert "finds no MPI library" in error
    assert (statuses, os.listdir(tmp_path)) == ([2, 2], [])


def test_a_read_only_install_runs_without_a_home_and_without_compiling(installed, graph_file, tmp_path):
    (tmp_path / "home").mkdir(0o555)
    env = installed.env | {"HOME": tmp_path / "home", "TMPDIR": tmp_path, "NUMBA_DEBUG_CACHE": 1}
    run("chmod", "-R", "a-w", installed.packages / "qacrp_mpi").expect(0)
    try:
        ended = run(*bound_by_permissions(), "qacrp", graph_file, *JOB, "-o", "out", cwd=tmp_path, env=env)
        reported = run(*bound_by_permissions(), "qacrp", "report", "out", cwd=tmp_path, env=env)
    finally:
        run("chmod", "-R", "u+w", installed.packages / "qacrp_mpi")
    assert f"data loaded from '{tmp_path}" in ended.expect(0).out
    assert "data saved to" not in ended.out
    assert reported.expect(0).out.endswith("out/report.html\n")


def test_mpich_stops_resumes_and_gives_the_same_answer(mpich, graph_file, unbroken, tmp_path):
    job = [*mpich.launcher, "python", "-m", "qacrp_mpi", graph_file, *JOB, "-o", "out", "--resume"]
    run(*job, "--time-limit", "0", cwd=tmp_path, env=mpich.env).expect(75)
    run(*job, cwd=tmp_path, env=mpich.env).expect(0)
    assert summary(tmp_path / "out")["ranks"] == 3
    assert differing(tmp_path / "out", unbroken) == []


def test_mpich_passes_on_ctrl_c(mpich, graph_file, tmp_path):
    command = [*mpich.launcher, "python", "-m", "qacrp_mpi", graph_file, *ENDLESS, "-o", "out"]
    with Started(*command, cwd=tmp_path, env=mpich.env) as job:
        job.wait_for((tmp_path / "out/run.h5").exists, "a checkpoint")
        job.press_ctrl_c()
        assert "Stopped by Ctrl-C" in job.wait().err
    assert summary(tmp_path / "out")["finished"] is False


def test_the_launcher_of_another_mpi_is_caught(mpich, tmp_path):
    ended, statuses = on_every_rank(mpich.launcher, sys.executable, "-m", "qacrp_mpi", cwd=tmp_path)
    (error,) = ended.errors
    assert "3 separate MPI worlds of size 1" in error
    assert "Open MPI" in error
    assert (statuses, os.listdir(tmp_path)) == ([2, 2, 2], [])


@pytest.mark.parametrize(("millions", "how", "expected"), [(1, "plain", 1), (9, "unforeseen", 3)])
def test_mpich_shares_memory_as_far_as_there_is_room(millions, how, expected, mpich):
    env = mpich.env | {"PYTHONPATH": Path(pytest.__file__).parent.parent}
    launcher = [*in_a_small_shm(), *mpich.launcher]
    assert copies(*launcher, python=mpich.python, millions=millions, how=how, env=env) == expected


def test_mpich_is_given_no_standard_input(mpich, tmp_path):
    ended = run(*mpich.launcher, "python", "-m", "qacrp_mpi", "/dev/stdin", cwd=tmp_path, env=mpich.env)
    (error,) = ended.expect(2).errors
    assert "MPICH's mpiexec does not pass on standard input" in error


def test_the_advice_for_mpich_under_slurm_works(mpich, graph_file, tmp_path):
    job = [graph_file, *JOB, "-o", "out"]
    with private_slurm() as slurm:
        env = mpich.env | slurm.env | {"QACRP_PYTHON": mpich.python}
        (error,) = run("srun", "-n2", mpich.python, "-m", "qacrp_mpi", *job, cwd=tmp_path, env=env).errors
        env["SLURM_MPI_TYPE"] = re.search(r"srun --mpi=(\w+)", error)[1]
        (task,) = slurm.wait(slurm.submit("-n2", ROOT / "launch/slurm.sbatch", *job, cwd=tmp_path, env=env))
    assert (task["JobState"], summary(tmp_path / "out")["ranks"]) == ("COMPLETED", 2)


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", ["README.md", "docs/running.md"])
def test_the_examples_run_as_written(page, installed, tmp_path):
    """In one folder that holds an edges.csv: first the `qacrp` lines, then the Python."""
    edges = write_graph(tmp_path / "edges.csv")
    edges.write_text("source,target\n" + edges.read_text().replace(" ", ","))
    lines = "".join(fenced(page, "sh")).replace("\\\n", " ").splitlines()
    commands = [["sh", "-c", line] for line in lines if line.startswith("qacrp ")]
    commands += [["python", "-c", block] for block in fenced(page, "python")]
    assert commands, f"{page} has no examples"
    for command in commands:
        run(*command, cwd=tmp_path, env=installed.env).expect(0)
