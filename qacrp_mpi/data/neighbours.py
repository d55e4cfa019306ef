"""A graph as each node's neighbours, whatever the direction and type of the edges."""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs, Naturals
from qacrp_mpi.base.crew import crew_size, on_each_thread
from qacrp_mpi.compiling.kernels import at, inlined, kernel
from qacrp_mpi.compiling.lanes import prefetch, short_loop
from qacrp_mpi.data.graph import Graph

OUT, IN = range(2)


class Neighbours(NamedTuple):
    """An edge stands at both its ends, and self-loops are left out. A neighbour may stand more than once."""

    starts: Longs  # (N + 1,) into the next two
    ends: Naturals
    amounts: Floats  # empty when all are 1
    degrees: Floats  # (N, 2) the weight OUT and IN; an undirected edge is half of one each way

    @property
    def size(self) -> int:
        return len(self.degrees)

    @property
    def total(self) -> float:
        """The weight of all edges."""
        return float(self.degrees[:, OUT].sum())


def summable(weights: Floats) -> Floats:
    """Without the last bits, which a sum of them would lose, so that taking one away leaves no residue."""
    unit = 2.0 ** (math.ceil(math.log2(weights.sum())) - 50)
    return np.maximum(np.rint(weights / unit), 1) * unit


def neighbours_of(graph: Graph) -> Neighbours:
    size, source, target = len(graph.nodes), graph.source, graph.target
    weight = np.empty(0) if graph.weight is None or not len(source) else summable(graph.weight)
    bounds = [size * thread // crew_size() for thread in range(crew_size() + 1)]
    found = Neighbours(np.zeros(size + 1, np.int64), np.empty(0, np.uint32), weight, np.zeros((size, 2)))
    on_each_thread(lambda thread: _count(source, target, weight, found, *bounds[thread : thread + 2]))
    if not graph.directed:
        found.degrees[:] = ((found.degrees[:, OUT] + found.degrees[:, IN]) / 2)[:, None]
    links = int(np.cumsum(found.starts, out=found.starts)[-1])
    found = found._replace(ends=np.empty(links, np.uint32), amounts=np.empty(links if len(weight) else 0))
    cursors = found.starts.copy()
    on_each_thread(
        lambda thread: _spread(source, target, weight, found, cursors, *bounds[thread : thread + 2])
    )
    return found


@inlined
def amount_of(amounts: Floats, entry: int) -> float:
    return amounts[at(entry)] if len(amounts) else 1.0


@kernel
def _count(source: Ints, target: Ints, weight: Floats, found: Neighbours, first: int, end: int) -> None:
    """For the nodes from `first` to `end`."""
    for edge in range(len(source)):
        one, other, amount = source[edge], target[edge], amount_of(weight, edge)
        if first <= one < end and one != other:
            found.degrees[at(one), OUT] += amount
            found.starts[at(one + 1)] += 1
        if first <= other < end and one != other:
            found.degrees[at(other), IN] += amount
            found.starts[at(other + 1)] += 1


@kernel
def _spread(
    source: Ints, target: Ints, weight: Floats, found: Neighbours, cursors: Longs, first: int, end: int
) -> None:
    last = len(source) - 1
    for edge in range(len(source)):
        prefetch(cursors, target[min(edge + 32, last)])
        soon = target[min(edge + 16, last)]
        if first <= soon < end:
            prefetch(found.ends, cursors[at(soon)])
        node, other = source[edge], target[edge]
        for _ in range(2 * (node != other)):
            short_loop()
            if first <= node < end:
                found.ends[at(cursors[at(node)])] = other
                if len(weight):
                    found.amounts[at(cursors[at(node)])] = weight[edge]
                cursors[at(node)] += 1
            node, other = other, node


def connected_pieces(graph: Neighbours, labels: Ints) -> Ints:
    """Number the sets of nodes that reach each other without leaving their label."""
    pieces = np.full_like(labels, -1)
    _flood(graph, labels, np.empty_like(labels), pieces)
    return pieces


@kernel
def _flood(graph: Neighbours, labels: Ints, queue: Ints, pieces: Ints) -> None:
    count = done = queued = 0
    for first in range(len(labels)):
        if pieces[first] < 0:
            pieces[first], queue[queued] = count, first
            count, queued = count + 1, queued + 1
        while done < queued:
            prefetch(graph.starts, queue[min(done + 8, queued - 1)])
            prefetch(graph.ends, graph.starts[at(queue[min(done + 4, queued - 1)])])
            node, done = queue[done], done + 1
            for entry in range(graph.starts[at(node)], graph.starts[at(node + 1)]):
                short_loop()
                other = graph.ends[at(entry)]
                if (labels[other] == labels[at(node)]) & (pieces[other] < 0):
                    pieces[other], queue[at(queued)] = count - 1, other
                    queued += 1
