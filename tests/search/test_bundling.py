"""Many nodes without links are one customer to the search, and still nodes to everyone else."""

import networkx as nx
import pytest

import qacrp_mpi
from qacrp_mpi.data.matrix import count_matrix
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.search import problem
from tests.processes import qacrp
from tests.runs import differing
from tests.search.plain import problem_of

GRAPH = nx.empty_graph(3000)
GRAPH.add_edges_from((40 * u + 5, 40 * v + 5) for u, v in nx.ring_of_cliques(4, 8).edges)
JOB = {"replicas": 3, "sweeps": 3, "tau": 0.001}


@pytest.mark.parametrize("options", [{}, {"fixed": {7: "a", 8: "b"}}, {"init": dict.fromkeys(GRAPH, 0)}])
def test_a_search_over_every_node_finds_nothing_to_add(options, monkeypatch):
    bundled = qacrp_mpi.cluster(GRAPH, **JOB, **options)
    monkeypatch.setattr(problem, "_BUNDLE_FROM", 10**9)
    plain = qacrp_mpi.cluster(GRAPH, **JOB, **options | {"init": bundled.labels})
    assert bundled.log_prob == pytest.approx(plain.log_prob)
    assert bundled.log_prob == pytest.approx(qacrp_mpi.score(GRAPH, bundled.labels, tau=0.001))
    assert sorted(bundled.probabilities.values()) == pytest.approx(sorted(plain.probabilities.values()))


def test_the_search_sees_them_as_one():
    customers = problem.bundled(problem_of(count_matrix(read_graph(GRAPH), "both"))).customers
    assert sorted(customers.sizes) == [1] * 32 + [3000 - 32]


def test_a_stopped_run_goes_on_to_the_same_files_on_other_ranks(tmp_path):
    nx.write_pajek(GRAPH, path := tmp_path / "graph.net")
    qacrp_mpi.cluster(path, **JOB, output=tmp_path / "whole")
    for _ in range(2):
        assert not qacrp_mpi.cluster(
            path, **JOB, output=tmp_path / "parts", resume=True, time_limit=0
        ).finished
    flags = [word for name, value in JOB.items() for word in (f"--{name}", value)]
    qacrp(path, *flags, "-o", tmp_path / "parts", "--resume", ranks=2).expect(0)
    assert differing(tmp_path / "whole", tmp_path / "parts") == []
