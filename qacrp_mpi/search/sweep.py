"""The sweep: each row in turn, a customer or a block, chooses a table. It serves every likelihood."""

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.compiling.kernels import at, inlined, kernel, whole
from qacrp_mpi.compiling.lanes import LANES, clear_lanes, short_loop
from qacrp_mpi.data.labels import UNSEATED
from qacrp_mpi.models import parts as hooks
from qacrp_mpi.models.hooks import ALL_TABLES, NEW_TABLE, NO_BOUND, TRACE, Gains, add_gain
from qacrp_mpi.models.parts import Parts
from qacrp_mpi.search.choice import (
    UNDECIDED,
    Choices,
    Chooser,
    Rule,
    choose,
    choose_quickly,
    weigh,
    write_probability,
)
from qacrp_mpi.search.coupling import Overlaps, add_coupling, move_overlaps
from qacrp_mpi.search.tables import Movers, Tables, fetch_ahead, move

# A block's gains grow with its size, and so must its temperature, or only the smallest would ever move.
_SOFTENING = 0.75


@inlined
def _first_listed(gains: Gains, own: int, largest: int, rule: Rule) -> int:
    """List the tables that a row weighs whatever its data. Returns their number, or ALL_TABLES."""
    if len(gains.values) <= rule.scan_up_to:
        return whole(ALL_TABLES)
    listed = whole(0)
    for table in (own, largest):
        if table != UNSEATED:
            listed = add_gain(gains, table, TRACE, listed)
    for table in rule.allowed if len(rule.allowed) else rule.standouts:
        listed = add_gain(gains, whole(table), TRACE, listed)
    return listed


@inlined
def _clear(gains: Gains, listed: int) -> None:
    for lane in range(0, len(gains.values) if listed == ALL_TABLES else 0, LANES):
        short_loop()
        clear_lanes(gains.values, lane)
    for position in range(listed):
        gains.values[gains.tables[position]] = 0.0


@kernel
def sweep(
    parts: Parts,
    tables: Tables,
    overlaps: Overlaps,
    rows: Movers,
    seating: Ints,
    order: Ints,
    first: int,
    rule: Rule,
    choices: Choices,
) -> tuple[int, int, float, int, int]:
    """Let rows order[first:] each choose a table. Nothing is written for a row that stays.

    Returns the position reached, the number of moves, the change in log p if the rule asks for it, and
    the rule's `vacant` and `largest` for going on. It stops short when a row wants a new table and
    none is vacant.
    """
    moves, change, vacant, largest = 0, 0.0, rule.vacant, rule.largest
    gains, capacity, unrestricted = choices.gains, len(tables.sizes), len(rule.allowed) + len(rule.stay) == 0
    for position in range(first, len(order)):
        row = whole(order[at(position)])
        own = whole(seating[at(row)])
        if rows.pinned[at(row)] and len(rule.stay) == 0:
            continue
        fetch_ahead(parts, rows, seating, order, position)
        listed = hooks.add_gains(parts, row, own, _first_listed(gains, own, largest, rule))
        if overlaps.strength:
            listed = add_coupling(overlaps, row, own, gains, listed)
        bound = hooks.complete_gains(parts, row, own, gains, listed)
        size = rows.sizes[at(row)]
        b, draw = rule.b if size == 1 else rule.b / size**_SOFTENING, row if rule.draws_by_row else position
        who = Chooser(row, own, size, b, draw, listed, bound)
        target, has_company = whole(UNDECIDED), own != UNSEATED and tables.sizes[at(own)] > size
        if unrestricted and has_company and bound.factor != NO_BOUND:
            target = choose_quickly(parts, tables, who, rule, choices)
        if target == UNDECIDED:
            count, target = weigh(parts, tables, who, rule, choices), own
            if len(rule.stay):
                write_probability(parts, tables, who, rule, choices, count)
            else:
                target = choose(choices, count, who, rule)
        _clear(gains, listed)
        if len(rule.restless):
            rule.restless[position] = target != own
            continue
        if target == own:
            continue
        if target == NEW_TABLE:
            for _ in range(capacity):
                if tables.sizes[vacant] == 0:
                    break
                vacant = (vacant + 1) % capacity
            if tables.sizes[vacant]:
                return position, moves, change, vacant, largest
            target = vacant
        if overlaps.strength:
            move_overlaps(overlaps, row, own, target)
        change += move(parts, tables, rows, row, seating, target, rule.measure)
        moves += 1
        if largest != UNSEATED and tables.sizes[target] > tables.sizes[largest]:
            largest = target
    return len(order), moves, change, vacant, largest
