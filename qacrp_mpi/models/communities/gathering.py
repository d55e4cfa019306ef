"""The start's first clusters: nodes follow their neighbours, as in the first phase of the Louvain method.

It maximises modularity at a given resolution, which needs no logarithm and no values to be learned.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base import crew
from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.base.phases import heed
from qacrp_mpi.compiling.kernels import at, called, inlined, kernel, whole
from qacrp_mpi.compiling.lanes import prefetch, short_loop
from qacrp_mpi.data.labels import grouped, renumbered
from qacrp_mpi.data.neighbours import IN, OUT, Neighbours, amount_of

_PASSES = 6
_SETTLED = 0.01  # the share of the nodes that still move


class _Clusters(NamedTuple):
    labels: Ints
    degrees: Floats  # (N, 2) of each cluster, OUT and IN
    is_stirred: Bools  # (N,) a neighbour has moved since the node last chose
    chance: float  # the resolution over the weight of all edges


class _Sums(NamedTuple):
    """One thread's hash table of a row's links by cluster. A short row uses only its beginning."""

    labels: Ints  # −1 where free
    amounts: Floats
    used: Longs  # the places that are not


def _empty_sums(most_labels: int) -> list[_Sums]:
    room = 4 * most_labels + 4
    return [
        _Sums(np.full(room, -1, np.int32), np.zeros(room), np.empty(room, np.int64))
        for _ in range(crew.crew_size())
    ]


def local_moves(graph: Neighbours, members: Ints, resolution: float, random: np.random.Generator) -> Ints:
    """The clusters of the `members`. All other nodes stay alone."""
    if not len(members):
        return members
    chance = resolution / (graph.total or 1.0)
    size, sums = graph.size, _empty_sums(int(np.diff(graph.starts).max()))
    labels = np.arange(size, dtype=np.int32)
    clusters = _Clusters(labels, graph.degrees.copy(), np.ones(size, np.bool_), chance)
    in_rounds = len(graph.ends) * len(members) >= crew.ROUNDS_FROM * size
    if in_rounds:
        order, bounds = grouped(random.integers(crew.ROUNDS, size=len(members), dtype=np.int32))
    else:
        order, bounds = random.permutation(len(members)).astype(np.int32), np.array([0, len(members)])
    nodes = members[order]
    for _ in range(_PASSES):
        before = labels[members]
        for first, end in pairwise(bounds):
            heed()
            _round(graph, clusters, nodes[first:end], sums, in_rounds)
        if np.count_nonzero(labels[members] != before) <= _SETTLED * len(members):
            break
    return renumbered(labels[members])


def _round(graph: Neighbours, clusters: _Clusters, nodes: Ints, sums: list[_Sums], in_rounds: bool) -> None:
    if not in_rounds:
        _choose(graph, clusters, nodes, nodes[:0], sums[0])
        nodes = nodes[:0]
    nodes = nodes[clusters.is_stirred[nodes]]
    clusters.is_stirred[nodes], targets = False, np.empty_like(nodes)
    crew.share_out(
        lambda thread, first, end: _choose(
            graph, clusters, nodes[first:end], targets[first:end], sums[thread]
        ),
        0,
        len(nodes),
    )
    _move_all(graph.degrees, clusters, nodes, targets)


@inlined
def _mask(labels: int) -> int:
    mask = whole(3)
    while mask < 2 * labels:
        short_loop()
        mask = 2 * mask + 1
    return mask


@inlined
def _add_links(graph: Neighbours, node: int, labels: Ints, sums: _Sums, mask: int, used: int) -> int:
    for entry in range(graph.starts[at(node)], graph.starts[at(node + 1)]):
        label = labels[graph.ends[at(entry)]]
        place = (label * 0x9E3779B1 >> 15) & mask
        while sums.labels[at(place)] != label and sums.labels[at(place)] >= 0:
            place = (place + 1) & mask
        sums.used[at(used)] = place
        used += sums.labels[at(place)] < 0
        sums.labels[at(place)] = label
        sums.amounts[at(place)] += amount_of(graph.amounts, entry)
    return used


@inlined
def _fetch_ahead(graph: Neighbours, nodes: Ints, position: int, labels: Ints) -> None:
    last = len(nodes) - 1
    prefetch(graph.starts, nodes[min(position + 8, last)])
    first = graph.starts[at(nodes[min(position + 4, last)])]
    prefetch(graph.ends, first)
    prefetch(graph.ends, first + 16)
    node = nodes[min(position + 1, last)]
    for entry in range(graph.starts[at(node)], min(graph.starts[at(node + 1)], graph.starts[at(node)] + 48)):
        short_loop()
        prefetch(labels, graph.ends[at(entry)])


@called
def _move(degrees: Floats, clusters: _Clusters, node: int, target: int) -> None:
    for way in (OUT, IN):
        clusters.degrees[at(clusters.labels[node]), way] -= degrees[node, way]
        clusters.degrees[at(target), way] += degrees[node, way]
    clusters.labels[node] = target


@kernel
def _move_all(degrees: Floats, clusters: _Clusters, nodes: Ints, targets: Ints) -> None:
    for position in range(len(nodes)):
        if targets[position] != clusters.labels[nodes[position]]:
            _move(degrees, clusters, whole(nodes[position]), whole(targets[position]))


@kernel
def _choose(graph: Neighbours, clusters: _Clusters, nodes: Ints, targets: Ints, sums: _Sums) -> None:
    """Note each node's best cluster in `targets`; or, if there are none, move it there at once."""
    labels, at_once = clusters.labels, len(targets) == 0
    for position in range(len(nodes)):
        node = whole(nodes[position])
        if at_once:
            if not clusters.is_stirred[node]:
                continue
            clusters.is_stirred[node] = False
        else:
            _fetch_ahead(graph, nodes, position, labels)
        first, end, own = graph.starts[node], graph.starts[node + 1], whole(labels[node])
        used = _add_links(graph, node, labels, sums, _mask(end - first), whole(0))
        outward, inward = (
            clusters.chance * graph.degrees[node, OUT],
            clusters.chance * graph.degrees[node, IN],
        )
        staying = 2 * outward * graph.degrees[node, IN]
        staying -= outward * clusters.degrees[own, IN] + inward * clusters.degrees[own, OUT]
        for index in range(used):
            short_loop()
            place = at(sums.used[index])
            staying += sums.amounts[place] * (sums.labels[place] == own)
        best, most = own, staying + 1e-9
        for index in range(used):
            place = at(sums.used[index])
            label, gain = whole(sums.labels[place]), sums.amounts[place]
            sums.labels[place], sums.amounts[place] = -1, 0.0
            if gain > most and label != own:
                gain -= outward * clusters.degrees[at(label), IN] + inward * clusters.degrees[at(label), OUT]
                if gain > most:
                    best, most = label, gain
        for entry in range(first, end if best != own else first):
            short_loop()
            other = graph.ends[at(entry)]
            if labels[other] != best:
                clusters.is_stirred[other] = True
        if not at_once:
            targets[position] = best
        elif best != own:
            _move(graph.degrees, clusters, node, best)
