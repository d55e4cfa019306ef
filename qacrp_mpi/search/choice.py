"""One row's choice of a table, once its gains are known."""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.compiling.kernels import at, called, inlined, whole
from qacrp_mpi.compiling.lanes import HUGE_ODDS, LANES, bound_lanes, bound_one, short_loop
from qacrp_mpi.data.labels import UNSEATED
from qacrp_mpi.models import parts as hooks
from qacrp_mpi.models.hooks import ALL_TABLES, NEW_TABLE, NO_BOUND, Bound, Gains
from qacrp_mpi.models.parts import Parts
from qacrp_mpi.search.tables import Tables, joining, opening

GREEDY = math.inf
UNDECIDED = -3
NO_TABLES, NO_ROWS, NOT_ASKED = np.empty(0, np.int32), np.empty(0, np.bool_), np.empty(0)
_NEGLIGIBLE = 37.0  # a weight of e^−37 beside one of 1 is lost in rounding
_WORTH_MOVING = 1e-9
_ALL_BUT_GREEDY = 1e6


class Rule(NamedTuple):
    """How a row chooses."""

    b: float = GREEDY  # inverse temperature of a customer, or GREEDY
    seed: int = 0
    scan_up_to: int = 0  # weigh every table while there is room for no more than these
    largest: int = UNSEATED  # beyond that, it is weighed whatever the row's data, until another outgrows it
    standouts: Ints = NO_TABLES  # and so are these
    allowed: Ints = NO_TABLES  # if not empty: only these, the row's own among them, and no new table
    stay: Floats = NOT_ASKED  # if not empty, nobody moves; see `write_probability`
    measure: bool = False  # add up the change in log p
    vacant: int = 0  # where the search for a vacant table goes on
    draws_by_row: bool = False  # and not by position, so that a row which chooses twice draws the same
    restless: Bools = NO_ROWS  # if not empty, nobody moves; it says by position who would


class Choices(NamedTuple):
    """Room to weigh one row's tables."""

    gains: Gains
    tables: Longs  # (capacity + 1,) those that have a chance
    weights: Floats  # (capacity + 1,) of those


class Chooser(NamedTuple):
    """The row that is choosing."""

    row: int
    own: int
    size: float
    b: float  # its own
    draw: int  # the number of its random draws
    listed: int  # tables in its gains, or ALL_TABLES
    bound: Bound


def empty_choices(capacity: int) -> Choices:
    gains = Gains(np.zeros(capacity), np.empty(capacity + 1, np.uint32))
    return Choices(gains, np.empty(capacity + 1, np.int64), np.empty(capacity + 1))


