"""The ring's coupling: c⁻ and c⁺ from the overlap of each table here with each table of a neighbour."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.compiling.kernels import at, inlined, kernel, whole
from qacrp_mpi.compiling.lanes import LANES, add_scaled_lanes, short_loop
from qacrp_mpi.models.hooks import ALL_TABLES, TRACE, Gains, add_gain


class Coupling(NamedTuple):
    """The ring neighbours' seatings, and the f that draws a customer towards them."""

    left: Ints
    right: Ints
    f: float


class Overlaps(NamedTuple):
    """Overlaps by (neighbour's table, table here); the right neighbour's tables follow the left's.

    With few tables `shared` is that whole matrix, and `keys` is empty. With many, a neighbour's table q
    lists the tables that it meets in keys[starts[q] : ends[q]], with the overlaps beside them.
    """

    left: Ints
    right: Ints
    first_right: int
    shared: Floats
    keys: Ints
    starts: Longs
    ends: Longs
    capacity: int
    strength: float  # f / b, since gains are multiplied by b; 0 turns the coupling off


_NO_INTS, _NO_LONGS = np.empty(0, np.int32), np.empty(0, np.int64)
UNCOUPLED = Overlaps(_NO_INTS, _NO_INTS, 0, np.empty(0), _NO_INTS, _NO_LONGS, _NO_LONGS, 0, 0.0)
_DENSE_UP_TO = 256  # tables here, and at each neighbour


def overlaps_with(coupling: Coupling, b: float, seating: Ints, capacity: int) -> Overlaps:
    left, right, f = coupling
    first_right = int(left.max()) + 1
    theirs = first_right + int(right.max()) + 1
    overlaps = UNCOUPLED._replace(
        left=left, right=right, first_right=first_right, capacity=capacity, strength=f / b
    )
    if max(capacity, theirs / 2) <= _DENSE_UP_TO:
        overlaps = overlaps._replace(shared=np.zeros(theirs * capacity))
    else:
        sizes = np.concatenate([np.bincount(left), np.bincount(right)])
        starts, keys = np.cumsum(sizes) - sizes, np.empty(2 * len(seating), np.int32)
        overlaps = overlaps._replace(shared=np.empty(len(keys)), keys=keys, starts=starts, ends=starts.copy())
    _count_overlaps(overlaps, seating)
    return overlaps


@inlined
def _neighbours_tables(overlaps: Overlaps, customer: int) -> tuple[int, int]:
    return whole(overlaps.left[at(customer)]), overlaps.first_right + overlaps.right[at(customer)]


@inlined
def _count(overlaps: Overlaps, theirs: int, table: int, change: int) -> None:
    if len(overlaps.keys) == 0:
        overlaps.shared[at(theirs * overlaps.capacity + table)] += change
        return
    cell, end = overlaps.starts[theirs], overlaps.ends[theirs]
    while cell < end and overlaps.keys[cell] != table:
        cell += 1
    if cell == end:
        overlaps.keys[cell], overlaps.shared[cell] = table, change
        overlaps.ends[theirs] += 1
    elif overlaps.shared[cell] + change:
        overlaps.shared[cell] += change
    else:
        overlaps.keys[cell], overlaps.shared[cell] = overlaps.keys[end - 1], overlaps.shared[end - 1]
        overlaps.ends[theirs] -= 1


@kernel
def _count_overlaps(overlaps: Overlaps, seating: Ints) -> None:
    for customer in range(len(seating)):
        for theirs in _neighbours_tables(overlaps, customer):
            _count(overlaps, theirs, whole(seating[customer]), whole(1))


@inlined
def move_overlaps(overlaps: Overlaps, customer: int, own: int, target: int) -> None:
    for theirs in _neighbours_tables(overlaps, customer):
        _count(overlaps, theirs, own, whole(-1))
        _count(overlaps, theirs, target, whole(1))


@inlined
def add_coupling(overlaps: Overlaps, customer: int, own: int, gains: Gains, listed: int) -> int:
    """Add (f / b)(c⁻ + c⁺) to each table's gain. Returns how many tables are then listed."""
    left, right = _neighbours_tables(overlaps, customer)
    own_gain, own_overlap = gains.values[at(own)], 0.0
    if len(overlaps.keys) == 0:
        left, right = left * overlaps.capacity, right * overlaps.capacity
        own_overlap = overlaps.shared[at(left + own)] + overlaps.shared[at(right + own)]
        for lane in range(0, overlaps.capacity if listed == ALL_TABLES else 0, LANES):
            short_loop()
            add_scaled_lanes(gains.values, lane, overlaps.shared, left, right, overlaps.strength)
        for position in range(listed):
            short_loop()
            table = whole(gains.tables[position])
            both = overlaps.shared[at(left + table)] + overlaps.shared[at(right + table)]
            gains.values[at(table)] += overlaps.strength * both
    else:
        for theirs in (left, right):
            for cell in range(overlaps.starts[theirs], overlaps.ends[theirs]):
                short_loop()
                table = whole(overlaps.keys[at(cell)])
                own_overlap += overlaps.shared[at(cell)] * (table == own)
                listed = add_gain(
                    gains, table, max(overlaps.strength * overlaps.shared[at(cell)], TRACE), listed
                )
    gains.values[at(own)] = own_gain + overlaps.strength * (
        own_overlap - 2
    )  # the customer is no company to itself
    return listed
