"""The edges between each pair of tables, which both block models count.

A line is a table packed with a kind. Its cell at another table holds the ends of that kind whose edges lead
there. All cells are laid out while that takes no more room than a hash table of those that are not 0, so
memory follows the number of edges.
"""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.compiling.kernels import at, called, inlined, kernel, whole
from qacrp_mpi.compiling.lanes import LANES, copy_lanes, short_loop
from qacrp_mpi.models.blocks.ends import Ends, Kinds, amount_of

_ALWAYS_LAID_OUT, _LAID_OUT_PER_END = 1 << 19, 4  # cells
FREE = -1


class Cells(NamedTuple):
    """Two tables follow the search's: `capacity` stands for the moving row itself, the next for a new one."""

    kinds: Kinds
    capacity: int
    keys: Longs  # line · width + table, or FREE; empty if all cells are laid out
    values: Floats  # beside the keys, or by key


class Census(NamedTuple):
    """The cells that have edges, each once, in no particular order."""

    tables: Ints
    others: Ints
    edges: Floats


@inlined
def width(cells: Cells) -> int:
    return cells.capacity + 2


@inlined
def line_of(cells: Cells, table: int, kind: int) -> int:
    return table << cells.kinds.shift | kind


@inlined
def unpacked(cells: Cells, line: int) -> tuple[int, int]:
    return line >> cells.kinds.shift, line & ((1 << cells.kinds.shift) - 1)


def empty_store(every_key: int, ends: int) -> tuple[Longs, Floats]:
    """Keys and values, with room for a value at each end. Where every key has a place, none is kept."""
    if every_key <= max(_ALWAYS_LAID_OUT, _LAID_OUT_PER_END * ends):
        return np.empty(0, np.int64), np.zeros(every_key)
    slots = 1 << (3 * ends // 2 + 1).bit_length()
    return np.full(slots, FREE), np.zeros(slots)


def cells_of(rows: Ends, kinds: Kinds, seating: Ints, capacity: int) -> Cells:
    every_cell = (capacity + 2) ** 2 << kinds.shift
    cells = Cells(kinds, capacity, *empty_store(every_cell, len(rows.ends)))
    _fill(cells, rows, seating)
    return cells


@kernel
def _fill(cells: Cells, rows: Ends, seating: Ints) -> None:
    for node in range(len(rows.starts) - 1):
        table = whole(seating[node])
        for entry in range(rows.starts[node], rows.starts[node + 1]):
            other, kind = unpacked(cells, whole(rows.ends[at(entry)]))
            add(cells, line_of(cells, table, kind), whole(seating[at(other)]), amount_of(rows, entry))


@inlined
def _home(keys: Longs, key: int) -> int:
    return whole(at(key) * at(0x9E3779B97F4A7C15) >> at(32)) & (len(keys) - 1)


@inlined
def _slot(keys: Longs, key: int) -> int:
    slot = _home(keys, key)
    while keys[at(slot)] != key and keys[at(slot)] != FREE:
        slot = (slot + 1) & (len(keys) - 1)
    return slot


@inlined
def place_of(keys: Longs, key: int) -> int:
    """Where a store holds that key's value, or would; then the value there is 0."""
    return at(_slot(keys, key) if len(keys) else key)


@inlined
def claim(keys: Longs, key: int) -> int:
    """`place_of`, for a value that is about to be set."""
    place = place_of(keys, key)
    if len(keys):
        keys[place] = key
    return place


@inlined
def count(cells: Cells, line: int, table: int) -> float:
    return cells.values[place_of(cells.keys, line * width(cells) + table)]


@inlined
def add(cells: Cells, line: int, table: int, amount: float) -> None:
    key = line * width(cells) + table
    if len(cells.keys):
        _add_hashed(cells.keys, cells.values, key, amount)
    else:
        cells.values[at(key)] += amount


@called
def _add_hashed(keys: Longs, values: Floats, key: int, amount: float) -> None:
    slot, mask = _slot(keys, key), len(keys) - 1
    keys[slot] = key
    values[slot] += amount
    if values[slot]:
        return
    # A key that was pushed past the freed slot moves back, or a search would stop short of it.
    later = (slot + 1) & mask
    while keys[later] != FREE:
        if (later - _home(keys, keys[later])) & mask >= (later - slot) & mask:
            keys[slot], values[slot] = keys[later], values[later]
            slot = later
        later = (later + 1) & mask
    keys[slot], values[slot] = FREE, 0.0


@inlined
def read_line(cells: Cells, line: int, target: Floats) -> None:
    for table in range(cells.capacity if len(cells.keys) else 0):
        target[table] = count(cells, line, table)
    for lane in range(0, 0 if len(cells.keys) else cells.capacity, LANES):
        short_loop()
        copy_lanes(target, lane, cells.values, line * width(cells) + lane)


def census_of(cells: Cells) -> Census:
    slots = np.flatnonzero(cells.values != 0)
    census = Census(np.empty(len(slots), np.int32), np.empty(len(slots), np.int32), np.empty(len(slots)))
    found = _list_once(cells, slots, census)
    return Census(census.tables[:found], census.others[:found], census.edges[:found])


@kernel
def _list_once(cells: Cells, slots: Longs, census: Census) -> int:
    found, directed = 0, cells.kinds.directed
    for slot in slots:
        line, other = divmod(cells.keys[slot] if len(cells.keys) else slot, width(cells))
        table, kind = unpacked(cells, line)
        census.tables[found], census.others[found] = table, other
        census.edges[found] = cells.values[slot] / (2 if table == other and not directed else 1)
        found += kind & 1 == 0 if directed else table <= other
    return found


class Favourites(NamedTuple):
    """For each line, the other table with which it has most edges."""

    keys: Longs
    most: Floats  # edges; 0 where there is no such table
    tables: Ints


def favourites_of(cells: Cells, ends: int) -> Favourites:
    keys, most = empty_store((cells.capacity + 2) << cells.kinds.shift, ends)
    favourites = Favourites(keys, most, np.empty(len(most), np.int32))
    _find_favourites(cells, favourites)
    return favourites


@inlined
def favourite(cells: Cells, favourites: Favourites, line: int) -> int:
    """The line's own table if it has none."""
    place = place_of(favourites.keys, line)
    return whole(favourites.tables[place]) if favourites.most[place] else line >> cells.kinds.shift


@kernel
def _find_favourites(cells: Cells, favourites: Favourites) -> None:
    line = other = 0
    for slot in range(len(cells.values)):
        if len(cells.keys):
            line, other = divmod(max(cells.keys[slot], 0), width(cells))
        if cells.values[slot] and other != line >> cells.kinds.shift:
            place = claim(favourites.keys, line)
            if cells.values[slot] > favourites.most[place]:
                favourites.most[place], favourites.tables[place] = cells.values[slot], other
        line, other = (line + 1, 0) if other + 1 == width(cells) else (line, other + 1)
