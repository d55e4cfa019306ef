"""The prior's terms of a move, and the kernel that puts rows where they are told."""

import math
from typing import NamedTuple

from qacrp_mpi.base.arrays import Bools, Floats, Ints
from qacrp_mpi.compiling.kernels import at, inlined, kernel, whole
from qacrp_mpi.compiling.lanes import prefetch
from qacrp_mpi.data.labels import UNSEATED
from qacrp_mpi.models import parts as hooks
from qacrp_mpi.models.gamma import log_rising_given
from qacrp_mpi.models.parts import Parts


class Movers(NamedTuple):
    """What moves. A customer is a row, and so is a block of customers who move as one."""

    sizes: Floats  # (rows,) customers in each
    pinned: Bools  # (rows,) may not move


class Tables(NamedTuple):
    sizes: Floats  # (capacity,) N_k
    log_sizes: Floats  # −∞ at a vacant table
    log_alpha: float


@inlined
def opening(log_alpha: float, size: float) -> float:
    """The prior's term for a table that holds one row."""
    return log_alpha + (math.lgamma(size) if size > 1 else 0.0)


@inlined
def joining(tables: Tables, table: int, size: float) -> float:
    """The change in the log prior when a row joins a table, or leaves it with its size negated."""
    seated = tables.sizes[at(table)]
    if seated == 0 or seated + size == 0:
        return math.copysign(1.0, size) * opening(tables.log_alpha, abs(size))
    if size == -1:
        return -math.log(seated - 1)
    return log_rising_given(seated, tables.log_sizes[at(table)], size)


@inlined
def fetch_ahead(parts: Parts, rows: Movers, seating: Ints, order: Ints, position: int) -> None:
    row = order[at(min(position + 4, len(order) - 1))]
    prefetch(seating, row)
    prefetch(rows.sizes, row)
    prefetch(rows.pinned, row)
    hooks.fetch_ahead(parts, order, position)


@inlined
def move(
    parts: Parts, tables: Tables, rows: Movers, row: int, seating: Ints, target: int, measure: bool
) -> float:
    """If asked to `measure`, returns the change in log p, less the term in the number of customers seated."""
    own = whole(seating[row])
    change = hooks.move(parts, row, own, target, measure)
    for sign in range(-1, 2, 2):
        table = own if sign < 0 else target
        if table != UNSEATED:
            if measure:
                change += joining(tables, table, sign * rows.sizes[row])
            tables.sizes[table] += sign * rows.sizes[row]
            tables.log_sizes[table] = math.log(tables.sizes[table]) if tables.sizes[table] else -math.inf
    seating[row] = target
    return change


@kernel
def reseat(parts: Parts, tables: Tables, rows: Movers, seating: Ints, order: Ints, targets: Ints) -> float:
    """Put row order[i] at table targets[i]. Returns the change in log p."""
    change = 0.0
    for position in range(len(order)):
        fetch_ahead(parts, rows, seating, order, position)
        row, target = whole(order[position]), whole(targets[position])
        if seating[row] != target:
            change += move(parts, tables, rows, row, seating, target, True)
    return change
