"""Seatings as plain label arrays: cutting one by another, and comparing two."""

import numpy as np

from qacrp_mpi.base.arrays import Ints, Longs
from qacrp_mpi.compiling.kernels import kernel
from qacrp_mpi.data.labels import grouped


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
