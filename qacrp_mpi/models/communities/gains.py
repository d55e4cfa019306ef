"""The hooks of communities. A row's gain is all in its `rest`, and has a cheap bound."""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base import crew
from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.compiling.kernels import at, called, inlined, kernel, whole
from qacrp_mpi.compiling.lanes import prefetch, short_loop
from qacrp_mpi.data.labels import UNSEATED
from qacrp_mpi.data.neighbours import IN, OUT, Neighbours, amount_of
from qacrp_mpi.models import hooks
from qacrp_mpi.models.gamma import log_rising
from qacrp_mpi.models.hooks import ALL_TABLES, NEW_TABLE, TRACE, Bound, Gains, add_gain, implements

# The figures of a row or a table, after OUT and IN. SELF is Σ out-degree · in-degree over its nodes.
INSIDE, _SELF = 2, 3
_LINKED, _STAYING, _BY_OUTSIDE = range(4, 7)  # only a row's: its edges to others, and two of its gains
_LOG_RATE, _PER_EDGE, _PER_CHANCE = range(4, 7)  # only a table's
_BETWEEN, _LEFT = range(2)  # of `outside`: E_out and x_out
_NO_BLOCK = -1
_FEW_EDGES = 6  # so many factors cannot overflow, whatever the weights
_FAR_BEHIND = 25.0  # nats; more than the prior could make good


class Members(NamedTuple):
    """The rows: customers, or blocks of them."""

    graph: Neighbours
    members: Ints  # by block; empty when each row is one customer
    bounds: Longs  # (blocks + 1,) into `members`
    blocks: Ints  # (N,) each customer's, or −1


class Room(NamedTuple):
    """One thread's notes on the row that it last gathered."""

    amounts: Floats  # (capacity + 1,) its links to each table; the last are those to the unseated
    linked: Longs  # the number of tables whose amount is not 0, and then those
    row: Floats  # its figures
    slopes: Floats  # (capacity,)


class Insides(NamedTuple):
    seating: Ints
    tables: Floats  # (capacity + 1, 8), a cache line each; the last stays empty
    lanes: Floats  # (4, capacity + 1) OUT, IN, a + e_r and a/m + x_r again, for weighing all tables at once
    outside: Floats
    shape: float
    rate: float
    per_edge: float  # 1 / E
    room: Room


def empty_room(capacity: int) -> Room:
    return Room(np.zeros(capacity + 1), np.zeros(capacity + 3, np.int64), np.zeros(7), np.zeros(capacity))


def blocks_of(graph: Neighbours, members: Ints, bounds: Longs) -> Members:
    blocks = np.full(graph.size, _NO_BLOCK, np.int32)
    blocks[members] = np.repeat(np.arange(len(bounds) - 1, dtype=np.int32), np.diff(bounds))
    return Members(graph, members, bounds, blocks)


def sums_by_table(graph: Neighbours, seating: Ints, capacity: int) -> Floats:
    """(capacity, 4) OUT, IN, INSIDE and SELF."""
    inside, sums = np.empty(graph.size), np.zeros((capacity, 4))
    crew.share_out(lambda _, *stretch: _count_inside(graph, seating, inside, *stretch), 0, graph.size)
    _add_up(graph.degrees, seating, inside, sums)
    return sums


@kernel
def _count_inside(graph: Neighbours, seating: Ints, inside: Floats, first: int, end: int) -> None:
    for node in range(first, end):
        table, total = seating[node], 0.0
        for entry in range(graph.starts[node], graph.starts[node + 1]):
            short_loop()
            total += amount_of(graph.amounts, entry) * (seating[graph.ends[at(entry)]] == table)
        inside[node] = total / 2


@kernel
def _add_up(degrees: Floats, seating: Ints, inside: Floats, sums: Floats) -> None:
    for node in range(len(seating)):
        table = seating[node]
        if table != UNSEATED:
            sums[table, OUT] += degrees[node, OUT]
            sums[table, IN] += degrees[node, IN]
            sums[table, INSIDE] += inside[node]
            sums[table, _SELF] += degrees[node, OUT] * degrees[node, IN]


