"""The counts and hooks of `Categories`: how often each value occurs at each table.

Each value is a column of a matrix, and keeps a list of (table, count), so memory follows the data,
never values × tables. Values of one rarity have the same prior, and share a table of its rising factorials.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs, Naturals
from qacrp_mpi.compiling.kernels import at, called, inlined, kernel, whole
from qacrp_mpi.compiling.lanes import short_loop
from qacrp_mpi.data.labels import UNSEATED, grouped
from qacrp_mpi.models import hooks
from qacrp_mpi.models.gamma import log_rising, log_rising_given
from qacrp_mpi.models.hooks import ALL_TABLES, TRACE, Bound, Gains, add_gain, implements
from qacrp_mpi.models.mixture.counts import CELL
from qacrp_mpi.models.mixture.rows import Packed, Rows

_TABULATED = 1024


class Draws(NamedTuple):
    entries: Rows
    totals: Floats  # (rows, patterns) the cells that a row has in a category


class Columns(NamedTuple):
    rarities: Ints  # (columns,) index into `shares`
    shares: Floats  # (rarities,) the part of the prior's weight that such a column has
    repeats: Floats  # (patterns,) categories whose cells are missing in the same rows


class Occurrences(NamedTuple):
    columns: Columns
    places: Longs  # (columns,) where a column's list starts in `cells`
    lengths: Naturals  # (columns,)
    cells: Any  # CELL
    curves: Floats  # (rarities, tabulated) ln (weight · share)ₙ
    weight: float  # of the prior, in draws
    totals: Floats  # (patterns, capacity)
    log_masses: Floats  # ln(weight + totals)


def occurrences_of(
    data: Packed, rows: Draws, columns: Columns, seating: Ints, capacity: int, weight: float
) -> Occurrences:
    room = np.minimum(data.column_sizes, capacity)
    totals = np.array(
        [np.bincount(seating + 1, each, capacity + 1)[1:] for each in rows.totals.T], np.float64
    )
    counts = Occurrences(
        columns,
        np.cumsum(room) - room,
        np.zeros(len(room), np.uint32),
        np.zeros(room.sum(), CELL),
        np.zeros((len(columns.shares), min(data.largest_count + 2, _TABULATED))),
        weight,
        totals,
        np.log(weight + totals),
    )
    _fill(counts, rows.entries, seating, grouped(seating + 1)[0])
    return counts


@kernel
def _fill(counts: Occurrences, rows: Rows, seating: Ints, by_table: Ints) -> None:
    for rarity in range(len(counts.curves)):
        prior, curve = counts.weight * counts.columns.shares[rarity], counts.curves[rarity]
        for count in range(1, len(curve)):
            curve[count] = curve[count - 1] + math.log(prior + (count - 1))
    for row in by_table:
        table = seating[row]
        for entry in range(rows.starts[row], rows.starts[row + 1] if table != UNSEATED else 0):
            column = rows.columns[at(entry)]
            last = counts.places[column] + counts.lengths[column] - 1
            if counts.lengths[column] == 0 or counts.cells[at(last)].table != table:
                counts.lengths[column] += 1
                last += 1
            counts.cells[at(last)].table = table
            counts.cells[at(last)].count += rows.amounts[at(entry)]


@kernel
def census(counts: Occurrences, small: Floats, large: Floats) -> int:
    """Tally the tabulated counts by rarity, and list the others as (rarity, count). Returns their number."""
    found = 0
    for column in range(len(counts.places)):
        rarity, first = counts.columns.rarities[column], counts.places[column]
        for cell in range(first, first + counts.lengths[column]):
            count = counts.cells[cell].count
            if count < small.shape[1]:
                small[rarity, count] += 1
            else:
                large[found, 0], large[found, 1] = rarity, count
                found += 1
    return found


@called
def _untabulated(prior: float, count: int, amount: int) -> float:
    return log_rising(prior + count, float(amount))


@inlined
def _growth(counts: Occurrences, rarity: int, count: int, amount: int) -> float:
    if count + amount < counts.curves.shape[1]:
        return counts.curves[at(rarity), at(count + amount)] - counts.curves[at(rarity), at(count)]
    return _untabulated(counts.weight * counts.columns.shares[rarity], count, amount)


@implements(hooks.fetch_ahead, Occurrences)
def _fetch_ahead(counts: Occurrences, rows: Draws, order: Ints, position: int) -> None:
    pass


@implements(hooks.add_gains, Occurrences)
def _add_gains(counts: Occurrences, rows: Draws, row: int, own: int, gains: Gains, listed: int) -> int:
    """Gains are counted from that at a new table."""
    entries = rows.entries
    for entry in range(entries.starts[at(row)], entries.starts[at(row + 1)]):
        column, amount = entries.columns[at(entry)], whole(entries.amounts[at(entry)])
        rarity, first = whole(counts.columns.rarities[column]), counts.places[column]
        alone = _growth(counts, rarity, whole(0), amount)
        for cell in range(first, first + counts.lengths[column]):
            short_loop()
            table = whole(counts.cells[at(cell)].table)
            gain = _growth(counts, rarity, counts.cells[at(cell)].count - amount * (table == own), amount)
            listed = add_gain(gains, table, max(gain - alone, TRACE), listed)
    return listed


@implements(hooks.complete_gains, Occurrences)
def _complete_gains(counts: Occurrences, rows: Draws, row: int, own: int, gains: Gains, listed: int) -> Bound:
    """A row pays for its draws, and the more the fuller the table."""
    for pattern in range(len(counts.totals)):
        draws, totals = rows.totals[row, pattern], counts.totals[pattern]
        alone = log_rising(counts.weight, draws) if draws else 0.0
        for position in range(0 if draws == 0 else len(totals) if listed == ALL_TABLES else listed):
            table = at(position if listed == ALL_TABLES else whole(gains.tables[position]))
            if whole(table) == own:
                cost = log_rising(counts.weight + (totals[table] - draws), draws)
            elif draws == 1:
                cost = counts.log_masses[pattern, table]
            else:
                cost = log_rising_given(
                    counts.weight + totals[table], counts.log_masses[pattern, table], draws
                )
            gains.values[table] -= counts.columns.repeats[pattern] * (cost - alone)
    return Bound(0.0, counts.log_masses[0], 0.0)


@implements(hooks.rest, Occurrences)
def _rest(counts: Occurrences, rows: Draws, row: int, own: int, table: int) -> float:
    return 0.0


@implements(hooks.move, Occurrences)
def _move(counts: Occurrences, rows: Draws, row: int, own: int, target: int, measure: bool) -> float:
    change = 0.0 if own == UNSEATED else _shift(counts, rows, row, own, whole(-1))
    return change if target == UNSEATED else change + _shift(counts, rows, row, target, whole(1))


@called
def _shift(counts: Occurrences, rows: Draws, row: int, table: int, sign: int) -> float:
    """Add a row to a table (sign 1) or take it off (−1). Returns the change in the log-likelihood."""
    entries, cells, change = rows.entries, counts.cells, 0.0
    for entry in range(entries.starts[row], entries.starts[row + 1]):
        column, amount = entries.columns[at(entry)], whole(entries.amounts[at(entry)])
        cell = counts.places[column]
        end = cell + counts.lengths[column]
        while cell < end and cells[at(cell)].table != table:
            cell += 1
        before = whole(cells[at(cell)].count if cell < end else 0)
        after = before + sign * amount
        if after == 0:
            cells[at(cell)] = cells[at(end - 1)]
            counts.lengths[column] -= 1
        else:
            cells[at(cell)].table, cells[at(cell)].count = table, after
            counts.lengths[column] += cell == end
        change += _growth(counts, whole(counts.columns.rarities[column]), min(before, after), amount)
    for pattern in range(len(counts.totals)):
        draws = rows.totals[row, pattern]
        if draws:
            before_draws = counts.totals[pattern, table]
            after_draws = before_draws + sign * draws
            counts.totals[pattern, table] = after_draws
            counts.log_masses[pattern, table] = math.log(counts.weight + after_draws)
            cost = log_rising(counts.weight + min(before_draws, after_draws), draws)
            change -= counts.columns.repeats[pattern] * cost
    return sign * change
