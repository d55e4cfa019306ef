"""The ring's coupling: c⁻ and c⁺ from the overlap of each table here with each table of a neighbour."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.compiling import at, inlined, kernel, whole
from qacrp_mpi.base.lanes import LANES, add_scaled_lanes, short_loop
from qacrp_mpi.search.counts import TRACE
from qacrp_mpi.search.gains import ALL_TABLES, Desk, add_gain


class Coupling(NamedTuple):
    """The ring neighbours' seatings, and the f that draws a customer towards them."""

    left: Ints
    right: Ints
    f: float


class Ties(NamedTuple):
    """Overlaps by (neighbour's table, table here); the right neighbour's tables follow the left's.

    With few tables `overlaps` is that whole matrix, and `keys` is empty. With many, a neighbour's table q
    lists the tables that it meets in keys[starts[q] : ends[q]], with the overlaps beside them.
    """

    left: Ints
    right: Ints
    first_right: int
    overlaps: Floats
    keys: Ints
    starts: Longs
    ends: Longs
    capacity: int
    strength: float  # f / b, since gains are multiplied by b; 0 turns the coupling off


_NO_INTS, _NO_LONGS = np.empty(0, np.int32), np.empty(0, np.int64)
UNTIED = Ties(_NO_INTS, _NO_INTS, 0, np.empty(0), _NO_INTS, _NO_LONGS, _NO_LONGS, 0, 0.0)
_DENSE_UP_TO = 96  # tables here, and at each neighbour


def tied(coupling: Coupling, b: float, seating: Ints, capacity: int) -> Ties:
    left, right, f = coupling
    first_right = int(left.max()) + 1
    theirs = first_right + int(right.max()) + 1
    ties = UNTIED._replace(left=left, right=right, first_right=first_right, capacity=capacity, strength=f / b)
    if max(capacity, theirs / 2) <= _DENSE_UP_TO:
        ties = ties._replace(overlaps=np.zeros(theirs * capacity))
    else:
        sizes = np.concatenate([np.bincount(left), np.bincount(right)])
        starts, keys = np.cumsum(sizes) - sizes, np.empty(2 * len(seating), np.int32)
        ties = ties._replace(overlaps=np.empty(len(keys)), keys=keys, starts=starts, ends=starts.copy())
    _count_overlaps(ties, seating)
    return ties


@inlined
def _neighbours_tables(ties: Ties, customer: int) -> tuple[int, int]:
    return whole(ties.left[at(customer)]), ties.first_right + ties.right[at(customer)]


@inlined
def _count(ties: Ties, theirs: int, table: int, change: int) -> None:
    if len(ties.keys) == 0:
        ties.overlaps[at(theirs * ties.capacity + table)] += change
        return
    cell, end = ties.starts[theirs], ties.ends[theirs]
    while cell < end and ties.keys[cell] != table:
        cell += 1
    if cell == end:
        ties.keys[cell], ties.overlaps[cell] = table, change
        ties.ends[theirs] += 1
    elif ties.overlaps[cell] + change:
        ties.overlaps[cell] += change
    else:
        ties.keys[cell], ties.overlaps[cell] = ties.keys[end - 1], ties.overlaps[end - 1]
        ties.ends[theirs] -= 1


@kernel
def _count_overlaps(ties: Ties, seating: Ints) -> None:
    for customer in range(len(seating)):
        for theirs in _neighbours_tables(ties, customer):
            _count(ties, theirs, whole(seating[customer]), whole(1))


@inlined
def retie(ties: Ties, customer: int, own: int, target: int) -> None:
    for theirs in _neighbours_tables(ties, customer):
        _count(ties, theirs, own, whole(-1))
        _count(ties, theirs, target, whole(1))


@inlined
def add_ties(ties: Ties, customer: int, own: int, desk: Desk, listed: int) -> int:
    """Add (f / b)(c⁻ + c⁺) to each table's gain. Returns how many tables the desk then lists."""
    left, right = _neighbours_tables(ties, customer)
    own_gain, own_overlap = desk.gains[at(own)], 0.0
    if len(ties.keys) == 0:
        left, right = left * ties.capacity, right * ties.capacity
        own_overlap = ties.overlaps[at(left + own)] + ties.overlaps[at(right + own)]
        for lane in range(0, ties.capacity, LANES):
            short_loop()
            add_scaled_lanes(desk.gains, lane, ties.overlaps, left, right, ties.strength)
        listed = ALL_TABLES
    else:
        for theirs in (left, right):
            for cell in range(ties.starts[theirs], ties.ends[theirs]):
                short_loop()
                table = whole(ties.keys[at(cell)])
                own_overlap += ties.overlaps[at(cell)] * (table == own)
                listed = add_gain(desk, table, max(ties.strength * ties.overlaps[at(cell)], TRACE), listed)
    desk.gains[at(own)] = own_gain + ties.strength * (own_overlap - 2)  # the customer is no company to itself
    return listed
