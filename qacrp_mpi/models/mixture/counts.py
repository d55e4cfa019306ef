"""How many links each table has to each column.

A column with few rows keeps a short list of (table, count). One with about as many rows as there are
tables keeps a slot per table, beside the gain of one more link there, which is summed in vector lanes.
So memory follows the number of links, never columns × tables.
"""

import math
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.base import crew
from qacrp_mpi.base.arrays import Floats, Ints, Longs, Naturals
from qacrp_mpi.compiling.kernels import at, called, inlined, kernel, whole
from qacrp_mpi.compiling.lanes import LANES, prefetch, short_loop
from qacrp_mpi.data.labels import UNSEATED, grouped
from qacrp_mpi.models.gamma import Multiset, log_rising
from qacrp_mpi.models.hooks import TRACE
from qacrp_mpi.models.mixture.rows import Packed, Rows

CELL = np.dtype([("table", np.uint32), ("count", np.uint32)], align=True)
PADDING = 2 * LANES  # cells that may be copied from beyond the end of a list
QUEUE = 2048
HEAD = 8  # cells; the rest of a hub's list are tables with a stray link or two to it
_ALWAYS_TABULATED = 4096
_SPARE_SLOTS = 1 << 21  # wide columns are quicker, and worth three times the memory while that is little
_CACHED_CELLS = 1 << 17


class Curve(NamedTuple):
    """The log weight G(n) = ln (τ)_n of n units on one table and column."""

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
    links: Floats  # (capacity,) n_k
    log_mass: Floats  # (capacity,) ln(Vτ + n_k)
    prior_mass: float  # Vτ
    log_prior_mass: float
    head: int  # gains read only so many cells of a list
    # Room for one row's gains:
    offsets: Longs  # of the wide columns where it has one unit
    entries: Longs  # its entries that need more than a look-up
    queue: Any  # CELL; the lists of the narrow columns where it has one unit, end to end


@lru_cache(4)
def _link_curve(tau: float, unit: float, largest_count: int, customers: int) -> Curve:
    complete = largest_count <= max(customers, 16 * _ALWAYS_TABULATED)
    values = np.empty(largest_count + 2 if complete else _ALWAYS_TABULATED)
    _tabulate(tau, unit, values)
    return Curve(values, np.maximum(np.diff(values) - values[1], TRACE), complete, tau, unit)


@kernel
def _tabulate(tau: float, unit: float, values: Floats) -> None:
    for count in range(len(values)):
        values[count] = log_rising(tau, count * unit)


