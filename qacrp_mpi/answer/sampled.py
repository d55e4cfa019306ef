"""From samples to the answer, and whether a network has faint groups that only samples would find."""

import itertools

import numpy as np

from qacrp_mpi.answer.consensus import shares, spread, voted
from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.phases import phase
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.labels import largest_first
from qacrp_mpi.data.run import LEAST_EVIDENCE, Answer, Best
from qacrp_mpi.search import starts, steps
from qacrp_mpi.search.chain_starts import LEAST_SHARED
from qacrp_mpi.search.likeness import shared_information
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.spectrum import has_surplus_triangles, shows_groups

_COMPARED = 12  # samples
_MOST_COUNTED = 1_000_000  # edges
_NEARLY_ALL = 0.9  # of the edges


def consensus(graph: Graph, problem: Problem, best: Best, samples: Ints) -> Best:
    """The vote, unless its groups may be chance.

    Chains on noise draw from the prior, or keep groups that chance made. So unless log p vouches for groups,
    the samples must have them in common; and in a network, something else must show groups too.
    """
    undivided = steps.scored(problem, _joined(graph, best.seating))
    is_divided = best.seating.max() > undivided.seating.max()
    has_groups = (
        problem.customers.pinned.any()
        or best.log_prob - undivided.log_prob >= LEAST_EVIDENCE
        or (_are_alike(samples) and (is_divided or _may_have_groups(graph, problem)))
    )
    return steps.scored(problem, starts.with_pins(voted(samples), problem.pins)) if has_groups else undivided


def with_samples(answer: Answer, samples: Ints) -> Answer:
    own = shares(samples, answer.clusters)[np.arange(len(answer.clusters)), answer.clusters]
    return answer._replace(probability=np.asarray(own).ravel(), samples=samples)


def hides_faint_groups(graph: Graph, problem: Problem, clusters: Ints) -> bool:
    """Whether one cluster has nearly all the edges, though their spectrum shows groups."""
    some = slice(None, None, 1 + len(graph.source) // _MOST_COUNTED)
    ends = clusters[graph.source[some]]
    inside = np.bincount(ends[ends == clusters[graph.target[some]]], minlength=1)
    if inside.max() <= _NEARLY_ALL * len(ends):
        return False
    with phase("looking for faint groups"):
        return shows_groups(
            graph, clusters == inside.argmax(), assortative=problem.customers.likelihood.is_assortative
        )


def _joined(graph: Graph, seating: Ints) -> Ints:
    """The seating with every two tables joined that an edge runs between. With no edge, that is all."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if not len(graph.source):
        return np.zeros_like(seating)
    ends, tables = (seating[graph.source], seating[graph.target]), int(seating.max()) + 1
    links = coo_array((np.ones(len(graph.source), np.bool_), ends), (tables, tables))
    return largest_first(connected_components(links, directed=False)[1].astype(np.int32)[seating])


def _may_have_groups(graph: Graph, problem: Problem) -> bool:
    assortative = problem.customers.likelihood.is_assortative
    return (
        not len(graph.source) or shows_groups(graph, assortative=assortative) or has_surplus_triangles(graph)
    )


def _are_alike(samples: Ints) -> bool:
    pairs = itertools.combinations(spread(len(samples), _COMPARED), 2)
    shared = [shared_information(samples[one], samples[other]).share for one, other in pairs]
    return not shared or float(np.mean(shared)) >= LEAST_SHARED / 2
