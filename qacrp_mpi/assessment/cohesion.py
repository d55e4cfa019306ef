"""How far clusters hold together by their own links. Edges are read in parts, so memory follows the nodes."""

import numpy as np

from qacrp_mpi.base.arrays import Bools, Ints
from qacrp_mpi.base.crew import in_parts
from qacrp_mpi.data.graph import Graph

_PART = 1 << 20  # edges


def modularity(graph: Graph, clusters: Ints) -> float | None:
    """Σ_r [e_r / E − out_r in_r / E²], as networkx has it; None without edges.

    An undirected edge, a self-loop too, is half a link each way.
    """
    if not len(graph.source):
        return None
    count, unit = int(clusters.max()) + 1, 1.0 if graph.weight is None else graph.weight.max()
    inside, sent, received = 0.0, np.zeros(count), np.zeros(count)
    for first in range(0, len(graph.source), _PART):
        part = slice(first, first + _PART)
        source, target = clusters[graph.source[part]], clusters[graph.target[part]]
        weight = None if graph.weight is None else graph.weight[part] / unit  # whose sum cannot overflow
        inside += np.count_nonzero(source == target) if weight is None else weight[source == target].sum()
        sent += np.bincount(source, weight, count)
        received += np.bincount(target, weight, count)
    if not graph.directed:
        sent = received = (sent + received) / 2
    total = sent.sum()
    return float(inside / total - (sent * received).sum() / total**2)


def with_stray_members(graph: Graph, clusters: Ints, counted: Bools) -> Ints:
    """The clusters in which one of the `counted` nodes has no link to another member."""
    stray = counted.copy()

    def clear(part: slice) -> None:
        source, target = graph.source[part], graph.target[part]
        inside = (clusters[source] == clusters[target]) & (source != target)
        stray[source[inside]] = stray[target[inside]] = False

    in_parts(clear, len(graph.source))
    return np.unique(clusters[stray])
