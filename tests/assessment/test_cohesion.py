import networkx as nx
import numpy as np
import pytest

from qacrp_mpi import cluster
from qacrp_mpi.assessment import cohesion
from qacrp_mpi.assessment.summary import describe, summarise
from qacrp_mpi.assessment.suspicions import advice, suspicions
from tests.report.runs import make_run, two_triangles

BRIEF = {"replicas": 2, "sweeps": 1, "threads": 1}


@pytest.mark.parametrize("weights", [None, "counts", "auto"])
@pytest.mark.parametrize("directed", [False, True])
def test_modularity_is_networkxs(directed, weights, monkeypatch):
    monkeypatch.setattr(cohesion, "_PART", 50)
    graph = nx.planted_partition_graph(3, 12, 0.7, 0.1, seed=0, directed=directed)
    graph.add_edges_from([(0, 0), (20, 20)])
    graph.add_node(99)
    if weights:
        drawn = np.random.default_rng(0).integers(1, 4, graph.size()).tolist()
        nx.set_edge_attributes(graph, dict(zip(graph.edges, drawn, strict=True)), "weight")
    result = cluster(graph, weights=weights, **BRIEF)
    assert result.n_clusters > 1
    assert result.summary["modularity"] == pytest.approx(nx.community.modularity(graph, result.communities))


def test_no_edges_have_no_modularity():
    assert summarise(make_run([], [0, 0]))["modularity"] is None


def test_clusters_that_are_not_connected_get_advice_and_no_warning():
    sides = make_run([(u, v) for u in range(3) for v in range(3, 6)], [0, 0, 0, 1, 1, 1])
    (text,) = summarise(sides)["advice"]
    assert "--model communities" in text
    assert text in describe(sides)
    assert not any("connected" in warning for warning in suspicions(sides))
    assert advice(two_triangles()) == []


def test_a_weak_mixture_names_the_model_of_communities():
    for run in (two_triangles(gain=2.5), make_run([(0, 1), (1, 2)], [0, 0, 0])):
        assert "--model communities" in suspicions(run)[0]
    assert "communities" not in cluster(nx.path_graph(4), model="irm", **BRIEF).summary["warnings"][0]


def test_digits_are_not_grouped_in_a_list():
    assert "2191, 1568" in describe(make_run([(0, 1)], np.repeat([0, 1], [2191, 1568])))


@pytest.mark.parametrize("outliers", [0, 12])
def test_a_table_is_warned_of_many_tiny_clusters_and_names_no_model_of_links(outliers):
    groups = np.concatenate([np.repeat([0, 1], 100), 2 + np.arange(outliers)])
    rows = np.random.default_rng(0).normal(size=(len(groups), 2)) + 20 * groups[:, None]
    summary = cluster(features=rows, fixed=groups, model="blocks", **BRIEF).summary
    assert any("12 of the 14" in text and "--clusters" in text for text in summary["warnings"]) == bool(
        outliers
    )
    assert summary["model"] == "mixture"
    assert "modularity" not in summary