@called
def uniform(seed: int, number: int) -> float:
    """SplitMix64's output of that number: a sweep that is paused draws what an unbroken one would."""
    bits = np.uint64(seed) + np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(whole((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inlined
def _log_weight(parts: Parts, tables: Tables, who: Chooser, gains: Floats, table: int) -> float:
    """Of the row at a table, exactly, at b = 1."""
    rest = hooks.rest(parts, who.row, who.own, table)
    if table == NEW_TABLE:
        return opening(tables.log_alpha, who.size) + rest
    prior = -joining(tables, table, -who.size) if table == who.own else joining(tables, table, who.size)
    return gains[at(table)] + (prior + rest)


@inlined
def _most(tables: Tables, who: Chooser, gains: Floats, table: int) -> float:
    """An upper bound on `_log_weight` at another table, with no logarithm; −∞ at a vacant one."""
    prior = tables.log_sizes[at(table)]
    if who.size != 1:
        prior = who.size * (prior + (who.size - 1) / (2 * max(tables.sizes[at(table)], 1.0)))
    return gains[at(table)] + prior - who.bound.factor * who.bound.slopes[at(table)]


@inlined
def _candidate(who: Chooser, choices: Choices, position: int) -> int:
    return position if who.listed == ALL_TABLES else whole(choices.gains.tables[at(position)])


@inlined
def choose_quickly(parts: Parts, tables: Tables, who: Chooser, rule: Rule, choices: Choices) -> int:
    """One round of rejection sampling under bounds on the odds of each table against staying.

    Most rows stay, and need no exact weight. After UNDECIDED, an exact draw keeps the law exact.
    """
    gains, odds, own, bound = choices.gains.values, choices.weights, who.own, who.bound
    own_gain, reach = gains[at(own)], len(gains) if who.listed == ALL_TABLES else who.listed
    b = _ALL_BUT_GREEDY if who.b == GREEDY else who.b
    log_others = who.size * (tables.log_sizes[at(own)] - who.size / (tables.sizes[at(own)] - who.size))
    staying = own_gain + log_others - bound.factor * bound.slopes[at(own)]
    gains[at(own)] = -math.inf
    power = b * (opening(tables.log_alpha, who.size) + bound.opening - staying)
    if who.listed == ALL_TABLES and who.size == 1:
        total = opening_odds = math.exp(power) if power > -_NEGLIGIBLE else 0.0
        for lane in range(0, reach, LANES):
            short_loop()
            total += bound_lanes(odds, lane, gains, tables.log_sizes, bound.slopes, bound.factor, staying, b)
    else:
        total = opening_odds = bound_one(power)
        for position in range(reach):
            short_loop()
            odds[position] = bound_one(
                b * (_most(tables, who, gains, _candidate(who, choices, position)) - staying)
            )
            total += odds[position]
    gains[at(own)] = own_gain
    if who.b == GREEDY:
        return own if total < 1 else UNDECIDED
    if total >= HUGE_ODDS:
        return UNDECIDED
    drawn = uniform(rule.seed, 2 * who.draw) * (1 + total) - 1
    if drawn < 0:
        return own
    position = whole(0)
    while position < reach and drawn >= odds[position]:
        drawn -= odds[position]
        position += 1
    table = whole(NEW_TABLE) if position == reach else _candidate(who, choices, position)
    if table != NEW_TABLE and (table == own or tables.sizes[table] == 0):
        return UNDECIDED
    lead = _log_weight(parts, tables, who, gains, table)
    lead -= _log_weight(parts, tables, who, gains, own)
    # What is left of the draw is uniform below the bound, so it serves for accepting too.
    most = opening_odds if table == NEW_TABLE else odds[position]
    return table if drawn < min(math.exp(b * lead), most) else UNDECIDED


@inlined
def weigh(parts: Parts, tables: Tables, who: Chooser, rule: Rule, choices: Choices) -> int:
    """List the tables that have a chance, the row's own first, with their log weights at b = 1."""
    gains, own, best, count = choices.gains.values, who.own, -math.inf, 0
    if own != UNSEATED:
        best = _log_weight(parts, tables, who, gains, own)
        choices.tables[0], choices.weights[0] = own, best
        count = 1
    if len(rule.allowed) == 0 and (own == UNSEATED or tables.sizes[at(own)] > who.size):
        weight = _log_weight(parts, tables, who, gains, whole(NEW_TABLE))
        choices.tables[at(count)], choices.weights[at(count)] = NEW_TABLE, weight
        best = max(best, weight)
        count += 1
    slack = math.inf if who.bound.factor == NO_BOUND else _NEGLIGIBLE / who.b + _WORTH_MOVING
    reach = len(gains) if who.listed == ALL_TABLES else who.listed
    for position in range(len(rule.allowed) if len(rule.allowed) else reach):
        table = whole(rule.allowed[position]) if len(rule.allowed) else _candidate(who, choices, position)
        if _most(tables, who, gains, table) > best - slack and table != own:
            weight = _log_weight(parts, tables, who, gains, table)
            choices.tables[at(count)], choices.weights[at(count)] = table, weight
            best = max(best, weight)
            count += 1
    return count


@inlined
def choose(choices: Choices, count: int, who: Chooser, rule: Rule) -> int:
    """Take one of the tables that `weigh` listed."""
    weights, top = choices.weights, 0
    for index in range(1, count):
        # Among equals a row would rather not open a table: rows with no data would each get their own.
        if weights[index] > weights[at(top)] - (choices.tables[at(top)] == NEW_TABLE) * _WORTH_MOVING:
            top = index
    best = weights[at(top)]
    if who.b == GREEDY:
        pays = who.own == UNSEATED or best - weights[0] > _WORTH_MOVING * (1 + abs(best) / 1000)
        return choices.tables[top if pays else 0]
    total = 0.0
    for index in range(count):
        power = who.b * (weights[index] - best)
        if power > -_NEGLIGIBLE:
            total += math.exp(power)
        weights[index] = total
    drawn, index = uniform(rule.seed, 2 * who.draw + 1) * total, 0
    while index < count - 1 and weights[index] <= drawn:
        index += 1
    return choices.tables[index]


@called
def write_probability(
    parts: Parts, tables: Tables, who: Chooser, rule: Rule, choices: Choices, count: int
) -> None:
    """Put the probability of staying in rule.stay[row], in place of `Likelihood.unshared` or −∞."""
    unshared = -math.inf if who.listed == ALL_TABLES else rule.stay[who.row]
    best, total, unlisted = unshared, 0.0, 0.0
    for index in range(count):
        best = max(best, choices.weights[index])
    for index in range(count):
        total += math.exp(choices.weights[index] - best)
    if unshared > best - _NEGLIGIBLE:
        unlisted = math.exp(unshared - best)
        for position in range(who.listed):
            table = _candidate(who, choices, position)
            rest = hooks.rest(parts, who.row, whole(UNSEATED), table)
            unlisted -= math.exp(tables.log_sizes[table] + rest - best)
    rule.stay[who.row] = math.exp(choices.weights[0] - best) / (total + max(unlisted, 0.0))
