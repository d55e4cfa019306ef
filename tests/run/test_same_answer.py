"""Ranks, threads, stops and the order of the file's lines change nothing."""

import random

import pytest

from qacrp_mpi import cluster
from qacrp_mpi.ring import threads
from tests.processes import QACRP, mpiexec, qacrp, run
from tests.runs import JOB, differing, summary, write_graph

SMALL = {"replicas": 3, "sweeps": 4, "seed": 7}
METHODS = [{}, {"paper": True}, {"method": "sa"}, {"method": "gibbs"}, {"method": "beam"}, {"alpha": "auto"}]


def test_1_2_3_and_16_ranks(graph_file, tmp_path):
    cluster(graph_file, sweeps=5, output=tmp_path / "threads")
    for ranks in (1, 2, 3, 16):
        directory, replicas = tmp_path / str(ranks), ["--replicas", "16"] * (ranks in (2, 3))
        run(*mpiexec(ranks), *QACRP, graph_file, "--sweeps", "5", *replicas, "-o", directory).expect(0)
        assert [summary(directory)[name] for name in ("ranks", "replicas")] == [ranks, 16]
        assert differing(directory, tmp_path / "threads") == []


def test_ranks_that_work_ahead_on_a_large_graph_even_when_stopped(tmp_path):
    graph = write_graph(tmp_path / "large.txt", group_size=500)
    whole = cluster(graph, replicas=8, sweeps=3, threads=1, output=tmp_path / "whole")
    assert 2 * whole.summary["edges"] > threads._THREADS_FROM
    job = (graph, "--replicas", "8", "--sweeps", "3", "--resume", "-o")
    qacrp(*job, tmp_path / "ranks", ranks=2).expect(0)
    assert differing(tmp_path / "ranks", tmp_path / "whole") == []
    step = {"replicas": 8, "sweeps": 3, "resume": True, "time_limit": 0, "output": tmp_path / "stopped"}
    while cluster(graph, **step).summary["sweeps_done"] == 0:
        pass
    qacrp(*job, tmp_path / "stopped", "--time-limit", "0", ranks=2).expect(75)
    qacrp(*job, tmp_path / "stopped", ranks=2).expect(0)
    assert differing(tmp_path / "stopped", tmp_path / "whole") == []


def test_the_comparison_tells_seeds_apart(graph_file, tmp_path):
    for seed in (1, 2):
        cluster(graph_file, output=tmp_path / str(seed), **SMALL | {"seed": seed})
    assert {"replicas/random_state", "history/energy"} <= set(differing(tmp_path / "1", tmp_path / "2"))


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_a_stop_after_every_step(method, graph_file, tmp_path):
    cluster(graph_file, output=tmp_path / "whole", threads=1, **SMALL | method)
    pieces = {"output": tmp_path / "pieces", "resume": True, "time_limit": 0, "threads": 3}
    stops = next(count for count in range(100) if cluster(graph_file, **pieces | SMALL | method).finished)
    assert stops >= (1 if method.get("method") == "beam" else SMALL["sweeps"])
    assert differing(tmp_path / "pieces", tmp_path / "whole") == []


def test_resuming_on_other_numbers_of_ranks(graph_file, unbroken, tmp_path):
    job = (graph_file, "--sweeps", "6", "--seed", "7", "-o", tmp_path, "--resume")
    qacrp(*job, "--time-limit", "0", ranks=4).expect(75)
    while summary(tmp_path)["sweeps_done"] < 2:
        cluster(graph_file, seed=7, output=tmp_path, resume=True, time_limit=0)
    qacrp(*job, "--time-limit", "0", ranks=3).expect(75)
    assert qacrp(*job, ranks=5).expect(0).err.count("Resuming after sweep 3 of 6") == 1  # one rank idles
    assert differing(tmp_path, unbroken) == []


def test_beam_search_under_mpiexec(graph_file, tmp_path):
    cluster(graph_file, method="beam", output=tmp_path / "alone")
    qacrp(graph_file, "--method", "beam", "-o", tmp_path / "ranks", ranks=2).expect(0)
    assert differing(tmp_path / "ranks", tmp_path / "alone") == []


def test_the_order_of_lines(graph_file, unbroken, tmp_path):
    lines = graph_file.read_text().splitlines(keepends=True)
    random.Random(0).shuffle(lines)
    (tmp_path / "shuffled.txt").write_text("".join(lines))
    qacrp(tmp_path / "shuffled.txt", *JOB, "-o", tmp_path / "out").expect(0)
    assert differing(tmp_path / "out", unbroken) == []
