"""A graph's links summed over clusters, which is all that levels and a given count read of it."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.crew import in_parts
from qacrp_mpi.data.graph import Graph


class Cells(NamedTuple):
    """A sparse matrix, sorted by row and then by column."""

    rows: Longs
    columns: Longs
    counts: Floats


def kinds_of_link(graph: Graph) -> int:
    """One for each type of edge and direction."""
    return max(len(graph.relations), 1) * (1 + graph.directed)


def cluster_links(graph: Graph, near: Ints, far: Ints) -> Cells:
    """An edge is a link from each of its ends. Its row is that end's label in `near`.

    With K labels in `far`, its column is kind · K + the other end's label there.
    """
    count, ways = np.int64(far.max() + 1), 1 + graph.directed
    width = count * kinds_of_link(graph)
    both_ways = np.empty((2, len(graph.source)), np.int64)

    def fill(part: slice) -> None:
        source, target = graph.source[part], graph.target[part]
        both_ways[0, part] = near[source] * width + far[target]
        both_ways[1, part] = near[target] * width + far[source] + count * graph.directed
        if graph.relation is not None:
            both_ways[:, part] += graph.relation[part] * (ways * count)

    in_parts(fill, len(graph.source))
    keys, counts = summed(both_ways.ravel(), None if graph.weight is None else np.tile(graph.weight, 2))
    return Cells(*np.divmod(keys, width), counts)


def summed(keys: Longs, weights: Floats | None) -> tuple[Longs, Floats]:
    """The distinct keys in order, and the total weight of each."""
    if len(keys) and keys.max() < 4 * len(keys):
        totals = np.bincount(keys, weights)
        keys = np.flatnonzero(totals)
        return keys, totals[keys].astype(np.float64)
    if weights is None:
        short = keys.astype(np.int32) if keys.max(initial=0) < 2**31 else keys  # sorted twice as fast
        distinct, repeats = np.unique(short, return_counts=True)
        return distinct.astype(np.int64), repeats.astype(np.float64)
    keys, places = np.unique(keys, return_inverse=True)
    return keys, np.bincount(places, weights).astype(np.float64)
