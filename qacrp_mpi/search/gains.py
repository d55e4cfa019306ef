"""What a row would gain from each table's columns, relative to an empty table."""

from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Longs, Naturals
from qacrp_mpi.base.compiling import at, inlined, whole
from qacrp_mpi.base.lanes import LANES, add_lanes, copy_lanes, short_loop
from qacrp_mpi.search.counts import CELL, PADDING, TRACE, Counts, growth
from qacrp_mpi.search.rows import Rows

ALL_TABLES = -1  # in place of the number of tables listed
_QUEUE = 2048


class Desk(NamedTuple):
    """Room to weigh one row's choices."""

    gains: Floats  # (capacity,) by table; all 0 between rows
    tables: Naturals  # (capacity + 1,) the tables whose gain is not 0, if they are being listed
    offsets: Longs  # of the wide columns where the row has one unit
    entries: Longs  # the row's entries that need more than a look-up
    queue: Any  # CELL; the lists of the narrow columns where the row has one unit, end to end
    choices: Longs  # (capacity + 1,) the tables that have a chance
    weights: Floats  # (capacity + 1,) of those


def empty_desk(capacity: int, columns: int) -> Desk:
    return Desk(
        np.zeros(capacity),
        np.empty(capacity + 1, np.uint32),
        np.empty(columns + 2, np.int64),
        np.empty(columns + 2, np.int64),
        np.empty(_QUEUE + capacity + PADDING, CELL),
        np.empty(capacity + 1, np.int64),
        np.empty(capacity + 1),
    )


@inlined
def add_gain(desk: Desk, table: int, gain: float, listed: int) -> int:
    if listed != ALL_TABLES:
        desk.tables[at(listed)] = table
        listed += desk.gains[at(table)] == 0
    desk.gains[at(table)] += gain
    return listed


@inlined
def _add_queue(desk: Desk, queued: int, steps: Floats, own: int, listed: int) -> int:
    if listed == ALL_TABLES:
        for index in range(queued):
            short_loop()
            table = desk.queue[index].table
            desk.gains[table] += steps[at(desk.queue[index].count - (table == own))]
        return listed
    for index in range(queued):
        short_loop()
        table = desk.queue[index].table
        desk.tables[at(listed)] = table
        listed += desk.gains[table] == 0
        desk.gains[table] += steps[at(desk.queue[index].count - (table == own))]
    return listed


@inlined
def add_unit_gains_wide(counts: Counts, rows: Rows, row: int, own: int, desk: Desk) -> None:
    """The common case, on a path of its own: every column is wide, and the row has one unit in each."""
    first, length = rows.starts[at(row)], rows.starts[at(row + 1)] - rows.starts[at(row)]
    own_gain = desk.gains[at(own)]
    for index in range(length):
        short_loop()
        offset = whole(rows.columns[at(first + index)]) * counts.capacity
        desk.offsets[index] = offset
        own_gain += counts.curve.steps[at(counts.wide[at(offset + own)] - 1)]
    for lane in range(0, counts.capacity, LANES):
        add_lanes(desk.gains, lane, counts.wide_steps, desk.offsets, length)
    desk.gains[at(own)] = own_gain


@inlined
def add_gains(counts: Counts, rows: Rows, row: int, own: int, desk: Desk, listed: int, widen: bool) -> int:
    """Add the row's gains to the desk, with the row itself taken off its `own` table.

    Narrow columns add the tables that they name to the `listed` ones; wide ones name none, so if they are
    most of the row, and it may `widen`, the list gives way to ALL_TABLES. Returns the new `listed`.
    """
    curve, cells, gains = counts.curve, counts.cells, desk.gains
    offsets = entries = queued = wide = 0
    own_gain = 0.0
    for entry in range(rows.starts[at(row)], rows.starts[at(row + 1)]):
        place = whole(counts.places[rows.columns[at(entry)]])
        wide += place < 0
        if rows.amounts[at(entry)] != 1 or not curve.complete:
            desk.entries[at(entries)] = entry
            entries += 1
        elif place < 0:
            desk.offsets[at(offsets)] = ~place * counts.capacity
            offsets += 1
            if own >= 0:
                own_gain += curve.steps[at(counts.wide[at(~place * counts.capacity + own)] - 1)]
        else:
            # One loop over all lists, copied end to end, spares a mispredicted branch per link.
            length = whole(cells[at(place)].count)
            for start in range(0, length, PADDING):
                short_loop()
                copy_lanes(desk.queue, queued + start, cells, place + 1 + start)
                copy_lanes(desk.queue, queued + start + LANES, cells, place + 1 + start + LANES)
            queued += length
            if queued > _QUEUE:
                listed, queued = _add_queue(desk, queued, curve.steps, own, listed), 0
    listed = _add_queue(desk, queued, curve.steps, own, listed)
    for index in range(entries):
        place, amount = _entry(counts, rows, desk.entries[index])
        alone = growth(curve, whole(0), amount)
        for cell in range(place + 1, place + 1 + (cells[at(place)].count if place >= 0 else 0)):
            table = whole(cells[at(cell)].table)
            gain = growth(curve, cells[at(cell)].count - amount * (table == own), amount) - alone
            listed = add_gain(desk, table, max(gain, TRACE), listed)
    if not wide:
        return listed

    if widen and 2 * wide > rows.starts[at(row + 1)] - rows.starts[at(row)]:
        listed = ALL_TABLES
    own_gain += gains[at(max(own, 0))]
    for lane in range(0, counts.capacity if listed == ALL_TABLES else 0, LANES):
        add_lanes(gains, lane, counts.wide_steps, desk.offsets, offsets)
    for index in range(offsets if listed != ALL_TABLES else 0):
        for position in range(listed):
            short_loop()
            gains[desk.tables[position]] += counts.wide_steps[at(desk.offsets[index] + desk.tables[position])]
    if own >= 0:
        gains[at(own)] = own_gain
    for index in range(entries):
        place, amount = _entry(counts, rows, desk.entries[index])
        alone = growth(curve, whole(0), amount)
        for position in range(0 if place >= 0 else counts.capacity if listed == ALL_TABLES else listed):
            table = position if listed == ALL_TABLES else whole(desk.tables[position])
            count = counts.wide[at(~place * counts.capacity + table)] - amount * (table == own)
            if count:
                gains[at(table)] += max(growth(curve, count, amount) - alone, TRACE)
    return listed


@inlined
def _entry(counts: Counts, rows: Rows, entry: int) -> tuple[int, int]:
    return whole(counts.places[rows.columns[at(entry)]]), whole(rows.amounts[at(entry)])
