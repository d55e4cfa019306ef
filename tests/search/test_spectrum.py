import networkx as nx
import numpy as np
import pytest

from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.search.spectrum import has_surplus_triangles, shows_groups, spectral_seatings


@pytest.mark.parametrize(("partners", "directed"), [([0, 1, 2], False), ([1, 0], False), ([1, 2, 0], True)])
def test_faint_groups_of_any_pattern_show(partners, directed):
    sizes = [1800 // len(partners)] * len(partners)
    graph, groups = planted_graph(
        sizes, partners, edges=9000, noise=0.1 if directed else 0.55, directed=directed, seed=0
    )
    assert shows_groups(graph)
    assert adjusted_mutual_information(spectral_seatings(graph, 0)[0], groups) > 0.3
    assert spectral_seatings(graph, 0, more_than=6) == []
    assert not shows_groups(graph, among=groups == 0)


@pytest.mark.parametrize("size", [40, 150, 1000])
def test_random_graphs_show_none(size):
    for seed in range(3):
        uniform = [nx.gnm_random_graph(size, size * degree // 2, seed) for degree in (1, 2, 4, 20)]
        attached = [nx.barabasi_albert_graph(size, links, seed) for links in (1, 2, 8)]
        for graph in map(read_graph, uniform + attached):
            assert not shows_groups(graph)
            assert not has_surplus_triangles(graph)


def test_many_small_groups_show_in_triangles_alone():
    graph, _ = planted_graph([25] * 40, range(40), edges=10_000, noise=0.79, directed=False, seed=0)
    assert has_surplus_triangles(graph)
    assert not shows_groups(graph)


@pytest.mark.parametrize("graph", [nx.empty_graph(3), nx.path_graph(2), nx.complete_graph(300)])
def test_graphs_with_nothing_to_show(graph):
    assert not shows_groups(read_graph(graph))
    assert spectral_seatings(read_graph(graph), 0) == []


def test_the_same_seed_gives_the_same_seating():
    graph, _ = planted_graph([200] * 3, range(3), edges=3000, noise=0.5, directed=False, seed=0)
    assert np.array_equal(spectral_seatings(graph, 5)[0], spectral_seatings(graph, 5)[0])