def by_chance(tables: Floats, per_edge: float) -> Floats:
    """x_r of each table."""
    return np.maximum(tables[:, OUT] * tables[:, IN] - tables[:, _SELF], 0.0) * per_edge


def insides_of(
    graph: Neighbours, edges: float, seating: Ints, capacity: int, shape: float, rate: float
) -> Insides:
    tables, per_edge = np.zeros((capacity + 1, 8)), 1 / (edges or 1.0)
    tables[:-1, : _SELF + 1] = sums_by_table(graph, seating, capacity)
    lanes = np.zeros((4, capacity + 1))
    pairs = edges - np.sum(graph.degrees[:, OUT] * graph.degrees[:, IN]) * per_edge
    outside = np.array([edges - tables[:, INSIDE].sum(), pairs - by_chance(tables, per_edge).sum()])
    counts = Insides(seating.copy(), tables, lanes, outside, shape, rate, per_edge, empty_room(capacity))
    _price_all(tables, lanes, shape, rate, per_edge)
    return counts


@kernel
def _price_all(tables: Floats, lanes: Floats, shape: float, rate: float, per_edge: float) -> None:
    for table in range(len(tables)):
        _price(tables, lanes, table, shape, rate, per_edge)


@inlined
def _expected(tables: Floats, table: int, per_edge: float) -> float:
    return max(tables[table, OUT] * tables[table, IN] - tables[table, _SELF], 0.0) * per_edge


@called
def _price(tables: Floats, lanes: Floats, table: int, shape: float, rate: float, per_edge: float) -> None:
    inside, expected = tables[table, INSIDE], _expected(tables, table, per_edge)
    tables[table, _PER_EDGE], tables[table, _PER_CHANCE] = 1 / (shape + inside), shape / rate + expected
    tables[table, _LOG_RATE] = math.log((shape + inside) / (shape / rate + expected))
    lanes[OUT, table], lanes[IN, table] = tables[table, OUT], tables[table, IN]
    lanes[2, table], lanes[3, table] = shape + inside, shape / rate + expected


@called
def _gather(rows: Members, row: int, seating: Ints, room: Room) -> None:
    graph, amounts, linked, is_block = rows.graph, room.amounts, room.linked, len(rows.members) > 0
    for index in range(1, linked[0] + 1):
        short_loop()
        amounts[linked[index]] = 0.0
    found, outward, inward, inside, others, selves = 1, 0.0, 0.0, 0.0, 0.0, 0.0
    for position in range(
        rows.bounds[row] if is_block else row, rows.bounds[row + 1] if is_block else row + 1
    ):
        node = whole(rows.members[position]) if is_block else position
        if is_block:
            prefetch(graph.starts, rows.members[min(position + 8, len(rows.members) - 1)])
            soon = rows.members[min(position + 4, len(rows.members) - 1)]
            prefetch(graph.ends, graph.starts[soon])
            prefetch(graph.degrees, 3 * soon)
        outward, inward = outward + graph.degrees[at(node), OUT], inward + graph.degrees[at(node), IN]
        selves += graph.degrees[at(node), OUT] * graph.degrees[at(node), IN]
        for entry in range(graph.starts[at(node)], graph.starts[at(node + 1)]):
            short_loop()
            other, amount = graph.ends[at(entry)], amount_of(graph.amounts, entry)
            table = whole(seating[other])
            if is_block and table == seating[at(node)] and rows.blocks[other] == row:
                inside += amount / 2
                continue
            linked[at(found)] = table
            found += amounts[table] == 0
            amounts[table] += amount
            others += amount
    linked[0] = found - 1
    room.row[OUT], room.row[IN], room.row[INSIDE], room.row[_LINKED] = outward, inward, inside, others
    room.row[_SELF] = selves


@inlined
def _added(counts: Insides, own: int, table: int) -> tuple[float, float]:
    """The edges, and those by chance, that the gathered row adds to a table which is without it."""
    row, tables = counts.room.row, counts.tables
    overlap = row[OUT] * row[IN]
    chance = (
        row[OUT] * tables[table, IN]
        + row[IN] * tables[table, OUT]
        + (-overlap if table == own else overlap)
        - row[_SELF]
    )
    is_real = table != len(tables) - 1
    return row[INSIDE] + (counts.room.amounts[table] if is_real else 0.0), max(chance, 0.0) * counts.per_edge


