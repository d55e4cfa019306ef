"""The kernels that move rows between tables: by their own choice, or by order."""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.arrays import Floats, Ints, Longs
from qacrp_mpi.jit import at, called, inlined, kernel, whole
from qacrp_mpi.model import log_rising, log_rising_given
from qacrp_mpi.search.counts import TRACE, Counts, Desk, fetch_ahead, gather_narrow, gather_wide, shift
from qacrp_mpi.search.rows import Rows
from qacrp_mpi.search.seatings import UNSEATED

GREEDY = math.inf
NEW_TABLE = -2
NEGLIGIBLE = 37.0  # a weight of e^−37 beside one of 1 is lost in rounding
WORTH_MOVING = 1e-9
_SCAN_ALL_UP_TO = 128  # tables; beyond, a row weighs those that share a column with it, and the largest
_SCAN_WIDE_UP_TO = 2048  # the same for a row whose columns are mostly wide, and so name no tables
_CACHED_CELLS = 1 << 17


class Tables(NamedTuple):
    heads: Floats  # (capacity,) N_k
    links: Floats  # (capacity,) n_k
    log_heads: Floats  # −∞ at an empty table
    log_mass: Floats  # ln(Vτ + n_k)
    alpha: float
    prior_mass: float  # Vτ


class Ties(NamedTuple):
    """The ring's coupling, as a second matrix: a customer links to its table in each neighbour.

    The counts are then the table-by-table overlaps, and a row's gain from them is (f / b)(c⁻ + c⁺).
    """

    rows: Rows
    counts: Counts
    active: bool


class Rule(NamedTuple):
    """How a row chooses."""

    b: float  # inverse temperature, or GREEDY
    seed: int
    exhaustive: bool  # weigh every table, however many there are
    allowed: Ints  # if not empty: only these tables, the row's own among them, and no new one
    stay: Floats  # if not empty: nobody moves, and each row's probability of staying is written here


class Options(NamedTuple):
    """The tables that have a chance with the row at hand."""

    tables: Longs
    weights: Floats


