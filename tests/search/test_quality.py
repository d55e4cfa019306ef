"""What the default search must find."""

import networkx as nx
import numpy as np
import pytest

import qacrp_mpi
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.data.matrix import count_matrix
from qacrp_mpi.data.planted import planted_graph
from tests.models.mixture import plain as mixture
from tests.search import plain

EIGHT = [np.array(seating, np.int32) for seating in plain.all_seatings(8)]


@pytest.mark.parametrize("seed", range(16))
def test_it_finds_the_enumerated_optimum(seed):
    weights, density = ("unit", "whole", "fractional", "unit")[seed % 4], (0.3, 0.6, 1.0)[seed % 3]
    alpha, tau = [(1.0, 0.1), (3.0, 0.5), (1.0, "auto"), ("auto", "auto")][seed // 4]
    matrix = mixture.matrix_of(mixture.random_dense(seed, 8, 8, density, weights))
    optimum = max(plain.fit(matrix, seating, alpha, tau).log_prob for seating in EIGHT)
    best = plain.steps_of(plain.problem_of(matrix, alpha=alpha, tau=tau))[-1].best
    assert best.log_prob == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_optimum_among_seatings_that_honour_the_pins(seed):
    dense = mixture.random_dense(seed, 8, 8, 0.6)
    lawful = [seating for seating in EIGHT if seating[0] == seating[5] != seating[2]]
    problem = plain.problem_of(mixture.matrix_of(dense), [0, -1, 1, -1, -1, 0, -1, -1], tau=0.1)
    optimum = max(mixture.sample_of(dense, 0.1).log_prob(seating, 1.0) for seating in lawful)
    assert plain.steps_of(problem)[-1].best.log_prob == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("partners", "directed"),
    [(range(6), False), ([1, 0, 3, 2, 5, 4], False), ([1, 2, 3, 4, 5, 0], True)],
    ids=["within", "pairs", "cycle"],
)
def test_it_recovers_planted_groups_and_their_number(partners, directed):
    graph, groups = planted_graph([100] * 6, partners, edges=5400, noise=0.25, directed=directed, seed=5)
    matrix = count_matrix(graph, "both")
    best = plain.steps_of(plain.problem_of(matrix, replicas=4))[-1].best
    assert best.log_prob >= plain.fit(matrix, groups, 1.0, "auto").log_prob
    # The model itself prefers to seat a node alone if most of its links are stray ones.
    assert np.count_nonzero(np.bincount(best.seating) > 2) == 6
    assert adjusted_mutual_information(groups, best.seating) > 0.98


@pytest.mark.parametrize("partners", [[0, 1], [1, 0]], ids=["within", "across"])
def test_faint_structure_is_not_lost_to_a_poor_tau(partners):
    """Learning τ has two traps: many tables under a small τ, and one table under a huge one."""
    graph, groups = planted_graph([1500] * 2, partners, edges=15_000, noise=0.4, directed=False, seed=1)
    best = plain.steps_of(plain.problem_of(count_matrix(graph, "both"), replicas=2))[-1].best
    assert adjusted_mutual_information(groups, best.seating) > 0.6


@pytest.mark.parametrize("directed", [False, True])
def test_no_structure_gives_one_cluster(directed):
    graph, _ = planted_graph([500], [0], edges=4000, noise=1.0, directed=directed, seed=2)
    assert not plain.steps_of(plain.problem_of(count_matrix(graph, "both"), replicas=4))[
        -1
    ].best.seating.any()


@pytest.mark.parametrize("tau", [0.1, "auto"])
def test_a_start_that_lumps_everyone_together_is_left_behind(tau):
    graph, groups = planted_graph([60] * 4, range(4), edges=2400, noise=0.1, directed=False, seed=3)
    problem = plain.problem_of(count_matrix(graph, "both"), init=np.zeros(240, np.int32), replicas=4, tau=tau)
    assert plain.steps_of(problem)[-1].best.seating.tolist() == renumbered(groups).tolist()


def test_everyone_alone_is_left_behind_although_the_learned_alpha_favours_it():
    graph, groups = planted_graph([60] * 4, range(4), edges=2400, noise=0.1, directed=False, seed=3)
    alone = np.arange(240, dtype=np.int32)
    problem = plain.problem_of(count_matrix(graph, "both"), init=alone, replicas=4, alpha="auto")
    assert plain.steps_of(problem)[-1].best.seating.tolist() == renumbered(groups).tolist()


def test_a_tau_learned_from_too_few_tables_does_not_hold_them_together():
    graph = nx.ring_of_cliques(200, 6)
    graph.add_edges_from((1200, node) for node in range(1200))
    cliques = {node: node // 6 for node in graph}
    assert qacrp_mpi.cluster(graph).log_prob >= qacrp_mpi.score(graph, cliques) - 1e-6


@pytest.mark.parametrize("method", ["qa", "sa", "gibbs", "beam"])
@pytest.mark.parametrize("paper", [False, True])
def test_every_method_finds_plain_structure_while_learning(method, paper):
    graph, groups = planted_graph([40] * 4, range(4), edges=1600, noise=0.05, directed=False, seed=3)
    result = qacrp_mpi.cluster(graph, method=method, paper=paper, tau="auto", alpha="auto")
    assert adjusted_mutual_information(groups, np.array(list(result.labels.values()))) > 0.9


@pytest.mark.parametrize("cliques", [20, 600])
def test_the_finish_merges_tables_that_share_no_column(cliques):
    graph = nx.disjoint_union_all([nx.complete_graph(30)] * cliques).to_directed()
    apart = {node: node // 30 for node in graph}
    for star in "ab":
        graph.add_edges_from((f"{star}{leaf}", star) for leaf in range(5))
        apart |= {star: 0} | {f"{star}{leaf}": star for leaf in range(5)}
    merged = {node: "a" if group == "b" else group for node, group in apart.items()}
    options = {"links": "out", "tau": 0.001}
    assert qacrp_mpi.score(graph, merged, **options) > qacrp_mpi.score(graph, apart, **options)
    result = qacrp_mpi.cluster(graph, init=apart, sweeps=0, replicas=1, **options)
    assert result.log_prob >= qacrp_mpi.score(graph, merged, **options) - 1e-6