@inlined
def _outside_without(counts: Insides, own: int) -> tuple[float, float]:
    """1 + E_out and 1 + x_out, with the gathered row at no table."""
    edges, chance = (0.0, 0.0) if own == UNSEATED else _added(counts, own, own)
    return 1 + counts.outside[_BETWEEN] + edges, 1 + max(counts.outside[_LEFT], 0.0) + chance


@inlined
def _gain(counts: Insides, own: int, table: int) -> float:
    """Of the gathered row at a table, against its having none."""
    (edges, chance), (between, left) = _added(counts, own, table), _outside_without(counts, own)
    inside, expected = counts.tables[table, INSIDE], _expected(counts.tables, table, counts.per_edge)
    if table == own:
        inside, expected = max(inside - edges, 0.0), max(expected - chance, 0.0)
    inside, expected = inside + counts.shape, expected + counts.shape / counts.rate
    # With huge weights, rounding could take what is left below 1.
    rest, fewer = max(left - chance, 1.0), max(between - edges, 1.0)
    gain = -inside * math.log1p(chance / expected)
    gain -= between * (math.log1p(-chance / left) if 2 * chance < left else math.log(rest / left))
    return gain + _for_edges(edges, inside, fewer, rest / (expected + chance)) if edges else gain


@called
def _for_edges(edges: float, inside: float, outside: float, rate: float) -> float:
    """ln of rateⁿ (inside)ₙ / (outside)ₙ for n edges. A few whole ones take one logarithm."""
    if edges > _FEW_EDGES or edges != whole(edges):
        return edges * math.log(rate) + log_rising(inside, edges) - log_rising(outside, edges)
    above = below = 1.0
    for edge in range(whole(edges)):
        short_loop()
        above, below = above * rate * (inside + edge), below * (outside + edge)
    return math.log(above / below)


@inlined
def _most_by_edges(tables: Floats, table: int, edges: float, by_outside: float) -> float:
    crowding = max(edges - 1, 0.0) / 2 * tables[table, _PER_EDGE]
    return edges * (tables[table, _LOG_RATE] + crowding + by_outside)


@inlined
def _least_by_chance(chance: float, edges: float, expected: float, between: float, left: float) -> float:
    """What a row pays for the edges that it is expected to add to a table of a + e_r and a/m + x_r."""
    rest = left - chance if left - chance > 1 else 1.0
    return chance * (edges * rest - between * (expected + chance)) / ((expected + chance) * rest)


@implements(hooks.fetch_ahead, Insides)
def _fetch_ahead(counts: Insides, rows: Members, order: Ints, position: int) -> None:
    graph, last = rows.graph, len(order) - 1
    if len(rows.members) == 0 and len(graph.ends) >= crew.ROUNDS_FROM:
        prefetch(graph.starts, order[min(position + 8, last)])
        row = order[min(position + 4, last)]
        prefetch(graph.ends, graph.starts[at(row)])
        prefetch(graph.ends, graph.starts[at(row)] + 16)
        prefetch(graph.degrees, 3 * row)
        row = order[min(position + 1, last)]
        for entry in range(graph.starts[at(row)], min(graph.starts[at(row + 1)], graph.starts[at(row)] + 48)):
            short_loop()
            prefetch(counts.seating, graph.ends[at(entry)])


@implements(hooks.add_gains, Insides)
def _add_gains(counts: Insides, rows: Members, row: int, own: int, gains: Gains, listed: int) -> int:
    """A customer names its neighbours' tables, but for those that are far behind its own."""
    room, tables = counts.room, counts.tables
    _gather(rows, row, counts.seating, room)
    between, left = _outside_without(counts, own)
    room.row[_BY_OUTSIDE] = per_edge = math.log(
        left / max(between - room.row[INSIDE] - room.row[_LINKED], 1.0)
    )
    room.row[_STAYING] = staying = 0.0 if own == UNSEATED else _gain(counts, own, own)
    least = -math.inf if len(rows.members) else staying - _FAR_BEHIND
    for index in range(1, 0 if listed == ALL_TABLES else room.linked[0] + 1):
        short_loop()
        table = room.linked[index]
        if table != UNSEATED and _most_by_edges(tables, at(table), room.amounts[at(table)], per_edge) > least:
            listed = add_gain(gains, table, TRACE, listed)
    return listed


