"""From a graph to the count matrix A, which is all that the search sees."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.graph import Graph

_LIGHTEST, _HEAVIEST = 1e-12, 1e12  # beyond, log p has no digits left to tell partitions apart


class Matrix(NamedTuple):
    """Compressed rows: row i is entries starts[i] to starts[i + 1], by rising column."""

    starts: Longs
    columns: Ints
    weights: Floats | None  # None when every entry is 1
    width: int  # V

    @property
    def height(self) -> int:
        return len(self.starts) - 1


def refuse_odd_counts(weight: Floats | None) -> None:
    if weight is not None and len(weight) and not _LIGHTEST <= weight.max() <= _HEAVIEST:
        raise InputError(
            f"the largest weight is {weight.max():g}, but weights count links, so it must be from "
            f"{_LIGHTEST:g} to {_HEAVIEST:g}: rescale them, or give --weights auto"
        )


def count_matrix(graph: Graph, links: str) -> Matrix:
    """Row i holds node i's links: `out`, `in`, or `both` side by side. Undirected graphs have one kind.

    Each type of edge has columns of its own. Nearly all of those may be empty, so the others come first.
    """
    size, types = len(graph.nodes), max(len(graph.relations), 1)
    source, target, weight, width = graph.source, graph.target, graph.weight, size * types
    source_column, target_column, used = _columns(graph)
    refuse_odd_counts(weight)
    if not graph.directed:
        proper = source != target
        rows, columns = [source, target[proper]], [target_column, source_column[proper]]
        weights = None if weight is None else np.concatenate([weight, weight[proper]])
    elif links == "both":
        rows, columns, width = [source, target], [target_column, source_column + used], 2 * width
        weights = None if weight is None else np.concatenate([weight, weight])
    else:
        rows, columns = ([source], [target_column]) if links == "out" else ([target], [source_column])
        weights = weight
    keys = np.concatenate(rows, dtype=np.int64)
    keys <<= 32
    keys |= np.concatenate(columns)
    if weights is None:
        keys.sort()
    else:
        order = np.argsort(keys)
        keys, weights = keys[order], weights[order]
    starts = np.searchsorted(keys, np.arange(size + 1, dtype=np.int64) << 32)
    return Matrix(starts, keys.astype(np.int32), weights, width)


def _columns(graph: Graph) -> tuple[Ints, Ints, int]:
    """The columns of the edges' sources and of their targets, and a number that is above them all."""
    if graph.relation is None:
        return graph.source, graph.target, len(graph.nodes)
    ends = np.stack([graph.source, graph.target]) + np.int64(len(graph.nodes)) * graph.relation.astype(
        np.int64
    )
    used, columns = np.unique(ends.ravel(), return_inverse=True)
    sources, targets = columns.astype(np.int32).reshape(2, -1)
    return sources, targets, len(used)
