"""Coarser levels: a dendrogram of the clusters, cut where the links give evidence for it."""

import math

import numpy as np

from qacrp_mpi.answer.cluster_links import cluster_links
from qacrp_mpi.answer.dendrogram import Dendrogram, Edges
from qacrp_mpi.base.arrays import Bools, Floats, Ints
from qacrp_mpi.base.phases import heed
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.labels import largest_first, stretches

_CLEAR_GAP = math.log(2)
_FINER, _COARSER = 2.5, 2.0  # without a clear gap, a cut keeps this far from the levels on either side
MOST_KEPT = 0.7  # of the clusters; a level that keeps more only mends a few of them
_MOST_EDGES = 1 << 24
_TRIES = 3
_LEAST_CONTRAST = 1.5  # among many links, the slightest unevenness would be significant
_SPARE_EVIDENCE = 3.0  # nats
_MOST_READINGS = 8  # of one column, which all clusters could have as their partner


def levels_of(graph: Graph, clusters: Ints, pinned: Bools) -> tuple[Ints, ...]:
    """Each node's cluster at each coarser level. Clusters with `pinned` nodes never join each other."""
    if clusters.max() < 2 or not len(graph.source):
        return ()
    return levels_along(*_likeness(_thinned(graph), clusters), clusters, pinned)