@implements(hooks.complete_gains, Insides)
def _bound(counts: Insides, rows: Members, row: int, own: int, gains: Gains, listed: int) -> Bound:
    """From n ln x ≤ ln (x)ₙ + 1/4x, ln (x)ₙ ≤ n ln x + n(n − 1)/2x, and x/(1 + x) ≤ ln(1 + x) ≤ x."""
    room, slopes, (between, left) = counts.room, counts.room.slopes, _outside_without(counts, own)
    slack = 0.25 / max(between - room.row[INSIDE] - room.row[_LINKED], 1.0)
    outward, inward = room.row[OUT] * counts.per_edge, room.row[IN] * counts.per_edge
    alone = max(room.row[OUT] * room.row[IN] - room.row[_SELF], 0.0) * counts.per_edge
    sent, received, edges, chances = counts.lanes[OUT], counts.lanes[IN], counts.lanes[2], counts.lanes[3]
    for table in range(len(slopes) if listed == ALL_TABLES else 0):
        chance = outward * received[table] + inward * sent[table] + alone
        slopes[table] = _least_by_chance(chance, edges[table], chances[table], between, left) - slack
    for position in range(listed):
        short_loop()
        line = counts.tables[gains.tables[position]]
        chance = outward * line[IN] + inward * line[OUT] + alone
        least = _least_by_chance(chance, counts.shape + line[INSIDE], line[_PER_CHANCE], between, left)
        slopes[gains.tables[position]] = least - slack
    # Edges inside a block count at every table, and the others only where they lead.
    weighed = len(slopes) if room.row[INSIDE] else room.linked[0]
    for position in range(weighed if listed == ALL_TABLES else listed):
        short_loop()
        if listed != ALL_TABLES:
            table = whole(gains.tables[position])
        else:
            table = position if room.row[INSIDE] else room.linked[position + 1]
        if table != UNSEATED:
            added = room.row[INSIDE] + room.amounts[at(table)]
            slopes[at(table)] -= _most_by_edges(counts.tables, at(table), added, room.row[_BY_OUTSIDE])
    most = _most_by_edges(counts.tables, at(len(slopes)), room.row[INSIDE], room.row[_BY_OUTSIDE]) + slack
    most -= _least_by_chance(alone, counts.shape, counts.shape / counts.rate, between, left)
    if own != UNSEATED:
        room.slopes[at(own)] = -room.row[_STAYING]
    return Bound(1.0, room.slopes, most)


@implements(hooks.rest, Insides)
def _rest(counts: Insides, rows: Members, row: int, own: int, table: int) -> float:
    if table == own:
        return counts.room.row[_STAYING]
    return _gain(counts, own, len(counts.room.slopes) if table == NEW_TABLE else table)


@implements(hooks.move, Insides)
def _move(counts: Insides, rows: Members, row: int, own: int, target: int, measure: bool) -> float:
    _gather(rows, row, counts.seating, counts.room)
    change, tables, figures = 0.0, counts.tables, counts.room.row
    for sign in range(-1, 2, 2):
        table, home = (own, own) if sign < 0 else (target, whole(UNSEATED))
        if table != UNSEATED:
            change += sign * _gain(counts, home, table) if measure else 0.0
            edges, chance = _added(counts, home, table)
            tables[table, OUT] += sign * figures[OUT]
            tables[table, IN] += sign * figures[IN]
            tables[table, INSIDE] += sign * edges
            tables[table, _SELF] += sign * figures[_SELF]
            counts.outside[_BETWEEN] -= sign * edges
            counts.outside[_LEFT] -= sign * chance
            _price(tables, counts.lanes, table, counts.shape, counts.rate, counts.per_edge)
    if len(rows.members) == 0:
        counts.seating[row] = target
    else:
        for position in range(rows.bounds[row], rows.bounds[row + 1]):
            counts.seating[rows.members[position]] = target
    return change