@called
def _uniform(seed: int, position: int) -> float:
    """SplitMix64's output number `position`: a sweep that is paused draws what an unbroken one would."""
    bits = np.uint64(seed) + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(whole((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inlined
def _joining(tables: Tables, table: int, heads: float, links: float) -> float:
    """The change in a table's own terms of log p when a row joins it, or leaves with both negated."""
    seated = tables.heads[at(table)]
    if seated == 0 or seated + heads == 0:
        sizes = math.copysign(1.0, heads) * (math.log(tables.alpha) + math.lgamma(abs(heads)))
    elif heads == -1:
        sizes = -math.log(seated - 1)
    else:
        sizes = log_rising_given(seated, tables.log_heads[at(table)], heads)
    if tables.links[at(table)] + links == 0:  # Vτ may be too small to survive a sum with the links
        return sizes + log_rising(tables.prior_mass, -links)
    return sizes - log_rising_given(
        tables.prior_mass + tables.links[at(table)], tables.log_mass[at(table)], links
    )


@called
def _move(counts: Counts, tables: Tables, rows: Rows, row: int, seating: Ints, target: int) -> float:
    """Returns the change in log p, less the term in the number of customers seated."""
    change = 0.0
    for sign in range(-1, 2, 2):
        table = seating[row] if sign < 0 else target
        if table != UNSEATED:
            heads, links = sign * rows.heads[row], sign * rows.links[row]
            change += shift(counts, rows, row, table, sign) + _joining(tables, table, heads, links)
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
        if len(counts.cells) > _CACHED_CELLS:
            fetch_ahead(counts, rows, order, position)
        if seating[order[position]] != targets[position]:
            change += _move(counts, tables, rows, whole(order[position]), seating, whole(targets[position]))
    return change


@kernel
def fill(counts: Counts, rows: Rows, seating: Ints, order: Ints) -> None:
    """Add every seated row to empty counts."""
    for row in range(len(seating)):
        if len(counts.cells) > _CACHED_CELLS:
            fetch_ahead(counts, rows, order, row)
        if seating[row] != UNSEATED:
            shift(counts, rows, row, whole(seating[row]), whole(1))


@inlined
def _gather(
    counts: Counts, ties: Ties, rows: Rows, row: int, own: int, rule: Rule, desk: Desk, largest: int
) -> int:
    """Fill the desk with the row's gains. Returns how many tables it lists, or −1 for all."""
    listed = whole(0)
    for table in (own, largest):
        if table != UNSEATED and desk.gains[at(table)] == 0:
            desk.gains[at(table)], desk.tables[at(listed)] = TRACE, table
            listed += 1
    listed, offsets, entries = gather_narrow(counts, rows, row, own, desk, listed)
    mostly_wide = 2 * (offsets + entries) > rows.starts[at(row + 1)] - rows.starts[at(row)]
    if rule.exhaustive or counts.capacity <= (_SCAN_WIDE_UP_TO if mostly_wide else _SCAN_ALL_UP_TO):
        listed = whole(-1)
    gather_wide(counts, rows, own, desk, listed, offsets, entries)
    if ties.active:
        tied, offsets, entries = gather_narrow(ties.counts, ties.rows, row, own, desk, max(listed, 0))
        listed = listed if listed < 0 else tied
        gather_wide(ties.counts, ties.rows, own, desk, listed, offsets, entries)
    return listed


@inlined
def _weigh(
    tables: Tables, rows: Rows, row: int, own: int, rule: Rule, desk: Desk, listed: int, options: Options
) -> int:
    """List the row's choices with their log weights at b = 1, staying first, and clear the desk."""
    heads, links, gains = rows.heads[at(row)], rows.links[at(row)], desk.gains
    best, count = -math.inf, 0
    if own != UNSEATED:
        best = gains[at(own)] - _joining(tables, own, -heads, -links)
        options.tables[0], options.weights[0] = own, best
        count = 1
    if len(rule.allowed) == 0 and (own == UNSEATED or tables.heads[at(own)] > heads):
        weight = math.log(tables.alpha) - log_rising(tables.prior_mass, links)
        if heads > 1:
            weight += math.lgamma(heads)
        options.tables[at(count)], options.weights[at(count)] = NEW_TABLE, weight
        best = max(best, weight)
        count += 1
    # ln (x)_n ≥ n ln x rules most tables out without a logarithm; it fails for blocks and for 0 < n < 1.
    slack = NEGLIGIBLE / rule.b if heads == 1 and (links >= 1 or links == 0) else math.inf
    reach = len(gains) if listed < 0 else listed
    for position in range(len(rule.allowed) if len(rule.allowed) else reach):
        if len(rule.allowed):
            table = whole(rule.allowed[position])
        else:
            table = position if listed < 0 else whole(desk.tables[position])
        bound = gains[at(table)] + tables.log_heads[at(table)] - links * tables.log_mass[at(table)]
        if bound > best - slack and table != own:
            weight = gains[at(table)] + _joining(tables, table, heads, links)
            options.tables[at(count)], options.weights[at(count)] = table, weight
            best = max(best, weight)
            count += 1
    if listed < 0:
        for table in range(len(gains)):
            gains[table] = 0.0
    for position in range(listed):
        gains[desk.tables[position]] = 0.0
    return count


@inlined
def _choose(options: Options, count: int, rule: Rule, row: int, position: int) -> int:
    """The index of the option taken."""
    weights, top = options.weights, 0
    for index in range(1, count):
        if weights[index] > weights[at(top)]:
            top = index
    best = weights[at(top)]
    if rule.b == GREEDY:
        return top if best - weights[0] > WORTH_MOVING * (1 + abs(best) / 1000) else 0
    total = 0.0
    for index in range(count):
        exponent = rule.b * (weights[index] - best)
        if exponent > -NEGLIGIBLE:
            total += math.exp(exponent) if exponent else 1.0
        weights[index] = total
    if len(rule.stay):
        rule.stay[row] = weights[0] / total
        return 0
    drawn, index = _uniform(rule.seed, position) * total, 0
    while index < count - 1 and weights[index] <= drawn:
        index += 1
    return index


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
    options: Options,
) -> tuple[int, int, float]:
    """Let rows order[first:] each choose a table. Nothing is written for a row that stays.

    Returns the position reached, the number of moves and the change in log p. It stops short when a
    row wants a new table and none is vacant.
    """
    moves, change, vacant, largest = 0, 0.0, 0, whole(0)
    for table in range(counts.capacity):
        if tables.heads[table] > tables.heads[largest]:
            largest = table
    for position in range(first, len(order)):
        row = whole(order[at(position)])
        own = whole(seating[at(row)])
        if rows.pinned[at(row)] and len(rule.stay) == 0:
            continue
        if len(counts.cells) > _CACHED_CELLS:
            fetch_ahead(counts, rows, order, position)
        listed = _gather(counts, ties, rows, row, own, rule, desk, largest)
        count = _weigh(tables, rows, row, own, rule, desk, listed, options)
        target = options.tables[at(_choose(options, count, rule, row, position))]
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
        if ties.active:
            for sign in range(-1, 2, 2):
                shift(ties.counts, ties.rows, row, own if sign < 0 else target, sign)
        change += _move(counts, tables, rows, row, seating, target)
        moves += 1
        if tables.heads[target] > tables.heads[largest]:
            largest = target
    return len(order), moves, change