def _thinned(graph: Graph) -> Graph:
    """Between thousands of clusters nearly every edge is a tie of its own, which takes a hundred bytes."""
    return graph.with_edges(slice(None, None, -(-len(graph.source) // _MOST_EDGES)))


def levels_along(edges: Edges, mass: Floats, clusters: Ints, pinned: Bools) -> tuple[Ints, ...]:
    """The same, given the edges between the clusters and each cluster's links in all."""
    count = len(mass)
    if count < 3 or not len(edges.one):
        return ()
    heed()
    tree = Dendrogram(edges, mass, np.bincount(clusters[pinned], minlength=count) > 0)
    cuts = _Cuts(tree).between(0, len(tree.heights) + 1, edges)
    levels, coarser = [], np.zeros(count, np.int32)
    for joins in reversed(cuts):
        labels = tree.settled(joins, coarser)
        # Clusters with no edges, such as small components, can be joined at no level.
        if coarser.max() < labels.max() < count - 1 and joins >= (1 - MOST_KEPT) * (len(tree.heights) + 1):
            levels.append(largest_first(labels[clusters]))
            coarser = labels
    return tuple(reversed(levels))


def _likeness(graph: Graph, clusters: Ints) -> tuple[Edges, Floats]:
    """Edges between clusters that link alike, and each cluster's links in all.

    For each kind of link, a cluster has a partner: the one that it links to most beyond chance. It is tied
    to the others who link there. A community is its own partner, so its edges are its links.
    """
    count = int(clusters.max()) + 1
    rows, columns, links = cluster_links(graph, clusters, clusters)
    if graph.weight is not None:  # a heavy edge is no more evidence than a light one
        links *= graph.weight.sum() / np.square(graph.weight).sum()
    kinds = columns // count
    starts = np.diff(kinds, prepend=-1) | np.diff(rows, prepend=-1) != 0
    firsts, part = np.flatnonzero(starts), np.cumsum(starts) - 1
    sent, received = np.add.reduceat(links, firsts), np.bincount(columns, links)
    excess = links - sent[part] * received[columns] / np.bincount(kinds, links)[kinds]
    best = np.flatnonzero(excess == np.maximum.reduceat(excess, firsts)[part])
    partners = columns[best[np.diff(part[best], prepend=-1) > 0]]

    # Whoever links to a cluster is linked to by it, so a column is one of the parts of rows.
    mirrors = partners % count * len(received) + (partners // count ^ graph.directed)
    mirrors = np.searchsorted(rows[firsts] * len(received) + kinds[firsts], mirrors)
    lengths, readers = np.diff(firsts, append=len(rows))[mirrors], np.bincount(mirrors)[mirrors]
    taken = np.minimum(lengths, _MOST_READINGS * (lengths // readers + 1))
    reader, cells = stretches(firsts[mirrors] + (lengths - taken) * rows[firsts] // count, taken)
    one, other = rows[firsts].astype(np.int32)[reader], (columns[cells] % count).astype(np.int32)
    edges = Edges(one, other, links[cells] * (sent / received[partners] / 2)[reader])
    return edges.where(one != other), np.bincount(rows, links, count).astype(np.float64)


class _Cuts:
    """A cut is a number of joins. One more than there are stands for all clusters together."""

    def __init__(self, tree: Dendrogram) -> None:
        self._tree, self._size = tree, len(tree.labels(0))
        self._cuts = np.arange(1, len(tree.heights) + 1)
        self._cuts = self._cuts[self._size - self._cuts > 1]
        last, heights = self._cuts - 1, np.append(tree.heights, 0)

        def fall(reach: Ints) -> Floats:
            after = heights[np.minimum(last + 1 + reach, len(heights) - 1)] + tree.steps[last]
            return np.log(heights[np.maximum(last - reach, 0)] / after)

        self._gaps = fall(np.zeros(len(last), np.int32))
        # Among thousands of joins, a gap is blurred over many.
        self._merits = self._gaps + fall(((self._size - self._cuts) // 20).astype(np.int32))

    def between(self, finer: int, coarser: int, edges: Edges) -> list[int]:
        """The cuts to make, given the edges that `coarser` has inside its groups and `finer` has not."""
        cuts, tree = self._cuts, self._tree
        top = len(tree.heights) + 1
        fewest = 1 if coarser == top else self._size - coarser
        spaced = (_FINER * (top - cuts) <= top - finer) & (self._size - cuts >= _COARSER * fewest)
        open_ = np.flatnonzero((finer < cuts) & (cuts < coarser) & (spaced | (self._gaps > _CLEAR_GAP)))
        if not len(open_):
            return []
        below = tree.labels(finer)
        above = np.zeros_like(below) if coarser == top else tree.labels(coarser)
        sent = edges.totals(self._size)
        ranked = cuts[open_[np.argsort(-self._merits[open_], kind="stable")]]
        # The widest gaps may all set apart a few outliers, so the best cut of each scale is tried too.
        by_scale = np.unique(np.log2(top - ranked).astype(int), return_index=True)[1]
        for cut in ranked[np.union1d(by_scale, np.arange(len(ranked))[:_TRIES])].tolist():
            heed()
            labels = tree.labels(cut)
            inside = labels[edges.one] == labels[edges.other]
            if _has_evidence(float(edges.weights[inside].sum()), sent, below, labels, above):
                lower = self.between(finer, cut, edges.where(inside))
                return [*lower, cut, *self.between(cut, coarser, edges.where(~inside))]
        return []


def _has_evidence(inside: float, sent: Floats, below: Ints, labels: Ints, above: Ints) -> bool:
    """Whether the edges `inside` the groups of `labels` are enough to pay for describing those groups.

    By chance, two groups of `below` in one group of `above` are tied in proportion to what each has `sent`.
    """

    def pairs(level: Ints) -> Floats:
        others = np.bincount(level, sent)[level] - np.bincount(below, sent)[below]
        return np.bincount(above, sent * others).astype(np.float64)

    total, possible = sent.sum() / 2, pairs(above)
    shares = np.divide(pairs(labels), possible, out=np.zeros(len(possible)), where=possible > 0)
    expected, outside = (shares * np.bincount(above, sent)).sum() / 2, max(total - inside, 0.0)
    if not 0 < expected < total or inside * (total - expected) <= _LEAST_CONTRAST * outside * expected:
        return False
    gain = inside * math.log(inside / expected)
    gain += outside * math.log(outside / (total - expected)) if outside else 0.0
    members = np.unique(below, return_index=True)[1][np.bincount(below, sent) > 0]
    ways = _log_orders(above[members]) - _log_orders(labels[members])
    return gain > ways + math.log(len(members)) + _SPARE_EVIDENCE


def _log_orders(labels: Ints) -> float:
    return sum(map(math.lgamma, (np.bincount(labels) + 1).tolist()))
