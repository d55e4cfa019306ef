"""The mixture's hooks. A row gains from the columns that it shares with a table, and pays for its links."""

import math

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.compiling.kernels import at, inlined, whole
from qacrp_mpi.compiling.lanes import LANES, add_lanes, copy_lanes, short_loop
from qacrp_mpi.data.labels import UNSEATED
from qacrp_mpi.models import hooks
from qacrp_mpi.models.gamma import log_rising_given
from qacrp_mpi.models.hooks import ALL_TABLES, NEW_TABLE, NO_BOUND, TRACE, Bound, Gains, add_gain, implements
from qacrp_mpi.models.mixture.counts import PADDING, QUEUE, Counts, fetch_ahead, growth, shift
from qacrp_mpi.models.mixture.rows import Rows

# Wide columns name no tables. Up to so many tables, a row with any of them, or with mostly them, weighs all.
_ANY_WIDE, _MOSTLY_WIDE = 512, 2048


@implements(hooks.fetch_ahead, Counts)
def _fetch_ahead(counts: Counts, rows: Rows, order: Ints, position: int) -> None:
    fetch_ahead(counts, rows, order, position, whole(0), len(counts.places))


@implements(hooks.add_gains, Counts)
def _add_gains(counts: Counts, rows: Rows, row: int, own: int, gains: Gains, listed: int) -> int:
    length = rows.starts[at(row + 1)] - rows.starts[at(row)]
    all_wide = len(counts.cells) == PADDING and counts.curve.complete
    all_units = rows.links[at(row)] == length * counts.curve.unit
    if listed == ALL_TABLES and own != UNSEATED and all_wide and all_units:
        _add_unit_gains_wide(counts, rows, row, own, gains)
        return listed
    return _add_any_gains(counts, rows, row, own, gains, listed)


@implements(hooks.complete_gains, Counts)
def _bound(counts: Counts, rows: Rows, row: int, own: int, gains: Gains, listed: int) -> Bound:
    """(x − n)ₙ ≤ xⁿ ≤ (x)ₙ bounds the rest with no logarithm. It fails for 0 < n < 1."""
    links = rows.links[at(row)]
    return Bound(
        links if links >= 1 or links == 0 else NO_BOUND, counts.log_mass, -links * counts.log_prior_mass
    )


@implements(hooks.rest, Counts)
def _rest(counts: Counts, rows: Rows, row: int, own: int, table: int) -> float:
    """−ln (Vτ + n_k)ₙ for the row's n links."""
    links = rows.links[at(row)]
    # Vτ may be too small to survive a sum with the links.
    if table == NEW_TABLE or (table == own and counts.links[at(table)] == links):
        return -log_rising_given(counts.prior_mass, counts.log_prior_mass, links)
    sign = -1.0 if table == own else 1.0
    mass = counts.prior_mass + counts.links[at(table)]
    return -sign * log_rising_given(mass, counts.log_mass[at(table)], sign * links)


@implements(hooks.move, Counts)
def _move(counts: Counts, rows: Rows, row: int, own: int, target: int, measure: bool) -> float:
    change = 0.0
    for sign in range(-1, 2, 2):
        table = own if sign < 0 else target
        if table != UNSEATED:
            change += shift(counts, rows, row, table, sign, measure)
            if measure:
                change += sign * hooks.rest(counts, rows, row, own, table)
            counts.links[table] += sign * rows.links[row]
            counts.log_mass[table] = math.log(counts.prior_mass + counts.links[table])
    return change


@inlined
def _add_queue(counts: Counts, gains: Gains, queued: int, own: int, listed: int) -> int:
    steps = counts.curve.steps
    if listed == ALL_TABLES:
        for index in range(queued):
            short_loop()
            table = counts.queue[index].table
            gains.values[table] += steps[at(counts.queue[index].count - (table == own))]
        return listed
    for index in range(queued):
        short_loop()
        table = counts.queue[index].table
        gains.tables[at(listed)] = table
        listed += gains.values[table] == 0
        gains.values[table] += steps[at(counts.queue[index].count - (table == own))]
    return listed


