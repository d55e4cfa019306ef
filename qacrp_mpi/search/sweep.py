"""The sweep: each row in turn, a customer or a block, chooses a table."""

import math

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.compiling import at, inlined, kernel, whole
from qacrp_mpi.base.lanes import LANES, clear_lanes, short_loop
from qacrp_mpi.search.choice import NEW_TABLE, UNDECIDED, Rule, can_be_bounded, choose, choose_quickly, weigh
from qacrp_mpi.search.counts import PADDING, TRACE, Counts, fetch_ahead
from qacrp_mpi.search.gains import ALL_TABLES, Desk, add_gains, add_unit_gains_wide
from qacrp_mpi.search.rows import Rows
from qacrp_mpi.search.seatings import UNSEATED
from qacrp_mpi.search.tables import Tables, move
from qacrp_mpi.search.ties import Ties, add_ties, retie

_SCAN_ALL_UP_TO = 512  # tables; beyond, a row weighs those that share a column with it, and the largest
_SCAN_WIDE_UP_TO = 2048  # the same for a row whose columns are mostly wide, and so name no tables


@inlined
def _gather(
    counts: Counts, ties: Ties, rows: Rows, row: int, own: int, rule: Rule, desk: Desk, largest: int
) -> int:
    """Fill the desk with the row's gains. Returns how many tables it lists, or ALL_TABLES."""
    listed = whole(ALL_TABLES)
    if not rule.exhaustive and counts.capacity > _SCAN_ALL_UP_TO:
        listed = 0
        for table in (own, largest):
            if table != UNSEATED and desk.gains[at(table)] == 0:
                desk.gains[at(table)], desk.tables[at(listed)] = TRACE, table
                listed += 1
    if listed == ALL_TABLES and own != UNSEATED and _is_all_wide_units(counts, rows, row):
        add_unit_gains_wide(counts, rows, row, own, desk)
    else:
        listed = add_gains(counts, rows, row, own, desk, listed, counts.capacity <= _SCAN_WIDE_UP_TO)
    return add_ties(ties, row, own, desk, listed) if ties.strength else listed


@inlined
def _is_all_wide_units(counts: Counts, rows: Rows, row: int) -> bool:
    length = rows.starts[at(row + 1)] - rows.starts[at(row)]
    return (
        len(counts.cells) == PADDING
        and counts.curve.complete
        and rows.links[at(row)] == length * counts.curve.unit
    )


@inlined
def _clear(desk: Desk, listed: int) -> None:
    for lane in range(0, len(desk.gains) if listed == ALL_TABLES else 0, LANES):
        short_loop()
        clear_lanes(desk.gains, lane)
    for position in range(listed):
        desk.gains[desk.tables[position]] = 0.0


@kernel
def sweep(
    counts: Counts,
    tables: Tables,
    ties: Ties,
    rows: Rows,
    seating: Ints,
    order: Ints,
    first: int,
    rule: Rule,
    desk: Desk,
) -> tuple[int, int, float]:
    """Let rows order[first:] each choose a table. Nothing is written for a row that stays.

    Returns the position reached, the number of moves and, if the rule asks, the change in log p.
    It stops short when a row wants a new table and none is vacant.
    """
    moves, change, vacant, largest = 0, 0.0, 0, whole(0)
    log_prior_mass, unrestricted = math.log(tables.prior_mass), len(rule.allowed) + len(rule.stay) == 0
    for table in range(counts.capacity):
        if tables.heads[table] > tables.heads[largest]:
            largest = table
    for position in range(first, len(order)):
        row = whole(order[at(position)])
        own, heads, links = whole(seating[at(row)]), rows.heads[at(row)], rows.links[at(row)]
        if rows.pinned[at(row)] and len(rule.stay) == 0:
            continue
        fetch_ahead(counts, rows, order, position)
        listed = _gather(counts, ties, rows, row, own, rule, desk, largest)
        target = whole(UNDECIDED)
        has_company = own != UNSEATED and tables.heads[at(own)] > 1
        if listed == ALL_TABLES and unrestricted and has_company and can_be_bounded(heads, links):
            target = choose_quickly(tables, desk, own, links, rule, log_prior_mass, position)
        if target == UNDECIDED:
            target = choose(desk, weigh(tables, desk, listed, own, heads, links, rule), rule, row, position)
        _clear(desk, listed)
        if target == own:
            continue
        if target == NEW_TABLE:
            for _ in range(counts.capacity):
                if tables.heads[vacant] == 0:
                    break
                vacant = (vacant + 1) % counts.capacity
            if tables.heads[vacant]:
                return position, moves, change
            target = vacant
        if ties.strength:
            retie(ties, row, own, target)
        change += move(counts, tables, rows, row, seating, target, rule.measure)
        moves += 1
        if tables.heads[target] > tables.heads[largest]:
            largest = target
    return len(order), moves, change
