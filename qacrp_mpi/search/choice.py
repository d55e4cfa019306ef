"""One row's choice of a table, once the desk holds its gains from the columns."""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.compiling import at, called, inlined, whole
from qacrp_mpi.base.lanes import HUGE_ODDS, LANES, bound_lanes, short_loop
from qacrp_mpi.search.gains import ALL_TABLES, Desk
from qacrp_mpi.search.seatings import UNSEATED
from qacrp_mpi.search.tables import Tables, joining, opening

GREEDY = math.inf
NEW_TABLE, UNDECIDED = -2, -3
_NEGLIGIBLE = 37.0  # a weight of e^−37 beside one of 1 is lost in rounding
_WORTH_MOVING = 1e-9
_ALL_BUT_GREEDY = 1e6


class Rule(NamedTuple):
    """How a row chooses."""

    b: float  # inverse temperature, or GREEDY
    seed: int
    exhaustive: bool  # weigh every table, however many there are
    allowed: Ints  # if not empty: only these tables, the row's own among them, and no new one
    stay: Floats  # if not empty: nobody moves, and each row's probability of staying is written here
    measure: bool  # add up the change in log p


@called
def uniform(seed: int, number: int) -> float:
    """SplitMix64's output of that number: a sweep that is paused draws what an unbroken one would."""
    bits = np.uint64(seed) + np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(whole((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inlined
def can_be_bounded(heads: float, links: float) -> bool:
    """(x − n)_n ≤ xⁿ ≤ (x)_n bounds a weight with no logarithm. It fails for 0 < n < 1, and for blocks."""
    return heads == 1 and (links >= 1 or links == 0)


@inlined
def choose_quickly(
    tables: Tables, desk: Desk, own: int, links: float, rule: Rule, log_prior_mass: float, position: int
) -> int:
    """One round of rejection sampling under bounds on the odds of each table against staying.

    Most customers stay, and need no exact weight. After UNDECIDED, an exact draw keeps the law exact.
    """
    gains, odds, own_gain = desk.gains, desk.weights, desk.gains[at(own)]
    b = _ALL_BUT_GREEDY if rule.b == GREEDY else rule.b
    log_others = tables.log_heads[at(own)] - 1 / (tables.heads[at(own)] - 1)
    staying = own_gain + log_others - links * tables.log_mass[at(own)]
    gains[at(own)] = -math.inf
    power = b * (tables.log_alpha - links * log_prior_mass - staying)
    total = opening_odds = math.exp(power) if power > -_NEGLIGIBLE else 0.0
    for lane in range(0, len(gains), LANES):
        short_loop()
        total += bound_lanes(odds, lane, gains, tables.log_heads, tables.log_mass, links, staying, b)
    gains[at(own)] = own_gain
    if rule.b == GREEDY:
        return own if total < 1 else UNDECIDED
    if total >= HUGE_ODDS:
        return UNDECIDED
    drawn = uniform(rule.seed, 2 * position) * (1 + total) - 1
    if drawn < 0:
        return own
    table = 0
    while table < len(gains) and drawn >= odds[table]:
        drawn -= odds[table]
        table += 1
    if table == len(gains):
        table, weight = NEW_TABLE, opening(tables.log_alpha, tables.prior_mass, 1.0, links)
    elif table == own or tables.heads[table] == 0:
        return UNDECIDED
    else:
        weight = gains[table] + joining(tables, table, 1.0, links)
    # What is left of the draw is uniform below the bound, so it serves for accepting too.
    exact_odds = math.exp(b * (weight - own_gain + joining(tables, own, -1.0, -links)))
    return (
        table if drawn < min(exact_odds, opening_odds if table == NEW_TABLE else odds[table]) else UNDECIDED
    )


@inlined
def weigh(tables: Tables, desk: Desk, listed: int, own: int, heads: float, links: float, rule: Rule) -> int:
    """List the choices that have a chance, staying first, with their log weights at b = 1."""
    gains, best, count = desk.gains, -math.inf, 0
    if own != UNSEATED:
        best = gains[at(own)] - joining(tables, own, -heads, -links)
        desk.choices[0], desk.weights[0] = own, best
        count = 1
    if len(rule.allowed) == 0 and (own == UNSEATED or tables.heads[at(own)] > heads):
        weight = opening(tables.log_alpha, tables.prior_mass, heads, links)
        desk.choices[at(count)], desk.weights[at(count)] = NEW_TABLE, weight
        best = max(best, weight)
        count += 1
    slack = _NEGLIGIBLE / rule.b if can_be_bounded(heads, links) else math.inf
    reach = len(gains) if listed == ALL_TABLES else listed
    for position in range(len(rule.allowed) if len(rule.allowed) else reach):
        if len(rule.allowed):
            table = whole(rule.allowed[position])
        else:
            table = position if listed == ALL_TABLES else whole(desk.tables[position])
        bound = gains[at(table)] + tables.log_heads[at(table)] - links * tables.log_mass[at(table)]
        if bound > best - slack and table != own:
            weight = gains[at(table)] + joining(tables, table, heads, links)
            desk.choices[at(count)], desk.weights[at(count)] = table, weight
            best = max(best, weight)
            count += 1
    return count


@inlined
def choose(desk: Desk, count: int, rule: Rule, row: int, position: int) -> int:
    """Take one of the choices that `weigh` listed."""
    weights, top = desk.weights, 0
    for index in range(1, count):
        if weights[index] > weights[at(top)]:
            top = index
    best = weights[at(top)]
    if rule.b == GREEDY:
        return desk.choices[top if best - weights[0] > _WORTH_MOVING * (1 + abs(best) / 1000) else 0]
    total = 0.0
    for index in range(count):
        power = rule.b * (weights[index] - best)
        if power > -_NEGLIGIBLE:
            total += math.exp(power)
        weights[index] = total
    if len(rule.stay):
        rule.stay[row] = weights[0] / total
        return desk.choices[0]
    drawn, index = uniform(rule.seed, 2 * position + 1) * total, 0
    while index < count - 1 and weights[index] <= drawn:
        index += 1
    return desk.choices[index]
