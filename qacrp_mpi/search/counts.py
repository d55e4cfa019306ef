"""How many links each table has to each column, and what a row would gain from them.

A column with few rows keeps a short list of (table, count). One with about as many rows as there are
tables keeps a slot per table, beside the gain of one more link there, which is summed in vector lanes.
So memory follows the number of links, never columns × tables.
"""

from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.arrays import Floats, Ints, Longs, Naturals
from qacrp_mpi.jit import at, called, inlined, kernel, whole
from qacrp_mpi.model import Multiset, log_rising
from qacrp_mpi.search.lanes import LANES, add_lanes, prefetch
from qacrp_mpi.search.rows import Rows

CELL = np.dtype([("table", np.uint32), ("count", np.uint32)], align=True)
TRACE = 1e-300  # added to a gain, so that a sum of exactly 0 means "shares no column"
_ALWAYS_TABULATED = 4096


class Curve(NamedTuple):
    """The log weight G(n) of n units on one table and column: ln (τ)_n for links."""

    values: Floats  # G(n), for the smaller n
    steps: Floats  # G(n + 1) − G(n) − G(1)
    complete: bool  # no count lies beyond the two arrays
    tau: float
    unit: float


class Counts(NamedTuple):
    places: Ints  # (columns,) where a column's list starts in `cells`, or ~(its number among the wide ones)
    cells: Any  # CELL; a list's first cell holds its length as its count
    wide: Naturals  # (wide columns × capacity,)
    wide_steps: Floats  # curve.steps of `wide`
    capacity: int  # tables; a multiple of LANES
    curve: Curve


def link_curve(tau: float, unit: float, largest_count: int, customers: int) -> Curve:
    complete = largest_count <= max(customers, 16 * _ALWAYS_TABULATED)
    values = np.empty(largest_count + 2 if complete else _ALWAYS_TABULATED)
    _tabulate(tau, unit, values)
    return Curve(values, np.maximum(np.diff(values) - values[1], TRACE), complete, tau, unit)


@kernel
def _tabulate(tau: float, unit: float, values: Floats) -> None:
    for count in range(len(values)):
        values[count] = log_rising(tau, count * unit)


def pair_curve(strength: float, largest_count: int) -> Curve:
    """G(n) = strength · n(n − 1)/2: each pair that shares a table and a column is worth `strength`."""
    steps = strength * np.arange(largest_count + 2.0)
    return Curve(np.cumsum(steps) - steps, steps + TRACE, True, 1.0, 1.0)


