"""What a process imports, compiles and spends before and between its steps."""

import json
import os
import re
import sys
from pathlib import Path

import pytest

from tests.processes import Started, launched, mpiexec, run, with_own_mounts
from tests.runs import JOB

LISTS_ITS_MODULES = """
import json, os, sys
from qacrp_mpi.cli.main import main
try:
    main(sys.argv[1:])
finally:
    with open(os.environ.get("OMPI_COMM_WORLD_RANK", "0") + ".json", "w") as file:
        json.dump(list(sys.modules), file)
"""
FOR_RANK_0 = {"h5py", "pyarrow", "pandas", "networkx", "openpyxl", "matplotlib", "jinja2"}
FOR_RANK_0 |= {"qacrp_mpi.reading.graphs", "qacrp_mpi.storage", "qacrp_mpi.report"}

TRIES_EVERY_METHOD = """
import sys
from qacrp_mpi import cluster
from qacrp_mpi.run.warmup import Recipe, compile_kernels

for beam in (False, True):
    compile_kernels(print, Recipe(beam=beam))
print("warm")
edges = [(u, v, 1.5) for u, v in map(str.split, open(sys.argv[1]))]
node = edges[0][0]
for options in [
    {}, {"paper": True}, {"method": "sa"}, {"method": "gibbs"}, {"method": "beam"}, {"weighted": True},
    {"directed": True}, {"fixed": {node: "a"}}, {"init": {end: 0 for edge in edges for end in edge[:2]}},
]:
    cluster(edges, replicas=2, sweeps=2, **options)
"""


def modules(folder, rank):
    return set(json.loads((folder / f"{rank}.json").read_text()))


def test_only_rank_0_imports_readers_and_hdf5(graph_file, tmp_path):
    run(*mpiexec(2), sys.executable, "-c", LISTS_ITS_MODULES, graph_file, *JOB, cwd=tmp_path).expect(0)
    assert {"h5py", "qacrp_mpi.reading.graphs"} <= modules(tmp_path, 0)
    assert "matplotlib" not in modules(tmp_path, 0)
    assert "numba" in modules(tmp_path, 1)
    assert modules(tmp_path, 1) & FOR_RANK_0 == set()


def test_help_imports_nothing_heavy(tmp_path):
    assert (
        "--time-limit" in run(sys.executable, "-c", LISTS_ITS_MODULES, "--help", cwd=tmp_path).expect(0).out
    )
    assert modules(tmp_path, 0) & {"numpy", "numba", "mpi4py", *FOR_RANK_0} == set()


def test_the_warm_up_leaves_no_kernel_for_every_rank_to_compile(graph_file):
    ended = run(sys.executable, "-c", TRIES_EVERY_METHOD, graph_file, env={"NUMBA_DEBUG_CACHE": 1}).expect(0)
    afterwards = ended.out.partition("warm\n")[2]
    assert "data loaded from" in afterwards
    assert "data saved to" not in afterwards


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_disk_that_fills_while_compiling_gets_one_line(ranks, tmp_path):
    script = 'mkdir disk && mount -t tmpfs -o size=16k small disk && NUMBA_CACHE_DIR=$PWD/disk exec "$@"'
    ended = run(*with_own_mounts(), "sh", "-c", script, "sh", *launched(ranks), *JOB, cwd=tmp_path)
    (error,) = ended.expect(1).errors
    assert "No space left on device" in error
    assert "NUMBA_CACHE_DIR" in error
    assert "Traceback" not in ended.err


def sleeps(pid):
    return int(re.search(r"\bvoluntary_ctxt_switches:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def test_waiting_ranks_sleep(graph_file, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with Started(*launched(3), "pipe", *JOB, cwd=tmp_path) as job:
        with job.opened(tmp_path / "pipe") as pipe:
            for rank in (1, 2):
                pid = job.ranks()[rank]
                slept = sleeps(pid)  # a rank that spins, even politely, never adds to this
                job.wait_for(lambda: sleeps(pid) > slept + 300, "300 sleeps")  # noqa: B023
            pipe.write(graph_file.read_bytes())
        job.wait().expect(0)


@pytest.mark.parametrize(("users", "used"), [(None, "ob1"), ("^ucx", "^ucx")])
def test_ranks_on_one_host_probe_no_networks_unless_the_user_chooses(users, used):
    program = "import os, qacrp_mpi.ring.launcher as it; it.launched_world(); os.system('echo $OMPI_MCA_pml')"
    ended = run(*mpiexec(2), sys.executable, "-c", program, env={"OMPI_MCA_pml": users, "OMPI_MCA_btl": None})
    assert ended.expect(0).out.split() == [used, used]


@pytest.mark.parametrize(
    "setting", [{"NUMBA_ENABLE_AVX": 0}, {"NUMBA_CPU_FEATURES": ""}, {"NUMBA_CPU_NAME": "generic"}]
)
def test_whatever_makes_numba_compile_again_has_markers_of_its_own(setting):
    program = (
        "from qacrp_mpi.compiling.kernels import cache_directory, cpu_target\n"
        "print(cache_directory(), cpu_target.target_context.codegen().magic_tuple(), sep='\\n')"
    )
    usual, other = (
        run(sys.executable, "-c", program, env=env).expect(0).out.splitlines() for env in ({}, setting)
    )
    assert (usual[0] == other[0]) == (usual[1] == other[1])


def test_a_mix_of_compiled_parts_compiles_nothing(tmp_path):
    program = """
import numpy as np, networkx as nx, qacrp_mpi
from qacrp_mpi.run.warmup import Recipe, compile_kernels
compile_kernels(print, Recipe("blocks"))
for kind in ("numbers", "categories"):
    compile_kernels(print, Recipe(links=False, feature_kinds=(kind,)))
print("warm")
cells = np.column_stack([np.random.default_rng(0).normal(size=(34, 2)), np.arange(34) % 2])
qacrp_mpi.cluster(nx.karate_club_graph(), features=cells, model="blocks", replicas=1, sweeps=2)
"""
    ended = run(sys.executable, "-c", program, env={"NUMBA_DEBUG_CACHE": 1}).expect(0)
    assert "data loaded from" in ended.out.partition("warm\n")[2]
    assert "data saved to" not in ended.out.partition("warm\n")[2]
