"""An error on one rank ends them all, and says which it was."""

import sys

import pytest

from qacrp_mpi import load
from tests.processes import QACRP, mpiexec, run
from tests.runs import ENDLESS

FAILS_IN_THE_THIRD_EXCHANGE = """
import builtins, itertools, sys
from qacrp_mpi.cli.main import main
from qacrp_mpi.ring.exchange import Ring

exchange, calls, rank, kind = Ring.exchange, itertools.count(1), int(sys.argv[1]), sys.argv[2]
if kind == "InputError":
    from qacrp_mpi import InputError as kind
else:
    kind = getattr(builtins, kind)

def failing(ring, *arguments):
    if ring.rank == rank and next(calls) == 3:
        raise kind("injected")
    return exchange(ring, *arguments)

Ring.exchange = failing
sys.exit(main(sys.argv[3:]))
"""


@pytest.mark.parametrize(("rank", "kind"), [(0, "ZeroDivisionError"), (1, "MemoryError"), (2, "InputError")])
def test_each_rank_fails_in_turn(rank, kind, graph_file, tmp_path):
    program = [sys.executable, "-c", FAILS_IN_THE_THIRD_EXCHANGE, rank, kind]
    (error,) = run(*mpiexec(3), *program, graph_file, *ENDLESS, "-o", tmp_path).expect(1).errors
    assert error.startswith(f"error on rank {rank}: ")
    assert error.endswith(f"{kind}: injected")
    assert load(tmp_path).summary["sweeps_done"] == 1


def test_a_single_process_that_runs_out_of_memory_says_so(graph_file, tmp_path):
    program = [sys.executable, "-c", FAILS_IN_THE_THIRD_EXCHANGE, 0, "MemoryError"]
    ended = run(*program, graph_file, *ENDLESS, "-o", tmp_path).expect(1)
    assert ended.errors == ["error: out of memory. injected"]
    assert "Traceback" not in ended.err


@pytest.mark.parametrize(("rank", "module"), [(1, "numba"), (0, "h5py")])
def test_a_rank_with_a_broken_install(rank, module, graph_file, tmp_path):
    (tmp_path / f"{module}.py").write_text("raise ImportError('broken on this host')")
    script = f'if [ "$OMPI_COMM_WORLD_RANK" = {rank} ]; then cd "$0"; fi; exec "$@"'
    command = ["sh", "-c", script, tmp_path, *QACRP, graph_file, "-o", tmp_path / "out"]
    ended = run(*mpiexec(2), *command).expect(1)
    assert ended.errors == [f"error on rank {rank}: ImportError: broken on this host"]
