"""A plain table's clusters, joined along the links between neighbouring rows."""

import numpy as np

from qacrp_mpi.answer.dendrogram import Dendrogram, Edges
from qacrp_mpi.answer.levels import MOST_KEPT, levels_along
from qacrp_mpi.answer.neighbours import neighbour_links
from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.phases import heed
from qacrp_mpi.data.labels import grouped
from qacrp_mpi.data.run import Best, Values
from qacrp_mpi.models.features.gaussians import Gaussians
from qacrp_mpi.models.features.likelihood import telling_parts
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.restaurant import Restaurant

# The distance of two means over the sum of the deviations. The two halves of an even stretch have √3.
_APART = 2.5
_FEWEST_WITH_A_SHAPE = 3  # rows
_CLEAN, _CLEANER = 0.02, 2.0  # the share of a group's links that may leave it; and its ratio to a rival's
_LEAST_SHARE = 0.2  # of the mean size; a cut that sets apart fewer rows has found outliers
_WEIGHTLESS = 2.0**-900


def table_levels(problem: Problem, clusters: Ints, values: Values) -> tuple[Ints, ...]:
    """Each row's cluster at each coarser level. There is none if the clusters already stand apart."""
    customers, seating = problem.customers, np.empty(problem.customers.size, np.int32)
    seating[problem.by_node(np.arange(customers.size))] = clusters
    parts = telling_parts(customers.likelihood, values)
    if clusters.max() < 2 or not parts:
        return ()
    edges, mass = _between(neighbour_links(parts, seating), seating)
    if isinstance(parts[0], Gaussians) and _stand_apart(parts[0], seating, edges):
        return ()
    return levels_along(edges, mass, clusters, problem.by_node(customers.pinned))


def clean_cut(problem: Problem, best: Best, rival: Ints) -> Ints | None:
    """The tables joined into as many groups as `rival` has, if gaps part those groups and not the rival's.

    Only numbers count: any category would part the rows cleanly.
    """
    seating, telling = best.seating, telling_parts(problem.customers.likelihood, best.values)
    parts = [part for part in telling if isinstance(part, Gaussians)]
    if not parts:
        return None
    links, count = neighbour_links(parts, seating), int(rival.max()) + 1
    edges, mass = _between(links, seating)
    if not len(edges.one):
        return None
    pinned = np.bincount(seating, problem.customers.pinned) > 0
    groups = Dendrogram(edges, mass, pinned).labels(len(mass) - count)[seating]
    sizes = np.bincount(groups)
    is_even = len(sizes) == count and sizes.min() >= _LEAST_SHARE * sizes.mean()
    return groups if is_even and _leak(links, groups) < min(_CLEAN, _leak(links, rival) / _CLEANER) else None


def joined_probabilities(problem: Problem, best: Best, groups: Ints) -> Floats:
    """Each row's probability of sitting in no other group: P(its table) / P(its table, among its group's).

    One Gaussian for a whole curved group would doubt the rows at its ends.
    """

    def staying(sizes: Floats) -> Floats:
        heed()
        customers = problem.customers._replace(sizes=sizes)
        return Restaurant(customers, best.seating, best.alpha, best.values, 0).probabilities()

    among_own = np.empty(len(groups))
    for group in range(groups.max() + 1):
        inside = groups == group
        among_own[inside] = staying(np.where(inside, 1.0, _WEIGHTLESS))[inside]
    return np.minimum(staying(problem.customers.sizes) / np.maximum(among_own, _WEIGHTLESS), 1)


def _between(links: Edges, labels: Ints) -> tuple[Edges, Floats]:
    """The links between different clusters, and each cluster's links in all."""
    edges = Edges(labels[links.one], labels[links.other], links.weights)
    return edges.where(edges.one != edges.other), edges.totals(int(labels.max()) + 1)


def _leak(links: Edges, labels: Ints) -> float:
    """The largest share of a cluster's links that leave it."""
    edges, mass = _between(links, labels)
    return float(np.divide(edges.totals(len(mass)), mass, out=np.ones(len(mass)), where=mass > 0).max())


def _stand_apart(numbers: Gaussians, labels: Ints, edges: Edges) -> bool:
    """Whether too few clusters to make a level touch the one that they link to most.

    Links alone cannot tell: a few strays between two distant clusters are enough to tie them.
    """
    count, (members, bounds) = int(labels.max()) + 1, grouped(labels)
    keys, places = np.unique(edges.one * np.int64(count) + edges.other, return_inverse=True)
    strongest_last = keys[np.argsort(np.bincount(places, edges.weights), kind="stable")]
    touching: set[int] = set()
    for pair in dict(divmod(key, count) for key in strongest_last.tolist()).items():
        heed()
        rows = (members[bounds[cluster] : bounds[cluster + 1]] for cluster in pair)
        one, other = (numbers.positions(each[numbers.evidence[each] > 0]) for each in rows)
        if min(len(one), len(other)) < _FEWEST_WITH_A_SHAPE or _touch(one, other):
            touching.update(pair)
    return len(touching) < (1 - MOST_KEPT) * count


def _touch(one: Floats, other: Floats) -> bool:
    line = one.mean(axis=0) - other.mean(axis=0)
    return bool(line @ line <= _APART * ((one @ line).std() + (other @ line).std()))
