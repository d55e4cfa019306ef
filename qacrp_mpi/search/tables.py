"""The tables' own terms of log p, and the kernels that put rows where they are told."""

import math
from typing import NamedTuple

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.compiling import at, called, inlined, kernel, whole
from qacrp_mpi.model import log_rising, log_rising_given
from qacrp_mpi.search.counts import Counts, fetch_ahead, shift
from qacrp_mpi.search.rows import Rows
from qacrp_mpi.search.seatings import UNSEATED


class Tables(NamedTuple):
    heads: Floats  # (capacity,) N_k
    links: Floats  # (capacity,) n_k
    log_heads: Floats  # −∞ at a vacant table
    log_mass: Floats  # ln(Vτ + n_k)
    log_alpha: float
    prior_mass: float  # Vτ


@called
def opening(log_alpha: float, prior_mass: float, heads: float, links: float) -> float:
    """A table's own terms of log p when it holds one row."""
    return log_alpha + (math.lgamma(heads) if heads > 1 else 0.0) - log_rising(prior_mass, links)


@inlined
def joining(tables: Tables, table: int, heads: float, links: float) -> float:
    """The change in a table's own terms when a row joins it, or leaves it with both negated."""
    seated, held = tables.heads[at(table)], tables.links[at(table)]
    if seated == 0 or seated + heads == 0:
        return math.copysign(1.0, heads) * opening(
            tables.log_alpha, tables.prior_mass, abs(heads), abs(links)
        )
    if heads == -1:
        sizes = -math.log(seated - 1)
    else:
        sizes = log_rising_given(seated, tables.log_heads[at(table)], heads)
    if held + links == 0:  # Vτ may be too small to survive a sum with the links
        return sizes + log_rising(tables.prior_mass, -links)
    return sizes - log_rising_given(tables.prior_mass + held, tables.log_mass[at(table)], links)


@inlined
def move(
    counts: Counts, tables: Tables, rows: Rows, row: int, seating: Ints, target: int, measure: bool
) -> float:
    """If asked to `measure`, returns the change in log p, less the term in the number of customers seated."""
    change = 0.0
    for sign in range(-1, 2, 2):
        table = seating[row] if sign < 0 else target
        if table != UNSEATED:
            heads, links = sign * rows.heads[row], sign * rows.links[row]
            change += shift(counts, rows, row, table, sign, measure)
            if measure:
                change += joining(tables, table, heads, links)
            tables.heads[table] += heads
            tables.links[table] += links
            tables.log_heads[table] = math.log(tables.heads[table]) if tables.heads[table] else -math.inf
            tables.log_mass[table] = math.log(tables.prior_mass + tables.links[table])
    seating[row] = target
    return change


@kernel
def reseat(counts: Counts, tables: Tables, rows: Rows, seating: Ints, order: Ints, targets: Ints) -> float:
    """Put row order[i] at table targets[i]. Returns the change in log p."""
    change = 0.0
    for position in range(len(order)):
        fetch_ahead(counts, rows, order, position)
        row, target = whole(order[position]), whole(targets[position])
        if seating[row] != target:
            change += move(counts, tables, rows, row, seating, target, True)
    return change
