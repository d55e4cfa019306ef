"""How close two nodes are, by their links and by their features, with no model."""

import numpy as np
from scipy import sparse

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
        self._many, self._few = self._thinned(self._links, random)
        if graph.directed:
            self._many_out, self._few_out = self._thinned(self._arcs, random)
            self._many_in, self._few_in = self._thinned(self._back, random)

    def _thinned(self, links: sparse.csr_array, random: np.random.Generator) -> list[sparse.csr_array]:
        """Some of a hub's links stand for them all, which bounds the work for a pair."""
        degree, thinned = np.diff(links.indptr), []
        for most, share in ((_MOST_COMPARED, 1), (_MOST_FOLLOWED, self._share[links.indices])):
            stands_for, some = np.repeat(np.maximum(degree / most, 1), degree), links.copy()
            some.data = stands_for * share * (random.random(links.nnz) * stands_for < 1)
            some.eliminate_zeros()
            thinned.append(some)
        return thinned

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
        ]
        if self._directed:
            into = self._many_in[target]
            columns += [
                entries(self._back, source, target),
                (self._many_out[source] * into) @ self._share,
                ((self._few_out[source] @ self._few_in) * into).sum(axis=1),  # whom its like link to
                *(
                    np.diff(links.indptr)[end]
                    for links in (self._arcs, self._back)
                    for end in (source, target)
                ),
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
