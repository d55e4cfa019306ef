"""Each node's ends of edges. An end's kind is its edge's type and, in a directed graph, its direction."""

from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs, Naturals
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.compiling.kernels import at, inlined
from qacrp_mpi.compiling.lanes import prefetch
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.neighbours import summable


class Kinds(NamedTuple):
    """A node or table is packed with a kind as `number << shift | kind`."""

    total: int
    shift: int
    directed: int  # 1 or 0. The kind at an edge's other end is `kind ^ directed`; sources' kinds are even

    @property
    def relations(self) -> int:
        return self.total >> self.directed


class Ends(NamedTuple):
    starts: Longs  # (N + 1,) into the next two
    ends: Naturals  # the node at the other end, packed with this end's kind; a self-loop has two
    amounts: Floats  # empty when all are 1
    members: Ints  # of the blocks; empty when each row is one customer
    bounds: Longs  # (blocks + 1,) into `members`


def kinds_of(graph: Graph) -> Kinds:
    total = max(len(graph.relations), 1) << graph.directed
    shift = (total - 1).bit_length()
    if len(graph.nodes) << shift > 2**32:
        raise InputError(
            f"{len(graph.relations):,} types of edge on {len(graph.nodes):,} nodes are too many for a block "
            "model: check --relation, or give --model mixture"
        )
    return Kinds(total, shift, int(graph.directed))


def rows_of(graph: Graph, kinds: Kinds) -> Ends:
    keys = np.concatenate([graph.source, graph.target], dtype=np.int64)
    keys <<= 32 - kinds.shift
    keys |= np.concatenate([graph.target, graph.source])
    keys <<= kinds.shift
    keys[len(graph.source) :] |= kinds.directed
    if graph.relation is not None:
        keys |= np.tile(graph.relation << kinds.directed, 2)
    if graph.weight is None or not len(keys):
        keys.sort()
        amounts = np.empty(0)
    else:
        order = np.argsort(keys)
        keys, amounts = keys[order], np.tile(summable(graph.weight), 2)[order]
    starts = np.searchsorted(keys, np.arange(len(graph.nodes) + 1, dtype=np.int64) << 32)
    return Ends(starts, keys.astype(np.uint32), amounts, np.empty(0, np.int32), np.empty(0, np.int64))


def degrees_of(rows: Ends, kinds: Kinds) -> Floats:
    """(directions, N): the weight of each node's ends."""
    size = len(rows.starts) - 1
    places = np.repeat(np.arange(size), np.diff(rows.starts))
    if kinds.directed:
        places[rows.ends & 1 == 1] += size
    weights = rows.amounts if len(rows.amounts) else None
    return np.bincount(places, weights, size << kinds.directed).astype(np.float64).reshape(-1, size)


@inlined
def amount_of(rows: Ends, entry: int) -> float:
    return rows.amounts[at(entry)] if len(rows.amounts) else 1.0


@inlined
def stretch_of(rows: Ends, row: int) -> tuple[int, int]:
    """The positions that `member_at` turns into the row's customers."""
    return (rows.bounds[at(row)], rows.bounds[at(row + 1)]) if len(rows.members) else (row, row + 1)


@inlined
def member_at(rows: Ends, position: int) -> int:
    return rows.members[at(position)] if len(rows.members) else position


def fetch_ahead(counts: Any, rows: Ends, order: Ints, position: int) -> None:
    """The hook of both models."""
    if len(rows.members) == 0:
        last = len(order) - 1
        prefetch(rows.starts, order[min(position + 6, last)])
        first = rows.starts[order[min(position + 3, last)]]
        prefetch(rows.ends, first)
        prefetch(rows.ends, first + 16)
