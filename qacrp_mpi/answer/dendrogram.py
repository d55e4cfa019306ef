"""Average linkage on a sparse graph: groups join in falling order of edges / (mass × mass).

It is the nearest-neighbour chain, so the cost follows the number of edges.
"""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.base.phases import heed
from qacrp_mpi.compiling.kernels import called, kernel
from qacrp_mpi.data.labels import grouped, renumbered
from qacrp_mpi.search.seatings import cut

_END = -1
_SETTLING_PASSES = 3


class Edges(NamedTuple):
    """Undirected, between two different items. A pair may stand more than once."""

    one: Ints
    other: Ints
    weights: Floats

    def where(self, keep: Bools) -> "Edges":
        places = np.flatnonzero(keep)
        return Edges(self.one[places], self.other[places], self.weights[places])

    def totals(self, size: int) -> Floats:
        """The weight at each item."""
        ends = np.concatenate([self.one, self.other])
        return np.bincount(ends, np.tile(self.weights, 2), size).astype(np.float64)


class _Neighbours(NamedTuple):
    """Each item's edges."""

    starts: Longs
    others: Ints
    weights: Floats


class _Groups(NamedTuple):
    """A group goes by the number of one item. Its edges lie in a chain of items' rows."""

    host: Longs  # the group that it has joined, or itself
    mass: Floats
    pinned: Bools
    ends: Longs  # of what is still in use of each row
    next_row: Longs
    last_row: Longs


class Dendrogram:
    """Two pinned items never come together, nor do items that no path of edges connects."""

    def __init__(self, edges: Edges, mass: Floats, pinned: Bools) -> None:
        size = len(mass)
        order, bounds = grouped(np.concatenate([edges.one, edges.other]))
        starts = np.append(bounds, np.full(size + 1 - len(bounds), bounds[-1]))
        others, weights = np.concatenate([edges.other, edges.one])[order], np.tile(edges.weights, 2)[order]
        self._rows, self._mass, self._pinned = _Neighbours(starts, others, weights), mass, pinned
        groups = _Groups(
            np.arange(size),
            mass.copy(),
            pinned.copy(),
            starts[1:].copy(),
            np.full(size, _END),
            np.arange(size),
        )
        pairs, figures = np.empty((size, 2), np.int64), np.empty((size, 2))
        rows, chain = _Neighbours(starts, others.copy(), weights.copy()), np.empty(size + 1, np.int64)
        count = _link(rows, groups, chain, np.zeros(size, np.bool_), np.full(size, _END), pairs, figures)
        falling = np.argsort(-figures[:count, 0], kind="stable")
        self._pairs = pairs[falling]
        self.heights: Floats = figures[falling, 0]  # of each join, falling
        self.steps: Floats = figures[falling, 1]  # what one more tie would have added to its height

    def labels(self, joins: int) -> Ints:
        """The groups after that many joins."""
        host = np.arange(len(self._mass), dtype=np.int32)
        host[self._pairs[:joins, 0]] = self._pairs[:joins, 1]
        while (host != (higher := host[host])).any():
            host = higher
        return renumbered(host)

    def settled(self, joins: int, within: Ints) -> Ints:
        """Those groups, inside the groups of `within`, after single items have undone early mistakes."""
        labels = cut(self.labels(joins), within)
        height = self.heights[joins] if joins < len(self.heights) else 0.0
        totals = np.bincount(labels, self._mass).astype(np.float64)
        for _ in range(_SETTLING_PASSES):
            heed()
            scratch = np.zeros(len(totals))
            if not _settle(self._rows, self._mass, self._pinned, within, labels, totals, height, scratch):
                break
        return renumbered(labels)


@kernel
def _link(
    rows: _Neighbours,
    groups: _Groups,
    chain: Longs,
    chained: Bools,
    slots: Longs,
    pairs: Longs,
    figures: Floats,
) -> int:
    """Follow nearest neighbours until two are each other's, and join those. Returns the number of joins."""
    count = 0
    for first in range(len(slots)):
        depth = 0
        while depth or groups.host[first] == first:
            if depth == 0:
                chain[0], chained[first], depth = first, True, 1
            group = chain[depth - 1]
            _gather(rows, groups, group, slots)
            nearest, height = _nearest(rows, groups, group, slots)
            if nearest != _END and not chained[nearest]:
                chain[depth], chained[nearest] = nearest, True
                depth += 1
                continue
            chained[group] = False
            depth -= 1
            if nearest == _END and depth == 0:
                break
            if nearest != _END:  # the one before it in the chain, but for equals and rounding
                while chained[nearest]:
                    depth -= 1
                    chained[chain[depth]] = False
                guest, host = min(group, nearest), max(group, nearest)
                pairs[count, 0], pairs[count, 1] = guest, host
                figures[count, 0], figures[count, 1] = height, 1 / (groups.mass[guest] * groups.mass[host])
                count += 1
                groups.host[guest] = host
                groups.mass[host] += groups.mass[guest]
                groups.pinned[host] |= groups.pinned[guest]
                groups.next_row[groups.last_row[host]], groups.last_row[host] = guest, groups.last_row[guest]
    return count


@called
def _gather(rows: _Neighbours, groups: _Groups, group: int, slots: Longs) -> None:
    """Leave the group one tie to each neighbouring group, in as few of its rows as will hold them."""
    target, place, row = group, rows.starts[group], group
    while row != _END:
        for entry in range(rows.starts[row], groups.ends[row]):
            other = rows.others[entry]
            while groups.host[other] != other:
                groups.host[other] = groups.host[groups.host[other]]
                other = groups.host[other]
            if slots[other] != _END:
                rows.weights[slots[other]] += rows.weights[entry]
            elif other != group:
                while place == groups.ends[target]:
                    target = groups.next_row[target]
                    place = rows.starts[target]
                rows.others[place], rows.weights[place], slots[other] = other, rows.weights[entry], place
                place += 1
        row = groups.next_row[row]
    groups.ends[target], groups.next_row[target], groups.last_row[group] = place, _END, target


@called
def _nearest(rows: _Neighbours, groups: _Groups, group: int, slots: Longs) -> tuple[int, float]:
    nearest, best, row = _END, 0.0, group
    while row != _END:
        for entry in range(rows.starts[row], groups.ends[row]):
            other = rows.others[entry]
            slots[other] = _END
            if rows.weights[entry] > best * groups.mass[other] and not (
                groups.pinned[group] and groups.pinned[other]
            ):
                nearest, best = other, rows.weights[entry] / groups.mass[other]
        row = groups.next_row[row]
    return nearest, best / groups.mass[group]


@kernel
def _settle(
    rows: _Neighbours,
    mass: Floats,
    pinned: Bools,
    within: Ints,
    labels: Ints,
    totals: Floats,
    height: float,
    tied: Floats,
) -> int:
    """Move each item to the group where its edges most exceed `height`. Returns the number of moves."""
    moves = 0
    for item in range(len(labels)):
        if pinned[item]:
            continue
        own = best = labels[item]
        totals[own] -= mass[item]
        for entry in range(rows.starts[item], rows.starts[item + 1]):
            tied[labels[rows.others[entry]]] += rows.weights[entry]
        most = tied[own] - height * mass[item] * totals[own]
        for entry in range(rows.starts[item], rows.starts[item + 1]):
            other = rows.others[entry]
            excess = tied[labels[other]] - height * mass[item] * totals[labels[other]]
            if excess > most and within[other] == within[item]:
                best, most = labels[other], excess
            tied[labels[other]] = 0
        labels[item] = best
        totals[best] += mass[item]
        moves += best != own
    return moves
