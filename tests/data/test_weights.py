from dataclasses import replace

import numpy as np
import pytest

from qacrp_mpi import cluster, score
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.data.weights import as_counts

BRIEF = {"weights": "auto", "replicas": 2, "sweeps": 3, "threads": 1}
UNITS = {
    "scores": lambda random, size: random.integers(400, 1000, size).astype(float),
    "money": lambda random, size: np.round(random.lognormal(5, 2, size), 2) + 0.01,
    "seconds": lambda random, size: 20 * np.ceil(random.pareto(0.8, size)),
    "shares": lambda random, size: random.random(size),
}


def planted(noise, degree=20, directed=False):
    return planted_graph([60] * 4, range(4), edges=120 * degree, noise=noise, directed=directed, seed=0)


def weighted(graph, unit):
    return replace(graph, weight=UNITS[unit](np.random.default_rng(0), len(graph.source)))


def found(graph):
    return np.array(list(cluster(graph, **BRIEF).labels.values()))


@pytest.mark.parametrize("unit", UNITS)
def test_a_constant_factor_changes_no_bit(unit):
    graph = weighted(planted(0.3)[0], unit)
    for factor in (1e-250, 0.001, 1 / 3, 3600, 1e250):
        assert np.array_equal(
            as_counts(replace(graph, weight=factor * graph.weight)).weight, as_counts(graph).weight
        )


def test_each_type_of_edge_may_have_its_own_unit():
    graph = weighted(planted(0.3)[0], "money")
    graph = replace(graph, relation=(graph.source % 2).astype(np.int32), relations=("calls", "pays"))
    other = replace(graph, weight=graph.weight * np.array([60, 0.01])[graph.relation])
    assert np.array_equal(as_counts(graph).weight, as_counts(other).weight)


def test_equal_weights_give_the_unweighted_answer():
    graph = planted(0.3)[0]
    weight = np.where(graph.source % 2, 0.3, 0.1 + 0.2)
    plain, result = (
        cluster(graph, **BRIEF | {"weights": None}),
        cluster(replace(graph, weight=weight), **BRIEF),
    )
    assert (result.labels, result.log_prob) == (plain.labels, plain.log_prob)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("unit", UNITS)
def test_weights_that_mean_nothing_neither_hide_groups_nor_make_any(unit, directed):
    graph, groups = planted(0.3, directed=directed)
    assert adjusted_mutual_information(groups, found(weighted(graph, unit))) > 0.93
    assert not found(weighted(planted(1.0, directed=directed)[0], unit)).any()


@pytest.mark.parametrize("ratio", [1.1, 3, 1000])
def test_groups_are_found_in_the_weights_alone_however_mild(ratio):
    graph, groups = planted(1.0, degree=50)
    power = (groups[graph.source] == groups[graph.target]) + np.random.default_rng(0).normal(
        0, 0.2, len(graph.source)
    )
    assert adjusted_mutual_information(groups, found(replace(graph, weight=ratio**power))) > 0.93


@pytest.mark.parametrize("count", [1, 3])
def test_a_full_correlation_matrix(count):
    random, groups = np.random.default_rng(0), np.arange(60) % count
    series = 0.7 * random.normal(size=(count, 300))[groups] + random.normal(size=(60, 300))
    source, target = (ends.astype(np.int32) for ends in np.triu_indices(60, 1))
    graph = Graph(range(60), source, target, np.abs(np.corrcoef(series))[source, target], False)
    assert adjusted_mutual_information(groups, found(graph)) == 1


def test_the_run_keeps_the_weights_as_read_and_score_agrees():
    graph = weighted(planted(0.3)[0], "scores")
    result = cluster(graph, **BRIEF)
    assert result.block_matrix.sum() == 2 * graph.weight.sum()
    assert score(graph, result.labels, weights="auto") == pytest.approx(result.log_prob, abs=1e-6)


@pytest.mark.parametrize("edges", [[(0, 1)], [(0, 0), (1, 1)], [(0, 0), (0, 1), (1, 1)], [(0, 1), (2, 3)]])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_smallest_graphs_and_the_widest_ranges(edges):
    source, target = np.array(edges, np.int32).T
    weight = np.array([1e-300, 1e300, 1.0])[: len(edges)]
    counts = as_counts(Graph(range(target.max() + 1), source, target, weight, False)).weight
    assert counts is None if len(edges) == 1 else 0 < counts[0] < counts[1] < 100
