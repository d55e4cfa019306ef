import csv
import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from sklearn.datasets import make_blobs
from sklearn.neighbors import kneighbors_graph

from qacrp_mpi import cluster, load
from qacrp_mpi.answer import levels as levels_module
from qacrp_mpi.answer.dendrogram import Dendrogram, Edges
from qacrp_mpi.answer.levels import levels_of
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.reading.graphs import read_graph

BRIEF = {"replicas": 2, "sweeps": 2, "threads": 1}


def nested(inner=4, outer=3, size=25, partner=0, directed=False):
    """`outer` groups of `inner` groups each, which link to the group whose number differs by `partner`."""
    groups = np.arange(inner * outer)
    linked = groups ^ partner * inner
    chances = np.where(linked[:, None] // inner == groups // inner, 0.04, 0.003)
    chances[groups, linked] = 0.6
    graph = nx.stochastic_block_model([size] * len(groups), chances, seed=0, directed=directed)
    graph = read_graph(nx.DiGraph(graph.edges) if directed else nx.Graph(graph.edges))
    return graph, np.array(graph.nodes, np.int32) // size


def levels(graph, clusters, pinned=()):
    return levels_of(graph, clusters, np.isin(np.arange(len(clusters)), pinned))


@pytest.mark.parametrize(
    "options", [{}, {"inner": 8, "outer": 5}, {"outer": 4, "partner": 1}, {"directed": True}]
)
def test_groups_inside_groups_give_just_that_level(options):
    graph, groups = nested(**options)
    (level,) = levels(graph, groups)
    assert adjusted_mutual_information(level, groups // options.get("inner", 4)) == 1


@pytest.mark.parametrize("noise", [0, 0.01, 0.3])
@pytest.mark.parametrize("links", ["within", "pairs", "cycle"])
@pytest.mark.parametrize("count", [4, 12, 100])
def test_flat_groups_give_no_level(count, links, noise):
    own, random = np.arange(count), np.random.default_rng(count)
    partners = {"within": own, "pairs": own ^ 1, "cycle": (own + 1) % count}[links]
    sizes = random.integers(15, 80, count)
    graph, groups = planted_graph(
        sizes, partners, edges=8 * sizes.sum(), noise=noise, directed=links == "cycle", seed=0
    )
    assert levels(graph, groups) == ()
    assert levels(replace(graph, weight=random.geometric(0.05, len(graph.source)) * 1.0), groups) == ()


def test_some_level_of_a_nearest_neighbour_graph_is_its_blobs_and_all_levels_nest():
    points, blobs = make_blobs(
        [400, 200, 100, 100, 60], centers=[[0, 0], [8, 0], [0, 8], [-8, 0], [0, -8]], random_state=0
    )
    result = cluster(kneighbors_graph(points, 8), undirected=True, truth=dict(enumerate(blobs)), **BRIEF)
    assert max(result.summary["adjusted_mutual_information_by_level"]) > 0.95
    assert len(result.levels) > 2
    for finer, coarser in itertools.pairwise(result.levels):
        assert len({(finer[node], coarser[node]) for node in finer}) == len(set(finer.values()))
        assert 1 < len(set(coarser.values())) < len(set(finer.values()))


def test_pinned_groups_never_join():
    graph, groups = nested()
    pinned = [int(np.argmax(groups == group)) for group in (0, 1, 2)]
    found = levels(graph, groups, pinned)
    assert found
    assert all(len(set(level[pinned])) == 3 for level in found)


def test_levels_reach_the_files_the_summary_and_the_text(tmp_path):
    graph, groups = nested()
    result = cluster(graph, truth=dict(zip(graph.nodes, groups // 4, strict=True)), output=tmp_path, **BRIEF)
    assert result.summary["levels"] == load(tmp_path).summary["levels"] == [12, 3]
    assert "12, 3 clusters" in str(result)
    assert "at level 1  adjusted mutual information 1.000" in str(result)
    with open(tmp_path / "levels.csv") as file:
        rows = list(csv.DictReader(file))
    for number, level in enumerate(result.levels):
        assert {int(row["node"]): int(row[f"level_{number}"]) for row in rows} == level


def test_the_paper_has_no_levels(tmp_path):
    graph, groups = nested()
    init = dict(zip(graph.nodes, groups, strict=True))
    assert cluster(graph, paper=True, init=init, output=tmp_path, **BRIEF).summary["levels"] == [12]
    assert (tmp_path / "levels.csv").read_text().startswith("node,level_0\n")


@pytest.mark.parametrize("seed", range(20))
def test_the_dendrogram_is_plain_average_linkage(seed):
    random, size = np.random.default_rng(seed), 25
    one, other = random.integers(size, size=(2, random.integers(10, 150)), dtype=np.int32)
    edges = Edges(one, other, random.random(len(one))).where(one != other)
    mass, pinned = 1 + random.random(size), random.random(size) < 0.15
    tree, labels = Dendrogram(edges, mass, pinned), np.arange(size)
    for joins in itertools.count():
        assert adjusted_mutual_information(labels, tree.labels(joins)) == 1
        tied, held = np.zeros((size, size)), np.bincount(labels, pinned, size) > 0
        np.add.at(tied, (labels[edges.one], labels[edges.other]), edges.weights)
        totals = np.maximum(np.bincount(labels, mass, size), 1)
        heights = np.triu(tied + tied.T, 1) / np.outer(totals, totals) * ~np.outer(held, held)
        if not heights.any():
            break
        assert tree.heights[joins] == pytest.approx(heights.max())
        host, guest = np.unravel_index(heights.argmax(), heights.shape)
        labels[labels == guest] = host
    assert len(tree.heights) == joins


def test_a_dendrogram_of_equal_ties_is_whole():
    one, other = (ends.astype(np.int32) for ends in np.triu_indices(30, 1))
    tree = Dendrogram(Edges(one, other, np.full(len(one), 0.1)), np.full(30, 0.3), np.zeros(30, np.bool_))
    assert [tree.labels(joins).max() for joins in range(30)] == list(range(29, -1, -1))


@pytest.mark.parametrize("seed", range(3))
def test_other_scales_are_tried_when_the_widest_gaps_lack_evidence(seed, monkeypatch):
    points = nx.random_geometric_graph(600, 0.1, seed=seed)
    graph = read_graph(points)
    squares = (np.array([points.nodes[node]["pos"] for node in graph.nodes]) * 8).astype(np.int32)
    tries, real = itertools.count(), levels_module._has_evidence
    monkeypatch.setattr(levels_module, "_has_evidence", lambda *cut: next(tries) >= 3 and real(*cut))
    assert levels(graph, 8 * squares[:, 0] + squares[:, 1])
