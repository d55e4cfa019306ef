"""On a large graph threads share a replica's work, and the mixture first tries the start of communities."""

from dataclasses import replace

import numpy as np
import pytest

from qacrp_mpi import cluster, score
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.base import crew
from qacrp_mpi.data.matrix import count_matrix
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.models.mixture import likelihood as mixture
from qacrp_mpi.search import restaurant, scouts
from qacrp_mpi.search.problem import customers_of

GROUPS, SIZE = 300, 200


def large(partners):
    graph, groups = planted_graph([SIZE] * GROUPS, partners, edges=600_000, noise=0.2, directed=False, seed=0)
    assert 2 * len(graph.source) >= crew.ROUNDS_FROM
    return graph, groups


@pytest.mark.parametrize("model", ["mixture", "communities"])
def test_threads_share_a_replica_and_change_nothing(model, monkeypatch):
    (graph, groups), crews = large(range(GROUPS)), set()

    def counted(threads, *others):
        crews.add(len(threads))
        return scouts.restless(threads, *others)

    monkeypatch.setattr(restaurant, "restless", counted)
    one, three = (cluster(graph, model=model, replicas=1, sweeps=2, threads=count) for count in (1, 3))
    assert crews == {1, 3}
    assert (one.labels, one.log_prob, one.probabilities) == (
        three.labels,
        three.log_prob,
        three.probabilities,
    )
    assert adjusted_mutual_information(one.membership, groups) > 0.99


@pytest.mark.parametrize("two_sided", [GROUPS, GROUPS // 3])
def test_the_mixture_still_tells_two_sides_apart(two_sided, monkeypatch):
    own = np.arange(GROUPS)
    graph, groups = large(np.where(own < two_sided, own ^ 1, own))
    with_shortcut = cluster(graph, replicas=1, sweeps=0, threads=1)
    monkeypatch.setattr(mixture, "is_large", lambda _: False)
    without = cluster(graph, replicas=1, sweeps=0, threads=1)
    assert with_shortcut.log_prob >= without.log_prob
    assert with_shortcut.log_prob > score(graph, np.where(groups < two_sided, groups & ~1, groups))


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("length", [0, 3, 1000])
def test_shared_stretches_cover_the_range_once(threads, length):
    visits = np.zeros(length + 7, int)
    with crew.crew_of(threads):
        crew.share_out(
            lambda _, first, end: np.add.at(visits, range(first, end), 1) if end > first else 0, 7, length + 7
        )
    assert visits.tolist() == [0] * 7 + [1] * length


def test_nodes_without_edges_do_not_cost_the_shortcut(monkeypatch):
    graph, groups = large(range(GROUPS))
    monkeypatch.setattr(mixture.Mixture, "coarser", lambda *_: pytest.fail("the rungs were climbed"))
    result = cluster(replace(graph, nodes=range(len(groups) + 2000)), replicas=1, sweeps=0, threads=1)
    assert adjusted_mutual_information(result.membership[: len(groups)], groups) > 0.99


def test_threads_leave_the_probabilities_exact(monkeypatch):
    graph, groups = planted_graph([30] * 200, range(200), edges=90_000, noise=0.85, directed=False, seed=0)
    customers = customers_of(mixture.Mixture(count_matrix(graph, "both")))
    exact = restaurant.Restaurant(customers, groups, 1.0, {"tau": 0.1}, 0).probabilities()
    monkeypatch.setattr(crew, "ROUNDS_FROM", 0)
    with crew.crew_of(2):
        shared = restaurant.Restaurant(customers, groups, 1.0, {"tau": 0.1}, 0).probabilities()
    assert shared == pytest.approx(exact)
