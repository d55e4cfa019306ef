from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.special import xlogy
from sklearn.datasets import make_blobs

from qacrp_mpi import InputError, cluster, score
from qacrp_mpi.answer.block_fit import BlockFit
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.data.planted import planted_graph

BRIEF = {"replicas": 1, "sweeps": 2, "threads": 1}
# Three cliques in a ring, a pair, a node with a loop and two nodes with no edge.
GRAPH = nx.disjoint_union_all(
    [nx.ring_of_cliques(3, 6), nx.path_graph(2), nx.Graph([(0, 0)]), nx.empty_graph(2)]
)
POINTS, BLOBS = make_blobs(len(GRAPH), centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
KINDS = {
    "mixture": (GRAPH, {}),
    "directed": (nx.DiGraph(GRAPH), {"links": "in"}),
    "blocks": (GRAPH, {"model": "blocks"}),
    "irm": (GRAPH, {"model": "irm"}),
    "table": (None, {"features": POINTS}),
    "no edges": (nx.empty_graph(len(GRAPH)), {}),
}


def agreement(result, groups):
    return adjusted_mutual_information([result.labels[node] for node in range(len(groups))], groups)


@pytest.mark.parametrize("kind", KINDS)
def test_every_count_is_met_and_scored_as_it_stands(kind):
    graph, options = KINDS[kind]
    free = cluster(graph, **options, **BRIEF)
    for count in (1, 2, 3, 4, 7, 15, 22, 23):
        result = cluster(graph, clusters=count, **options, **BRIEF)
        assert result.n_clusters == len(set(result.labels.values())) == count
        assert score(graph, result.labels, **options) == pytest.approx(result.log_prob, abs=1e-6)
        assert (result.summary["free_clusters"], result.summary["free_log_prob"]) == (
            free.n_clusters,
            free.log_prob,
        )


@pytest.mark.parametrize(
    "options", [{"method": "sa"}, {"method": "gibbs"}, {"method": "beam"}, {"paper": True}]
)
def test_every_method_searches_as_ever_and_then_meets_the_count(options):
    result = cluster(GRAPH, clusters=9, **options, **BRIEF)
    assert result.n_clusters == 9
    assert result.summary["free_log_prob"] == cluster(GRAPH, **options, **BRIEF).log_prob


@pytest.mark.parametrize("kind", ["mixture", "table"])
@pytest.mark.parametrize("count", [3, 4, 12, 20, 21])
def test_pins_hold(kind, count):
    graph, options = KINDS[kind]
    pins = {0: "a", 7: "a", 22: "a", 1: "b", 2: "c"}
    result = cluster(graph, clusters=count, fixed=pins, **options, **BRIEF)
    assert result.n_clusters == count
    assert adjusted_mutual_information([result.labels[node] for node in pins], list(pins.values())) == 1


@pytest.mark.parametrize(
    ("count", "words"), [(24, "more than the 23 nodes"), (1, "the 2 groups"), (23, "at most 22 clusters")]
)
def test_an_impossible_count_is_refused_with_the_reason(count, words):
    with pytest.raises(InputError, match=words):
        cluster(GRAPH, clusters=count, fixed={0: "a", 1: "a", 2: "b"})


@pytest.mark.parametrize("model", ["mixture", "blocks", "irm"])
@pytest.mark.parametrize("size", [3, 4, 10])
def test_two_joined_cliques(size, model):
    result = cluster(nx.barbell_graph(size, 0), clusters=2, model=model, **BRIEF)
    assert agreement(result, np.arange(2 * size) // size) == 1


def test_a_table_is_divided_by_its_own_model():
    points, blobs = make_blobs(200, centers=[[0, 0], [9, 0], [0, 60], [9, 60]], random_state=0)
    assert agreement(cluster(features=points, clusters=2, **BRIEF), blobs // 2) == 1


def test_a_stopped_run_has_the_count_too():
    result = cluster(GRAPH, clusters=5, time_limit=0)
    assert (result.finished, result.n_clusters) == (False, 5)


def test_the_text_compares_with_the_free_answer():
    result, free = cluster(GRAPH, clusters=15, **BRIEF), cluster(GRAPH, **BRIEF)
    assert f"log p {free.log_prob:.3f}; this is {free.log_prob - result.log_prob:.1f} below it" in str(result)


@pytest.mark.parametrize("directed", [False, True])
def test_the_block_fit_agrees_with_its_formula(directed):
    random = np.random.default_rng(0)
    graph = planted_graph([10] * 3, [0, 2, 1], edges=150, noise=0.3, directed=directed, seed=0)[0]
    edges = len(graph.source)
    graph = replace(
        graph,
        target=np.where(random.random(edges) < 0.1, graph.source, graph.target),
        weight=random.random(edges),
        relation=random.integers(2, size=edges, dtype=np.int32),
        relations=("a", "b"),
    )
    fit, labels = BlockFit(graph, np.zeros(30, np.bool_), random), np.arange(30, dtype=np.int32) % 4

    def formula(labels):
        links = np.zeros((2, 4, 4))
        np.add.at(links, (graph.relation, labels[graph.source], labels[graph.target]), graph.weight)
        back = links.transpose(0, 2, 1)
        links = np.concatenate([links, back]) if directed else links + back
        return xlogy(links, links).sum() - 2 * xlogy(totals := links.sum((0, 2)), totals).sum()

    assert fit.value(labels) == pytest.approx(formula(labels))
    pairs = np.stack(np.triu_indices(4, 1), axis=1)
    joined = [formula(np.where(labels == other, one, labels)) - formula(labels) for one, other in pairs]
    assert fit.gains(labels, pairs) == pytest.approx(joined)
    settled = fit.settled(labels, 100)
    movers = np.flatnonzero(np.bincount(settled)[settled] > 1)
    moved = [np.where(np.arange(30) == node, target, settled) for node in movers for target in range(4)]
    assert max(map(formula, moved)) == pytest.approx(formula(settled))


def test_a_table_with_no_groups_is_not_divided_into_lone_rows():
    result = cluster(features=np.random.default_rng(0).normal(size=(90, 2)), clusters=3, **BRIEF)
    assert min(result.sizes) > 10
