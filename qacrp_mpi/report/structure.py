"""The sums over a run's edges that the report's words and pictures share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.data.run import Run
from qacrp_mpi.run.summary import without_links


class Links(NamedTuple):
    """The entries of a square matrix. An undirected edge is a link each way, and a self-loop is one link."""

    source: Ints
    target: Ints
    weight: Floats

    def where(self, keep: Bools) -> "Links":
        return Links(self.source[keep], self.target[keep], self.weight[keep])


@dataclass(frozen=True, eq=False)
class Structure:
    """A run's network as its clusters divide it. Nothing here is K × K and dense: K can be N."""

    run: Run
    links: Links
    degree: Floats  # (N,) links in and out, or their weight
    linked: Bools  # (N,) whether the model saw any link of the node's
    sizes: Longs  # (K,)
    order: Longs  # (N,) nodes by cluster, best-connected first
    starts: Longs  # (K + 1,) where each cluster begins in `order`
    blocks: csr_array  # (K, K) links from cluster to cluster
    cohesion: Floats  # (K,) the share of a cluster's nodes with links that are in its largest connected piece

    @property
    def count(self) -> int:
        return len(self.sizes)

    def members(self, cluster: int) -> Longs:
        """A cluster's nodes, best-connected first."""
        return self.order[self.starts[cluster] : self.starts[cluster + 1]]


def measure(run: Run) -> Structure:
    """Go over the edges once for the whole report."""
    graph, clusters = run.graph, run.answer.clusters
    source, target = graph.source, graph.target
    weight = np.ones(len(source)) if graph.weight is None else graph.weight
    if not graph.directed:
        proper = source != target
        source, target = np.concatenate([source, target[proper]]), np.concatenate([target, source[proper]])
        weight = np.concatenate([weight, weight[proper]])
    degree = np.bincount(source, weight, len(clusters)).astype(np.float64)
    if graph.directed:
        degree += np.bincount(target, weight, len(clusters))
    sizes = np.bincount(clusters)
    blocks = coo_array((weight, (clusters[source], clusters[target])), shape=(len(sizes), len(sizes)))
    return Structure(
        run=run,
        links=Links(source, target, weight),
        degree=degree,
        linked=~without_links(run),
        sizes=sizes,
        order=np.lexsort((-degree, clusters)),
        starts=np.concatenate([[0], np.cumsum(sizes)]),
        blocks=blocks.tocsr(),
        cohesion=_largest_pieces(run) / np.maximum(np.bincount(clusters, degree > 0), 1),
    )


def _largest_pieces(run: Run) -> Longs:
    """The size of each cluster's largest connected piece, going by the edges inside it."""
    graph, clusters = run.graph, run.answer.clusters
    inside = clusters[graph.source] == clusters[graph.target]
    ends = graph.source[inside], graph.target[inside]
    edges = coo_array((np.ones(len(ends[0])), ends), shape=(len(clusters), len(clusters)))
    _, piece = connected_components(edges, directed=False)
    largest = np.zeros(clusters.max() + 1, dtype=np.int64)
    np.maximum.at(largest, clusters, np.bincount(piece)[piece])
    return largest
