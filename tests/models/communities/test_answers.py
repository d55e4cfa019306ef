"""What a user of communities expects of the first graphs that they try."""

import networkx as nx
import numpy as np
import pytest

from qacrp_mpi import cluster, score
from qacrp_mpi.answer.rates import Rates
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.data.planted import planted_graph


def communities(graph, **options):
    return cluster(graph, **{"model": "communities", "replicas": 4, "threads": 1} | options)


def as_sets(parts):
    return set(map(frozenset, parts))


@pytest.mark.parametrize(
    ("graph", "size"),
    [
        (nx.barbell_graph(5, 0), 5),
        (nx.disjoint_union(nx.complete_graph(4), nx.complete_graph(4)), 4),
        (nx.ring_of_cliques(30, 5), 5),
        (nx.ring_of_cliques(12, 7).to_directed(), 7),
    ],
)
def test_cliques_are_found_exactly(graph, size):
    cliques = [range(first, first + size) for first in range(0, len(graph), size)]
    assert as_sets(communities(graph).communities) == as_sets(cliques)


def test_the_karate_club_splits_into_its_factions():
    graph = nx.karate_club_graph()
    clubs = [club for _, club in graph.nodes(data="club")]
    assert adjusted_mutual_information(communities(graph).membership, clubs) > 0.8


@pytest.mark.parametrize(
    "graph",
    [
        nx.gnm_random_graph(60, 240, seed=1),
        nx.gnm_random_graph(800, 1000, seed=2),
        nx.barabasi_albert_graph(500, 2, seed=3),
        nx.complete_bipartite_graph(9, 7),
        nx.empty_graph(5),
        nx.Graph([(0, 0), (1, 1)]),
    ],
)
def test_a_network_without_groups_gives_its_connected_pieces(graph):
    assert as_sets(communities(graph).communities) == as_sets(nx.connected_components(graph))


@pytest.mark.parametrize(
    "options", [{}, {"replicas": 1, "sweeps": 0}, {"method": "sa"}, {"method": "gibbs"}, {"paper": True}]
)
@pytest.mark.parametrize("seed", range(2))
def test_every_cluster_is_connected(options, seed):
    graph = nx.random_partition_graph([40] * 6, 0.07, 0.002, seed=seed)
    result = communities(graph, seed=seed, **options)
    assert all(nx.is_connected(graph.subgraph(nodes)) for nodes in result.communities)
    assert score(graph, result, model="communities") == pytest.approx(result.log_prob)


def test_pins_hold_pieces_together_that_no_edge_joins():
    graph = nx.disjoint_union_all([nx.complete_graph(6)] * 4)
    labels = communities(graph, fixed={0: "a", 6: "a", 12: "b"}).labels
    assert labels[0] == labels[6] != labels[12]
    assert labels[18] not in (labels[0], labels[12])


def test_weights_decide_where_edges_do_not():
    graph = nx.complete_graph(24)
    nx.set_edge_attributes(graph, {(u, v): 9 if u // 8 == v // 8 else 1 for u, v in graph.edges}, "weight")
    assert communities(graph, weighted=True).membership.tolist() == np.repeat(range(3), 8).tolist()


def test_both_sides_of_a_two_sided_community_stay_together():
    graph, groups = planted_graph([40] * 6, [1, 0, 3, 2, 5, 4], edges=1500, noise=0, directed=False, seed=0)
    assert adjusted_mutual_information(communities(graph).membership, groups // 2) == 1


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_given_number_of_clusters_are_still_communities(count):
    graph, _ = planted_graph([40] * 6, [1, 0, 3, 2, 5, 4], edges=1500, noise=0.05, directed=False, seed=0)
    result = communities(graph, clusters=count)
    assert result.n_clusters == count
    assert result.summary["modularity"] > 0.35


def test_a_small_component_is_sure_of_its_own_cluster():
    graph = nx.disjoint_union_all([nx.ring_of_cliques(6, 8), nx.path_graph(2), nx.empty_graph(1)])
    probabilities = communities(graph).probabilities
    assert probabilities[50] == 1
    assert probabilities[49] > 0.9


def test_the_heaviest_weights_leave_every_figure_finite():
    graph = nx.caveman_graph(2, 120)
    nx.set_edge_attributes(graph, 1e12, "weight")
    result = communities(graph, weighted=True, replicas=1, sweeps=2)
    assert np.isfinite([result.log_prob, *result.probabilities.values()]).all()
    assert result.sizes == [120, 120]


def test_two_sides_are_no_faint_communities():
    graph = nx.bipartite.random_graph(300, 300, 0.03, seed=0)
    assert not any("--samples" in text for text in communities(graph).summary["warnings"])
    assert communities(graph, samples=20).n_clusters == nx.number_connected_components(graph)


def test_self_loops_change_no_rate_between_two_nodes():
    graph = nx.ring_of_cliques(5, 6)
    looped = nx.compose(graph, nx.Graph([(node, node) for node in range(9)]))
    runs = [communities(each)._run for each in (graph, looped)]
    rates = [
        Rates(run.graph, run.settings, run.progress.best).of(np.arange(29), np.arange(1, 30)) for run in runs
    ]
    assert rates[0] == pytest.approx(rates[1])


@pytest.mark.filterwarnings("error::qacrp_mpi.ClusteringWarning")
@pytest.mark.parametrize("options", [{}, {"alpha": "auto"}], ids=str)
def test_nodes_without_links_take_nothing_from_the_evidence(options):
    graph = nx.ring_of_cliques(30, 5)
    graph.add_nodes_from(range(150, 450))
    graph.add_edges_from((node, node) for node in range(400, 450))
    summary = communities(graph, **options).summary
    assert summary["log_prob"] - summary["one_cluster_log_prob"] > 100
