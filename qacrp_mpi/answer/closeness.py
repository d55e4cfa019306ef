"""How close two nodes are, by their links and by their features, with no model."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from qacrp_mpi.answer.pairs import adjacency, entries
from qacrp_mpi.base.arrays import Floats, Longs
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import Graph

_MOST_COMPARED, _MOST_FOLLOWED = 512, 32  # of a node's links: at the ends of a path, and on the way
_MOST_COLUMNS = 16  # of features; with more, only their mean difference counts


class Walks:
    """Paths of two and three steps, each divided by the degrees of the nodes that it passes."""

    def __init__(self, graph: Graph, random: np.random.Generator) -> None:
        self._directed, self._links = graph.directed, _plain(adjacency(graph))
        if graph.directed:
            self._arcs, self._back = self._links, self._links.T.tocsr()
            self._links = _plain(self._arcs + self._back)
        self.degree = np.diff(self._links.indptr)
        self._share = 1 / np.maximum(self.degree, 1)
        self._part = connected_components(self._links)[1]
        self._part_size = np.bincount(self._part)[self._part]
        self._many = self._thinned(_MOST_COMPARED, random)
        self._few = self._thinned(_MOST_FOLLOWED, random) @ sparse.diags_array(self._share)

    def _thinned(self, most: int, random: np.random.Generator) -> sparse.csr_array:
        """Some of a hub's links stand for them all, which bounds the work for a pair."""
        stands_for, some = np.repeat(np.maximum(self.degree / most, 1), self.degree), self._links.copy()
        some.data = stands_for * (random.random(some.nnz) * stands_for < 1)
        some.eliminate_zeros()
        return some

    def draw(self, count: int, steps: int, random: np.random.Generator) -> tuple[Longs, Longs]:
        """The ends of random walks that begin along any of the 2E links, in either direction."""
        starts, neighbours = self._links.indptr, self._links.indices
        at = np.sort(random.integers(len(neighbours), size=count))
        first, last = np.repeat(np.arange(len(self.degree)), self.degree)[at], neighbours[at]
        for _ in range(steps - 1):
            last = neighbours[starts[last] + random.integers(self.degree[last])]
        return first, last.astype(np.int64)

    def columns(self, source: Longs, target: Longs) -> list[Floats]:
        """The first two are 2E times the chance that `draw` gives the pair, in two steps and in three."""
        other, ends = self._many[target], (self.degree[source], self.degree[target])
        common = self._many[source] * other
        columns = [
            common @ self._share,
            ((self._few[source] @ self._few) * other).sum(axis=1),
            common.sum(axis=1) / np.maximum(ends[0] + ends[1], 1),
            np.minimum(*ends),
            np.maximum(*ends),
            # A small part may be one that a missing link has cut off.
            np.minimum(self._part_size[source], self._part_size[target])
            * (self._part[source] != self._part[target]),
        ]
        if self._directed:
            columns.append(entries(self._back, source, target))
            columns += [
                np.diff(way.indptr)[end] for way in (self._arcs, self._back) for end in (source, target)
            ]
        return columns


def _plain(matrix: sparse.csr_array) -> sparse.csr_array:
    """Without weights or self-loops."""
    return ((matrix - sparse.diags_array(matrix.diagonal())) > 0).astype(np.float64).tocsr()


class Likeness:
    """The cosine of the words, and the differences of the numbers' ranks and of the categories."""

    def __init__(self, features: Features) -> None:
        from scipy.stats import rankdata
        from sklearn.feature_extraction.text import TfidfTransformer

        numbers, (starts, columns, counts, width) = features.numbers, features.counts
        ranks = rankdata(numbers, axis=0, nan_policy="omit") / len(numbers) if numbers.size else numbers
        self._cells = np.c_[ranks, np.where(features.categories < 0, np.nan, features.categories)]
        self._words = None
        if width:
            amounts = np.ones(len(columns)) if counts is None else np.log1p(counts)
            words = sparse.csr_array((amounts, columns, starts), (len(starts) - 1, width))
            self._words = sparse.csr_array(TfidfTransformer().fit_transform(words))

    def columns(self, source: Longs, target: Longs) -> list[Floats]:
        columns = [] if self._words is None else [(self._words[source] * self._words[target]).sum(axis=1)]
        if width := self._cells.shape[1]:
            apart = np.nan_to_num(np.minimum(abs(self._cells[source] - self._cells[target]), 1), nan=0.5)
            columns += [(apart**2).mean(axis=1), *(apart.T if 1 < width <= _MOST_COLUMNS else ())]
        return columns