@inlined
def _add_unit_gains_wide(counts: Counts, rows: Rows, row: int, own: int, gains: Gains) -> None:
    """The common case, on a path of its own: every column is wide, and the row has one unit in each."""
    first, length = rows.starts[at(row)], rows.starts[at(row + 1)] - rows.starts[at(row)]
    own_gain = gains.values[at(own)]
    for index in range(length):
        short_loop()
        offset = whole(rows.columns[at(first + index)]) * counts.capacity
        counts.offsets[index] = offset
        own_gain += counts.curve.steps[at(counts.wide[at(offset + own)] - 1)]
    for lane in range(0, counts.capacity, LANES):
        add_lanes(gains.values, lane, counts.wide_steps, counts.offsets, length)
    gains.values[at(own)] = own_gain


@inlined
def _add_any_gains(counts: Counts, rows: Rows, row: int, own: int, gains: Gains, listed: int) -> int:
    """Add the row's gains, with the row itself taken off its `own` table.

    Narrow columns add the tables that they name to the `listed` ones; wide ones name none, so the list
    may give way to ALL_TABLES.
    """
    curve, cells = counts.curve, counts.cells
    offsets = entries = queued = wide = 0
    own_gain = 0.0
    for entry in range(rows.starts[at(row)], rows.shared_ends[at(row)]):
        place = whole(counts.places[rows.columns[at(entry)]])
        wide += place < 0
        if rows.amounts[at(entry)] != 1 or not curve.complete:
            counts.entries[at(entries)] = entry
            entries += 1
        elif place < 0:
            counts.offsets[at(offsets)] = ~place * counts.capacity
            offsets += 1
            if own >= 0:
                own_gain += curve.steps[at(counts.wide[at(~place * counts.capacity + own)] - 1)]
        else:
            # One loop over all lists, copied end to end, spares a mispredicted branch per link.
            length = min(whole(cells[at(place)].count), counts.head)
            for start in range(0, length, PADDING):
                short_loop()
                copy_lanes(counts.queue, queued + start, cells, place + 1 + start)
                copy_lanes(counts.queue, queued + start + LANES, cells, place + 1 + start + LANES)
            queued += length
            if queued > QUEUE:
                listed, queued = _add_queue(counts, gains, queued, own, listed), 0
    listed = _add_queue(counts, gains, queued, own, listed)
    for index in range(entries):
        place, amount = _entry(counts, rows, counts.entries[index])
        alone = growth(curve, whole(0), amount)
        length = min(whole(cells[at(place)].count), counts.head) if place >= 0 else 0
        for cell in range(place + 1, place + 1 + length):
            table = whole(cells[at(cell)].table)
            gain = growth(curve, cells[at(cell)].count - amount * (table == own), amount) - alone
            listed = add_gain(gains, table, max(gain, TRACE), listed)
    if not wide:
        return listed

    mostly = 2 * wide > rows.shared_ends[at(row)] - rows.starts[at(row)]
    if counts.capacity <= (_MOSTLY_WIDE if mostly else _ANY_WIDE):
        listed = ALL_TABLES
    own_gain += gains.values[at(max(own, 0))]
    for lane in range(0, counts.capacity if listed == ALL_TABLES else 0, LANES):
        add_lanes(gains.values, lane, counts.wide_steps, counts.offsets, offsets)
    for index in range(offsets if listed != ALL_TABLES else 0):
        for position in range(listed):
            short_loop()
            gains.values[gains.tables[position]] += counts.wide_steps[
                at(counts.offsets[index] + gains.tables[position])
            ]
    if own >= 0:
        gains.values[at(own)] = own_gain
    for index in range(entries):
        place, amount = _entry(counts, rows, counts.entries[index])
        alone = growth(curve, whole(0), amount)
        for position in range(0 if place >= 0 else counts.capacity if listed == ALL_TABLES else listed):
            table = position if listed == ALL_TABLES else whole(gains.tables[position])
            count = counts.wide[at(~place * counts.capacity + table)] - amount * (table == own)
            if count:
                gains.values[at(table)] += max(growth(curve, count, amount) - alone, TRACE)
    return listed


@inlined
def _entry(counts: Counts, rows: Rows, entry: int) -> tuple[int, int]:
    return whole(counts.places[rows.columns[at(entry)]]), whole(rows.amounts[at(entry)])
