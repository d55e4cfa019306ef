"""An error on one rank ends them all, and says which it was. A run that fails keeps what it has."""

import sys

import pytest

from qacrp_mpi import InputError, cluster, load
from qacrp_mpi.run import root
from tests.processes import QACRP, mpiexec, run
from tests.runs import ENDLESS, differing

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


@pytest.mark.parametrize("options", [{"sweeps": 3}, {"method": "beam", "beam_width": 2}], ids=["qa", "beam"])
def test_ctrl_c_while_the_final_answer_is_made_keeps_the_search(options, graph_file, tmp_path, monkeypatch):
    answer_for = root.answer_for

    def interrupted(inputs, problem, best, baseline, finished):
        if finished:
            raise KeyboardInterrupt
        return answer_for(inputs, problem, best, baseline, finished=finished)

    monkeypatch.setattr(root, "answer_for", interrupted)
    with pytest.raises(KeyboardInterrupt):
        cluster(graph_file, output=tmp_path / "broken", **options)
    monkeypatch.undo()
    assert load(tmp_path / "broken").summary["sweeps_done"] == options.get("sweeps", 0)
    for name in ("broken", "whole"):
        cluster(graph_file, output=tmp_path / name, resume=True, **options)
    assert differing(tmp_path / "broken", tmp_path / "whole") == []


def test_an_impossible_number_of_clusters_is_refused_before_a_directory_is_made(graph_file, tmp_path):
    with pytest.raises(InputError, match="is more than the"):
        cluster(graph_file, clusters=1000, output=tmp_path / "run")
    assert not (tmp_path / "run").exists()