def empty_counts(column_sizes: Longs, capacity: int, curve: Curve) -> Counts:
    places = np.empty(len(column_sizes), np.int32)
    cells, wide = _lay_out(column_sizes, 0 if capacity == LANES else capacity // 2, places)
    slots = wide * capacity
    return Counts(places, np.zeros(cells, CELL), np.zeros(slots, np.uint32), np.zeros(slots), capacity, curve)


@kernel
def _lay_out(column_sizes: Longs, wide_from: int, places: Ints) -> tuple[int, int]:
    cells = wide = 0
    for column in range(len(places)):
        if column_sizes[column] >= wide_from:
            places[column] = ~wide
            wide += 1
        else:
            places[column] = cells
            cells += 1 + column_sizes[column]
    return cells, wide


@called
def _untabulated(tau: float, unit: float, count: int, amount: int) -> float:
    return log_rising(tau + count * unit, amount * unit)


@inlined
def growth(curve: Curve, count: int, amount: int) -> float:
    """G(count + amount) − G(count)."""
    if count + amount < len(curve.values):
        return curve.values[at(count + amount)] - curve.values[at(count)]
    return _untabulated(curve.tau, curve.unit, count, amount)


@inlined
def shift(counts: Counts, rows: Rows, row: int, table: int, sign: int) -> float:
    """Add a row to a table (sign 1) or take it off (−1). Returns the change in Σ G."""
    curve, cells, change = counts.curve, counts.cells, 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        place, amount = whole(counts.places[rows.columns[at(entry)]]), whole(rows.amounts[at(entry)])
        if place < 0:
            slot = at(~place * counts.capacity + table)
            before = whole(counts.wide[slot])
            after = before + sign * amount
            counts.wide[slot] = after
            if curve.complete:
                counts.wide_steps[slot] = curve.steps[at(after)]
        else:
            last, cell = place + cells[at(place)].count, place + 1
            while cell <= last and cells[at(cell)].table != table:
                cell += 1
            before = whole(cells[at(cell)].count if cell <= last else 0)
            after = before + sign * amount
            if after == 0:
                cells[at(cell)] = cells[at(last)]
                cells[at(place)].count -= 1
            else:
                cells[at(cell)].table, cells[at(cell)].count = table, after
                cells[at(place)].count += cell > last
        change += growth(curve, min(before, after), amount)
    return sign * change


@inlined
def fetch_ahead(counts: Counts, rows: Rows, order: Ints, position: int) -> None:
    """On a large graph each link is three dependent cache misses: start them some rows early."""
    last = len(order) - 1
    prefetch(rows.starts, order[min(position + 6, last)])
    first = rows.starts[order[min(position + 4, last)]]
    prefetch(rows.columns, first)
    prefetch(rows.columns, first + 16)
    prefetch(rows.amounts, first)
    row = order[min(position + 2, last)]
    for entry in range(rows.starts[row], min(rows.starts[row + 1], rows.starts[row] + 64)):
        prefetch(counts.places, rows.columns[at(entry)])
    row = order[min(position + 1, last)]
    for entry in range(rows.starts[row], min(rows.starts[row + 1], rows.starts[row] + 64)):
        place = counts.places[rows.columns[at(entry)]]
        prefetch(counts.cells, place)
        prefetch(counts.cells, place + 8)


class Desk(NamedTuple):
    """Room to weigh one row's choices."""

    gains: Floats  # (capacity,) by table; all 0 between rows
    tables: Naturals  # (capacity + 1,) the tables whose gain is not 0
    offsets: Longs  # of the wide columns where the row has one unit
    entries: Longs  # the row's other entries in wide columns


@inlined
def gather_narrow(
    counts: Counts, rows: Rows, row: int, own: int, desk: Desk, listed: int
) -> tuple[int, int, int]:
    """Add to each table's gain what the row's narrow columns give, and set the wide ones aside.

    A gain is relative to an empty table, with the row itself taken off its `own`. Returns how many
    tables, offsets and entries the desk then lists.
    """
    curve, cells, gains = counts.curve, counts.cells, desk.gains
    offsets = entries = 0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        place, amount = whole(counts.places[rows.columns[at(entry)]]), whole(rows.amounts[at(entry)])
        stepped = amount == 1 and curve.complete
        if place < 0 and stepped:
            desk.offsets[at(offsets)] = ~place * counts.capacity
            offsets += 1
        elif place < 0:
            desk.entries[at(entries)] = entry
            entries += 1
        elif stepped:
            for cell in range(place + 1, place + 1 + cells[at(place)].count):
                table = cells[at(cell)].table
                desk.tables[at(listed)] = table
                listed += gains[table] == 0
                gains[table] += curve.steps[at(cells[at(cell)].count - (table == own))]
        else:
            alone = growth(curve, whole(0), amount)
            for cell in range(place + 1, place + 1 + cells[at(place)].count):
                table = cells[at(cell)].table
                desk.tables[at(listed)] = table
                listed += gains[table] == 0
                count = cells[at(cell)].count - amount * (table == own)
                gains[table] += max(growth(curve, count, amount) - alone, TRACE)
    return listed, offsets, entries


@inlined
def gather_wide(
    counts: Counts, rows: Rows, own: int, desk: Desk, listed: int, offsets: int, entries: int
) -> None:
    """Add what the wide columns give to the first `listed` tables of the desk, or to all if that is −1."""
    curve, gains = counts.curve, desk.gains
    own_gain = gains[at(max(own, 0))]
    if listed < 0:
        for lane in range(0, counts.capacity, LANES):
            add_lanes(gains, lane, counts.wide_steps, desk.offsets, offsets)
    else:
        for index in range(offsets):
            for position in range(listed):
                table = desk.tables[position]
                gains[table] += counts.wide_steps[at(desk.offsets[index] + table)]
    if own >= 0:
        for index in range(offsets):
            own_gain += curve.steps[at(counts.wide[at(desk.offsets[index] + own)] - 1)]
        gains[at(own)] = own_gain
    for index in range(entries):
        entry = at(desk.entries[index])
        offset = ~whole(counts.places[rows.columns[entry]]) * counts.capacity
        amount = whole(rows.amounts[entry])
        alone = growth(curve, whole(0), amount)
        for position in range(counts.capacity if listed < 0 else listed):
            table = position if listed < 0 else desk.tables[position]
            count = counts.wide[at(offset + table)] - amount * (table == own)
            if count:
                gains[at(table)] += max(growth(curve, count, amount) - alone, TRACE)


def count_multiset(counts: Counts) -> Multiset:
    """The counts that are not 0, in the weights' own scale."""
    small = np.zeros(len(counts.curve.values))
    large = np.empty(0 if counts.curve.complete else len(counts.cells) + len(counts.wide))
    large = large[: _census(counts, small, large)]
    present = np.flatnonzero(small[1:]) + 1
    values = np.concatenate([present, large]) * counts.curve.unit
    return Multiset(values, np.concatenate([small[present], np.ones(len(large))]))


@kernel
def _census(counts: Counts, small: Floats, large: Floats) -> int:
    found = 0
    for place in counts.places:
        length = counts.capacity if place < 0 else counts.cells[place].count
        for index in range(length):
            if place < 0:
                count = counts.wide[at(~place * counts.capacity + index)]
            else:
                count = counts.cells[at(place + 1 + index)].count
            if count >= len(small):
                large[found] = count
                found += 1
            elif count:
                small[count] += 1
    return found