def counts_of(data: Packed, seating: Ints, capacity: int, tau: float) -> Counts:
    columns, prior_mass = len(data.column_sizes), data.width * tau
    places = np.empty(columns, np.int32)
    entries = len(data.rows.columns)
    all_wide = capacity == LANES or columns * capacity <= max(min(2 * entries, _SPARE_SLOTS), entries // 2)
    cells, wide = _lay_out(data.column_sizes, 0 if all_wide else capacity // 2, places)
    links = np.bincount(seating + 1, data.rows.links, capacity + 1)[1:].astype(np.float64)
    counts = Counts(
        places,
        np.zeros(cells + PADDING, CELL),
        np.zeros(wide * capacity, np.uint32),
        np.zeros(wide * capacity),
        capacity,
        _link_curve(tau, data.unit, data.largest_count, data.size),
        links,
        np.log(prior_mass + links),
        prior_mass,
        math.log(prior_mass),
        capacity,
        np.empty(columns + 2, np.int64),
        np.empty(columns + 2, np.int64),
        np.empty(QUEUE + capacity + PADDING, CELL),
    )
    if seating.max() != UNSEATED:
        order = grouped(seating + 1)[0] if cells else np.arange(data.size, dtype=np.int32)
        threads = crew.crew_size() if entries >= crew.ROUNDS_FROM else 1
        bounds = [columns * thread // threads for thread in range(threads + 1)]
        fill = partial(_fill, counts, data.rows, seating, order)
        if threads == 1:
            fill(*bounds)
        else:
            crew.on_each_thread(lambda thread: fill(*bounds[thread : thread + 2]))
        _set_wide_steps(counts.wide, counts.curve, counts.wide_steps)
    return counts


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
def shift(counts: Counts, rows: Rows, row: int, table: int, sign: int, measure: bool) -> float:
    """Add a row to a table (sign 1) or take it off (−1). Returns the change in Σ G, if asked to `measure`."""
    curve, cells, change = counts.curve, counts.cells, 0.0
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        short_loop()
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
        if measure:
            change += growth(curve, min(before, after), amount)
    return sign * change


@inlined
def fetch_ahead(counts: Counts, rows: Rows, order: Ints, position: int, low: int, high: int) -> None:
    """On a large graph each link is three dependent cache misses: start them early, for these columns."""
    if len(counts.cells) < _CACHED_CELLS:
        return
    last = len(order) - 1
    prefetch(rows.starts, order[min(position + 7, last)])
    prefetch(rows.links, order[min(position + 5, last)])
    first = rows.starts[order[min(position + 5, last)]]
    prefetch(rows.columns, first)
    prefetch(rows.columns, first + 8)
    prefetch(rows.amounts, first)
    prefetch(rows.amounts, first + 8)
    row = order[min(position + 3, last)]
    for entry in range(rows.starts[row], min(rows.starts[row + 1], rows.starts[row] + 64)):
        short_loop()
        prefetch(counts.places, rows.columns[at(entry)])
    row = order[min(position + 1, last)]
    for entry in range(rows.starts[row], min(rows.starts[row + 1], rows.starts[row] + 64)):
        short_loop()
        column = rows.columns[at(entry)]
        place = counts.places[column] if low <= column < high else 0
        prefetch(counts.cells, place)
        prefetch(counts.cells, place + 8)


@kernel
def _fill(counts: Counts, rows: Rows, seating: Ints, order: Ints, low: int, high: int) -> None:
    """Fill the empty columns from `low` to `high`. If any is narrow, `order` must go table by table."""
    cells = counts.cells
    for position in range(len(order)):
        row = at(order[position])
        table = whole(seating[row])
        if table < 0:
            continue
        first, end = rows.starts[row], rows.starts[at(row + at(1))]
        while first < end and rows.columns[at(first)] < low:
            first += 1
        while first < end and rows.columns[at(end - 1)] >= high:
            end -= 1
        if len(cells) == PADDING:
            for entry in range(first, end):
                short_loop()
                slot = whole(rows.columns[at(entry)]) * counts.capacity + table
                counts.wide[at(slot)] += rows.amounts[at(entry)]
            continue
        fetch_ahead(counts, rows, order, position, low, high)
        for entry in range(first, end):
            short_loop()
            place, amount = whole(counts.places[rows.columns[at(entry)]]), rows.amounts[at(entry)]
            if place < 0:
                counts.wide[at(~place * counts.capacity + table)] += amount
            else:
                length = whole(cells[at(place)].count)
                length += (length == 0) | (cells[at(place + length)].table != table)
                cells[at(place)].count = length
                cells[at(place + length)].table = table
                cells[at(place + length)].count += amount


@kernel
def _set_wide_steps(wide: Naturals, curve: Curve, steps: Floats) -> None:
    for slot in range(len(wide) if curve.complete else 0):
        steps[slot] = curve.steps[wide[slot]]


@kernel
def put_largest_first(places: Ints, cells: Any) -> None:
    """Bring each list's largest counts into its HEAD."""
    for place in places:
        if place < 0 or cells[at(place)].count <= HEAD:
            continue
        least = whole(-1)
        for cell in range(place + 1 + HEAD, place + 1 + cells[at(place)].count):
            if least < 0:
                least = whole(place + 1)
                for other in range(place + 2, place + 1 + HEAD):
                    least = other if cells[at(other)].count < cells[at(least)].count else least
            table, count = cells[at(cell)].table, cells[at(cell)].count
            if count > cells[at(least)].count:
                cells[at(cell)] = cells[at(least)]
                cells[at(least)].table, cells[at(least)].count, least = table, count, whole(-1)


def column_counts(counts: Counts, column: int) -> Floats:
    place = int(counts.places[column])
    if place < 0:
        return counts.wide[~place * counts.capacity :][: counts.capacity].astype(np.float64)
    cells = counts.cells[place + 1 :][: counts.cells[place]["count"]]
    return np.bincount(cells["table"], cells["count"], counts.capacity).astype(np.float64)


def count_multiset(counts: Counts) -> Multiset:
    """The counts that are not 0, in the weights' own scale."""
    small = np.zeros(len(counts.curve.values))
    large = np.empty(0 if counts.curve.complete else len(counts.cells) + len(counts.wide))
    large = large[: _census(counts, small, large)]
    present = np.flatnonzero(small[1:]) + 1
    values = np.concatenate([present, large], dtype=np.float64) * counts.curve.unit
    return Multiset(values, np.concatenate([small[present], np.ones(len(large))]))


@kernel
def _census(counts: Counts, small: Floats, large: Floats) -> int:
    found = 0
    for place in counts.places:
        length = counts.capacity if place < 0 else counts.cells[place].count
        for index in range(length):
            short_loop()
            if place < 0:
                count = counts.wide[at(~place * counts.capacity + index)]
            else:
                count = counts.cells[at(place + 1 + index)].count
            if count >= len(small):
                large[found] = count
                found += 1
            else:
                small[at(count)] += 1
    return found
