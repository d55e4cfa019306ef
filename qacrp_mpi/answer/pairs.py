"""Pairs of nodes: which could be linked, which are, and how some links are hidden."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.data.graph import Graph

HIDDEN_SHARE = 0.1
LEAST_LINKS = 30  # with fewer, hiding some tells nothing
_MOST_HIDDEN = 5000  # links in a fold; more would tell little more
_LEAST_CYCLES = 10  # a graph with fewer may lack an odd one by chance
_LISTED_UP_TO = 4  # pairs for each link; in so dense a graph, drawing pairs would seldom hit an absent one


class Ends(NamedTuple):
    """Which nodes can stand first in a pair, and which second. Unless the graph is two-sided, all can."""

    sends: Bools
    receives: Bools


def adjacency(graph: Graph) -> sparse.csr_array:
    """The weights, summed over types. An undirected edge stands both ways."""
    weight = np.ones(len(graph.source)) if graph.weight is None else graph.weight
    matrix = sparse.csr_array((weight, (graph.source, graph.target)), shape=(len(graph.nodes),) * 2)
    return matrix if graph.directed else matrix + matrix.T


def entries(matrix: sparse.csr_array, rows: Longs, columns: Longs) -> Floats:
    matrix.sum_duplicates()  # only sorted rows are searched by halving
    return np.asarray(matrix[rows, columns], np.float64) if len(rows) else np.zeros(0)


def ends_of(graph: Graph) -> Ends:
    size = len(graph.nodes)
    if all(isinstance(node, str) and node.startswith(("left:", "right:")) for node in graph.nodes):
        left = np.array([str(node).startswith("left:") for node in graph.nodes])
        if (left[graph.source] != left[graph.target]).all():
            return Ends(left, ~left)
    if graph.directed:
        first, second = (np.bincount(ends, minlength=size) > 0 for ends in (graph.source, graph.target))
    else:
        first, second = _sides_of_largest_part(adjacency(graph))
    return Ends(*np.ones((2, size), np.bool_)) if (first & second).any() else Ends(~second, ~first)


def _sides_of_largest_part(links: sparse.csr_array) -> tuple[Bools, Bools]:
    """The nodes that walks of even length reach from the largest hub, and those that odd ones do."""
    _, part = connected_components(sparse.block_array([[None, links], [links, None]]), directed=False)
    degree = np.diff(links.indptr)
    even, odd = (part == part[degree.argmax()]).reshape(2, -1)
    has_cycles = degree[even].sum() - (even | odd).sum() >= _LEAST_CYCLES
    return even & has_cycles, odd & has_cycles


class Pairs:
    """A pair is known by its key, source × N + target. It is linked if it has an edge of any type."""

    def __init__(self, graph: Graph, ends: Ends | None = None) -> None:
        self.graph, self.size = graph, len(graph.nodes)
        self.ends = ends_of(graph) if ends is None else ends
        self._of_edges = self.keys(graph.source.astype(np.int64), graph.target.astype(np.int64))
        self.linked = distinct(self._of_edges[graph.source != graph.target])
        self.fold_size = min(int(HIDDEN_SHARE * len(self.linked)), _MOST_HIDDEN)
        self._senders, self._receivers = map(np.flatnonzero, self.ends)
        both = int((self.ends.sends & self.ends.receives).sum())
        twice = 0 if graph.directed else both * (both - 1) // 2
        self.absent_count = len(self._senders) * len(self._receivers) - both - twice - len(self.linked)

    def keys(self, source: Longs, target: Longs) -> Longs:
        """An undirected pair has one key, whichever end is named first."""
        if not self.graph.directed:
            side = self.ends.receives.astype(np.int8) - self.ends.sends
            turned = (side[source] > side[target]) | ((side[source] == side[target]) & (source > target))
            source, target = np.where(turned, target, source), np.where(turned, source, target)
        return source * self.size + target

    def nodes(self, keys: Longs) -> tuple[Longs, Longs]:
        return keys // self.size, keys % self.size

    def are_possible(self, keys: Longs) -> Bools:
        source, target = self.nodes(keys)
        return (source != target) & self.ends.sends[source] & self.ends.receives[target]

    def are_absent(self, keys: Longs) -> Bools:
        return self.are_possible(keys) & ~_among(keys, self.linked)

    def absent(self, keys: Longs) -> Longs:
        return keys[self.are_absent(keys)]

    def absent_between(self, sources: Longs, targets: Longs) -> Longs:
        return self.absent(
            distinct(self.keys(np.repeat(sources, len(targets)), np.tile(targets, len(sources))))
        )

    def all_absent(self) -> Longs:
        return self.absent_between(self._senders, self._receivers)

    def draw_absent(self, count: int, random: np.random.Generator) -> Longs:
        """Uniformly, with repeats."""
        if self.absent_count <= _LISTED_UP_TO * len(self.linked):
            return random.choice(self.all_absent(), count if self.absent_count else 0)
        drawn = np.zeros(0, np.int64)
        while len(drawn) < count:
            keys = self.keys(random.choice(self._senders, count), random.choice(self._receivers, count))
            drawn = np.append(drawn, self.absent(keys))
        return drawn[:count]

    def folds(self, count: int, random: np.random.Generator) -> list[Longs]:
        """Up to ten sets of links to hide, which share none."""
        return list(random.permutation(self.linked)[: count * self.fold_size].reshape(count, -1))

    def have_types(self, keys: Longs, types: Ints) -> Bools:
        count = len(self.graph.relations)
        assert self.graph.relation is not None
        return _among(keys * count + types, np.sort(self._of_edges * count + self.graph.relation))

    def without(self, hidden: Longs) -> "Pairs":
        """Every node stays, and the hidden pairs lose their edges of every type."""
        return Pairs(self.graph.with_edges(~_among(self._of_edges, np.sort(hidden))), self.ends)


def distinct(keys: Longs) -> Longs:
    """`np.unique`, which some releases of numpy do by a hash table that is far slower than sorting."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def _among(keys: Longs, ordered: Longs) -> Bools:
    return np.append(ordered, -1)[np.searchsorted(ordered, keys)] == keys


def auc(hidden: Floats, absent: Floats) -> float:
    """The chance that a hidden link scores above an absent pair; a tie counts half.

    >>> auc(np.array([3.0, 1.0]), np.array([1.0, 0.0]))
    0.875
    """
    absent = np.sort(absent)
    below = np.searchsorted(absent, hidden, "left") + np.searchsorted(absent, hidden, "right")
    return float(below.mean() / (2 * len(absent)))
