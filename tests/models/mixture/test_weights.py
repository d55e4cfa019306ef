"""Extreme weights give the right answer or a clear refusal."""

import networkx as nx
import pytest

import qacrp_mpi

CLIQUES = [set(range(first, first + 8)) for first in (0, 8, 16)]


def cliques(usual, extra=None):
    graph = nx.ring_of_cliques(3, 8)
    nx.set_edge_attributes(graph, usual, "weight")
    if extra:
        graph.add_edge(98, 99, weight=extra)
    return graph


@pytest.mark.parametrize(("usual", "extra"), [(1, 1e9), (1.3, 1e6), (1, 1e-300), (1e11, None), (2.5, 5e-324)])
def test_a_wide_range_that_is_accepted_is_solved(usual, extra):
    result = qacrp_mpi.cluster(cliques(usual, extra), weighted=True, tau=0.5, replicas=4)
    found = [nodes - {98, 99} for nodes in result.communities]
    assert all(any(nodes <= clique for clique in CLIQUES) for nodes in found)
    assert usual > 1e6 or all(clique in found for clique in CLIQUES)
    assert result.log_prob == qacrp_mpi.score(cliques(usual, extra), result.labels, weighted=True, tau=0.5)


@pytest.mark.parametrize(("usual", "extra"), [(1, 1e10), (1, 1e12), (0.3, 1e9)])
def test_a_range_that_rounding_would_corrupt_is_refused(usual, extra):
    with pytest.raises(qacrp_mpi.InputError, match="too wide a range"):
        qacrp_mpi.cluster(cliques(usual, extra), weighted=True)


@pytest.mark.parametrize("weight", [5e-324, 1e-300, 1e13, 1e306])
@pytest.mark.parametrize("model", ["mixture", "communities", "blocks"])
def test_weights_that_cannot_be_counts_are_refused(weight, model):
    for job in (qacrp_mpi.cluster, lambda graph, **options: qacrp_mpi.score(graph, CLIQUES, **options)):
        with pytest.raises(qacrp_mpi.InputError, match="rescale"):
            job(cliques(weight), weighted=True, model=model)
