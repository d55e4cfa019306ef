"""The sums over a run's edges that the report's words and pictures share."""

from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from qacrp_mpi.assessment.replicas import without_data
from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.run import Run

_MOST_READABLE = 20  # clusters


class Links(NamedTuple):
    """The entries of a square matrix. An undirected edge is a link each way, and a self-loop is one link."""

    source: Ints
    target: Ints
    weight: Floats

    def where(self, keep: Bools) -> "Links":
        return Links(self.source[keep], self.target[keep], self.weight[keep])


@dataclass(frozen=True, eq=False)
class Structure:
    """A run's network as one level divides it. Nothing here is K × K and dense: K can be N."""

    run: Run
    level: int
    clusters: Ints  # (N,)
    links: Links
    degree: Floats  # (N,) links in and out, or their weight
    has_data: Bools  # (N,) whether the model saw any link or feature of the node's
    sizes: Longs  # (K,)
    order: Longs  # (N,) nodes by cluster, best-connected first; rows, surest first
    starts: Longs  # (K + 1,) where each cluster begins in `order`
    blocks: csr_array  # (K, K) links from cluster to cluster
    cohesion: Floats  # (K,) the share of a cluster's nodes with links that are in its largest connected piece

    @property
    def count(self) -> int:
        return len(self.sizes)

    @property
    def is_table(self) -> bool:
        return self.run.features is not None and not len(self.run.graph.source)

    @property
    def noun(self) -> str:
        return "row" if self.is_table else "node"

    @property
    def at_level(self) -> str:
        """Words that say whose clusters these are, where there is a choice."""
        return f" at level {self.level}" if self.run.answer.levels else ""

    def members(self, cluster: int) -> Longs:
        """A cluster's nodes, best-connected first."""
        return self.order[self.starts[cluster] : self.starts[cluster + 1]]


def links_of(graph: Graph, relation: int | None = None) -> Links:
    """All of a graph's links, or those of one type."""
    edges = Links(
        graph.source, graph.target, np.ones(len(graph.source)) if graph.weight is None else graph.weight
    )
    if relation is not None and graph.relation is not None:
        edges = edges.where(graph.relation == relation)
    if graph.directed:
        return edges
    back = edges.where(edges.source != edges.target)
    source, target = np.append(edges.source, back.target), np.append(edges.target, back.source)
    return Links(source, target, np.append(edges.weight, back.weight))


def levels_of(run: Run) -> tuple[Ints, ...]:
    return run.answer.clusters, *run.answer.levels


def readable_level(run: Run) -> int:
    """The finest level whose clusters a person can take in, else the coarsest. A given number is kept."""
    counts = [count for level in levels_of(run) if (count := int(level.max()) + 1) > 1]
    if run.settings.clusters is not None or not counts:
        return 0
    return next((level for level, count in enumerate(counts) if count <= _MOST_READABLE), len(counts) - 1)


def clusters_at(run: Run, level: int) -> Ints:
    levels = levels_of(run)
    if not isinstance(level, Integral) or not 0 <= level < len(levels):
        have = f"the levels 0 to {len(levels) - 1}" if run.answer.levels else "only level 0"
        raise InputError(f"there is no level {level!r}: this run has {have}")
    return levels[level]


def measure(run: Run, level: int = 0) -> Structure:
    """Go over the edges once for all that is said of a level."""
    graph, clusters = run.graph, clusters_at(run, level)
    source, target, weight = links_of(graph)
    degree = np.bincount(source, weight, len(clusters)).astype(np.float64)
    if graph.directed:
        degree += np.bincount(target, weight, len(clusters))
    sizes = np.bincount(clusters)
    blocks = coo_array((weight, (clusters[source], clusters[target])), shape=(len(sizes), len(sizes)))
    return Structure(
        run=run,
        level=level,
        clusters=clusters,
        links=Links(source, target, weight),
        degree=degree,
        has_data=~without_data(run),
        sizes=sizes,
        order=np.lexsort((-(degree if len(source) else run.answer.probability), clusters)),
        starts=np.concatenate([[0], np.cumsum(sizes)]),
        blocks=blocks.tocsr(),
        cohesion=_largest_pieces(graph, clusters) / np.maximum(np.bincount(clusters, degree > 0), 1),
    )


def _largest_pieces(graph: Graph, clusters: Ints) -> Longs:
    """The size of each cluster's largest connected piece, going by the edges inside it."""
    inside = clusters[graph.source] == clusters[graph.target]
    ends = graph.source[inside], graph.target[inside]
    edges = coo_array((np.ones(len(ends[0])), ends), shape=(len(clusters), len(clusters)))
    _, piece = connected_components(edges, directed=False)
    largest = np.zeros(clusters.max() + 1, dtype=np.int64)
    np.maximum.at(largest, clusters, np.bincount(piece)[piece])
    return largest
