"""What users get from both block models."""

import networkx as nx
import numpy as np
import pytest

from qacrp_mpi import InputError, cluster
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.models.blocks.likelihood import BlockModel

pytestmark = pytest.mark.parametrize("model", ["blocks", "irm"])
QUICK = {"replicas": 2, "sweeps": 4, "threads": 1}
SHAPES = {"communities": [0, 1, 2, 3], "pairs": [1, 0, 3, 2], "cycle": [1, 2, 3, 0]}


def planted(partners, directed=False, noise=0.2, seed=0):
    graph, groups = planted_graph([50] * 4, partners, edges=1600, noise=noise, directed=directed, seed=seed)
    return list(zip(graph.source.tolist(), graph.target.tolist(), strict=True)), groups


def agreement(result, groups):
    return adjusted_mutual_information(groups, [result.labels[node] for node in range(len(groups))])


@pytest.mark.parametrize("scan_up_to", [256, 0])
@pytest.mark.parametrize("shape", SHAPES)
def test_planted_groups_are_found(model, shape, scan_up_to, monkeypatch):
    monkeypatch.setattr(BlockModel, "scan_up_to", scan_up_to)
    edges, groups = planted(SHAPES[shape], shape == "cycle")
    assert agreement(cluster(edges, model=model, directed=shape == "cycle", **QUICK), groups) > 0.95


@pytest.mark.parametrize("directed", [False, True])
def test_a_uniform_random_graph_is_one_cluster(model, directed):
    edges, _ = planted(SHAPES["pairs"], directed, noise=1.0)
    assert cluster(edges, model=model, directed=directed, **QUICK).n_clusters == 1


def test_the_sides_of_a_two_sided_graph_stay_apart(model):
    random = np.random.default_rng(0)
    chance = np.where(np.arange(90)[:, None] % 3 == np.arange(60) % 3, 0.5, 0.03)
    edges = np.argwhere(random.random(chance.shape) < chance).tolist()
    found = cluster(edges, model=model, bipartite=True, **QUICK).communities
    expected = [
        {f"{side}:{node}" for node in range(first, size, 3)}
        for side, size in (("left", 90), ("right", 60))
        for first in range(3)
    ]
    assert sorted(map(sorted, found)) == sorted(map(sorted, expected))


def test_groups_that_show_only_in_the_types_are_found(model):
    graph, groups = nx.gnp_random_graph(90, 0.3, seed=0), np.arange(90) % 3
    for one, other, data in graph.edges(data=True):
        data["kind"] = "friend" if groups[one] == groups[other] else "rival"
    assert agreement(cluster(graph, model=model, relation="kind", **QUICK), groups) == pytest.approx(1)


@pytest.mark.parametrize("weights", ["counts", "auto"])
def test_only_the_degree_corrected_model_takes_weights(model, weights):
    graph, groups = nx.complete_graph(45), np.arange(45) % 3
    for one, other, data in graph.edges(data=True):
        data["weight"] = 4.5 if groups[one] == groups[other] else 0.7
    if model == "irm":
        with pytest.raises(InputError, match=r"weights have no meaning.*blocks"):
            cluster(graph, model=model, weights=weights, **QUICK)
    else:
        assert agreement(cluster(graph, model=model, weights=weights, **QUICK), groups) == pytest.approx(1)


@pytest.mark.parametrize("method", ["qa", "sa", "gibbs"])
def test_pinned_nodes_stay_apart_under_every_method(model, method):
    edges, groups = planted(SHAPES["communities"])
    one, other = np.flatnonzero(groups == 0)[:2].tolist()
    result = cluster(edges, model=model, method=method, fixed={one: "a", other: "b"}, **QUICK)
    assert result.labels[one] != result.labels[other]
    assert agreement(result, groups) > 0.9
