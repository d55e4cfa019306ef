"""A seating's cells with the links of the row that is moving, summed by the table where they lead."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.compiling.kernels import at, inlined, whole
from qacrp_mpi.compiling.lanes import short_loop
from qacrp_mpi.models.blocks.cells import (
    FREE,
    Cells,
    Favourites,
    add,
    claim,
    count,
    empty_store,
    favourite,
    favourites_of,
    line_of,
    place_of,
    read_line,
    unpacked,
    width,
)
from qacrp_mpi.models.blocks.ends import Ends, amount_of, member_at, stretch_of
from qacrp_mpi.models.hooks import ALL_TABLES, NEW_TABLE, TRACE, Gains, add_gain

_MOST_NAMED = 16  # tables, unless the row has more than _ALWAYS_NAMED at further ones
_WORTH_NAMING, _ALWAYS_NAMED = 0.15, 0.75  # of the row's links to the table where it has most, or to itself


class Links(NamedTuple):
    cells: Cells
    seating: Ints
    sizes: Floats  # (width,)
    favourites: Favourites  # as they were when the cells were counted
    # Of the row that was last gathered:
    keys: Longs  # of the next
    amounts: Floats  # by line: the table at the other end, and this end's kind
    lines: Longs  # those whose amount is not 0
    row: Longs  # the number of those, and the row's customers
    slopes: Floats  # (width,) for its `Bound`
    spare_line: Floats  # (width,)


class Cell(NamedTuple):
    """Where some of a row's links fall if it sits at a table."""

    other: int  # table
    before: float  # edges without the row
    added: float
    share: float  # of `added`: links out, links in and the row's inner edges meet in the table's own cell


def links_of(cells: Cells, seating: Ints, ends: int) -> Links:
    tables = cells.capacity + 2
    lines = tables << cells.kinds.shift
    return Links(
        cells,
        seating.copy(),
        np.bincount(seating, minlength=tables).astype(np.float64),
        favourites_of(cells, ends),
        *empty_store(lines, ends),
        np.empty(min(lines, ends) + 1, np.int64),
        np.zeros(2, np.int64),
        np.zeros(tables),
        np.zeros(tables),
    )


@inlined
def line_count(links: Links) -> int:
    return links.row[0]


@inlined
def amount_at(links: Links, line: int) -> float:
    return links.amounts[place_of(links.keys, line)]


@inlined
def row_size(links: Links) -> float:
    return float(links.row[1])


@inlined
def new_table(links: Links) -> int:
    return links.cells.capacity + 1


@inlined
def table_or_new(links: Links, table: int) -> int:
    return new_table(links) if table == NEW_TABLE or links.sizes[at(table)] == 0 else table


@inlined
def size_without(links: Links, own: int, table: int) -> float:
    return links.sizes[at(table)] - (row_size(links) if table == own else 0.0)


@inlined
def _seat(links: Links, rows: Ends, row: int, table: int) -> None:
    first, end = stretch_of(rows, row)
    for position in range(first, end):
        short_loop()
        links.seating[at(member_at(rows, position))] = table


@inlined
def gather(links: Links, rows: Ends, row: int, own: int) -> None:
    cells, found = links.cells, 0
    for index in range(line_count(links) - 1, -1, -1):  # backwards, so that each key is still found
        short_loop()
        place = place_of(links.keys, links.lines[at(index)])
        links.amounts[place] = 0.0
        if len(links.keys):
            links.keys[place] = FREE
    _seat(links, rows, row, cells.capacity)
    first, end = stretch_of(rows, row)
    for position in range(first, end):
        node = member_at(rows, position)
        for entry in range(rows.starts[at(node)], rows.starts[at(node + 1)]):
            short_loop()
            other, kind = unpacked(cells, whole(rows.ends[at(entry)]))
            line = line_of(cells, whole(links.seating[at(other)]), kind)
            links.lines[at(found)], place = line, claim(links.keys, line)
            found += links.amounts[place] == 0
            links.amounts[place] += amount_of(rows, entry)
    _seat(links, rows, row, own)
    links.row[0], links.row[1] = found, end - first


@inlined
def name_tables(links: Links, gains: Gains, listed: int) -> int:
    """List the tables to which the row has many links, and those that link most to these."""
    if listed == ALL_TABLES:
        return listed
    cells, most, limit = links.cells, 0.0, listed + _MOST_NAMED
    for index in range(line_count(links)):
        short_loop()
        most = max(most, amount_at(links, links.lines[index]))
    for index in range(line_count(links)):
        line = links.lines[index]
        amount, table = amount_at(links, line), line >> cells.kinds.shift
        if table == cells.capacity or amount < (_WORTH_NAMING if listed < limit else _ALWAYS_NAMED) * most:
            continue
        listed = add_gain(gains, table, TRACE, listed)
        if listed < limit:
            further = favourite(cells, links.favourites, line ^ cells.kinds.directed)
            if links.sizes[at(further)]:
                listed = add_gain(gains, further, TRACE, listed)
    return listed


@inlined
def edges_without(links: Links, own: int, table: int, kind: int, other: int) -> float:
    """The edges of a cell, less the row's."""
    cells = links.cells
    ends = count(cells, line_of(cells, table, kind), other)
    if table == own:
        ends -= amount_at(links, line_of(cells, other, kind))
    if other == own:
        ends -= amount_at(links, line_of(cells, table, kind ^ cells.kinds.directed))
    if table != other:
        return ends
    if table == own:
        ends -= amount_at(links, line_of(cells, cells.capacity, kind))
    return ends if cells.kinds.directed else ends / 2


@inlined
def cell_for(links: Links, line: int, own: int, table: int) -> Cell:
    cells = links.cells
    other, kind = unpacked(cells, line)
    amount = amount_at(links, line)
    if other == cells.capacity:
        other, amount = table, amount / 2
    before = edges_without(links, own, table, kind, other)
    if other != table:
        return Cell(other, before, amount, 1.0)
    line = line_of(cells, table, kind)
    ends = amount_at(links, line) + amount_at(links, line ^ cells.kinds.directed)
    ends += amount_at(links, line_of(cells, cells.capacity, kind))
    added = ends if cells.kinds.directed else ends / 2
    return Cell(other, before, added, amount / added)


@inlined
def cells_along(links: Links, line: int, own: int) -> tuple[Floats, int]:
    """An array and a start, from which stands each table's `Cell.before` for one line of the row's links.

    It is wrong at `own` and at the line's table.
    """
    cells = links.cells
    other, kind = unpacked(cells, line ^ cells.kinds.directed)
    if other != own and len(cells.keys) == 0:
        return cells.values, line_of(cells, other, kind) * width(cells)
    read_line(cells, line_of(cells, other, kind), links.spare_line)
    for index in range(line_count(links) if other == own else 0):
        short_loop()
        table, its_kind = unpacked(cells, links.lines[index])
        if its_kind == kind and table != cells.capacity:
            links.spare_line[at(table)] -= amount_at(links, links.lines[index])
    return links.spare_line, 0


@inlined
def shift(links: Links, rows: Ends, row: int, own: int, target: int) -> None:
    """Move the row that was last gathered."""
    cells = links.cells
    for sign in range(-1, 2, 2):
        table = own if sign < 0 else target
        links.sizes[table] += sign * row_size(links)
        for index in range(line_count(links)):
            line = links.lines[index]
            other, kind = unpacked(cells, line)
            amount = sign * amount_at(links, line)
            add(cells, line_of(cells, table, kind), table if other == cells.capacity else other, amount)
            if other != cells.capacity:
                add(cells, line ^ cells.kinds.directed, table, amount)
    _seat(links, rows, row, target)
