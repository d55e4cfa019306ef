"""Seatings as plain label arrays: numbering, cutting one by another, and comparing two."""

import numpy as np

from qacrp_mpi.base.arrays import Ints, Longs
from qacrp_mpi.base.compiling import kernel
from qacrp_mpi.search.rows import grouped

UNSEATED = -1


def renumbered(seating: Ints) -> Ints:
    """Tables numbered by first appearance, so that equal partitions are equal arrays."""
    result = np.empty_like(seating)
    _renumber(seating, np.full(seating.max() + 1, UNSEATED, np.int32), result)
    return result


@kernel
def _renumber(seating: Ints, numbers: Ints, result: Ints) -> None:
    count = 0
    for customer in range(len(seating)):
        table = seating[customer]
        if table != UNSEATED and numbers[table] == UNSEATED:
            numbers[table] = count
            count += 1
        result[customer] = UNSEATED if table == UNSEATED else numbers[table]


def cut(seating: Ints, other: Ints) -> Ints:
    """Number the sets of customers who sit together in both seatings."""
    members, bounds = grouped(seating)
    pieces = np.empty_like(seating)
    _cut(members, bounds, other, np.full(other.max() + 1, -1, np.int32), pieces)
    return pieces


@kernel
def _cut(members: Ints, bounds: Longs, other: Ints, latest_piece: Ints, pieces: Ints) -> None:
    count = 0
    for table in range(len(bounds) - 1):
        first_piece = count
        for position in range(bounds[table], bounds[table + 1]):
            customer = members[position]
            if latest_piece[other[customer]] < first_piece:
                latest_piece[other[customer]] = count
                count += 1
            pieces[customer] = latest_piece[other[customer]]


def pairs_together(seating: Ints) -> int:
    sizes = np.bincount(seating)
    return int((sizes * (sizes - 1)).sum()) // 2


def overlap(seating: Ints, other: Ints) -> float:
    """Pairs together in both seatings over pairs together in either."""
    both = pairs_together(cut(seating, other))
    either = pairs_together(seating) + pairs_together(other) - both
    return both / either if either else 1.0


def largest_first(seating: Ints) -> Ints:
    """Tables numbered by falling size; ties keep their order of first appearance."""
    seating = renumbered(seating)
    return np.argsort(np.argsort(-np.bincount(seating), kind="stable")).astype(np.int32)[seating]
