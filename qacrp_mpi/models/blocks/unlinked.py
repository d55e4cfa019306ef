"""The relational model's counts, and the gain of a row with no links.

A newcomer adds pairs to every cell of its table. So the sum over those cells is kept for each table, and is
brought up to date only when a row moves.
"""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats
from qacrp_mpi.compiling.kernels import at, called, inlined, whole
from qacrp_mpi.compiling.lanes import short_loop
from qacrp_mpi.models.blocks.cells import count, line_of, unpacked, width
from qacrp_mpi.models.blocks.links import (
    Links,
    amount_at,
    edges_without,
    line_count,
    new_table,
    row_size,
    size_without,
)
from qacrp_mpi.models.blocks.logarithms import curves_of
from qacrp_mpi.models.gamma import log_rising

_ALWAYS_TABULATED, _MOST_TABULATED = 1 << 12, 1 << 16  # pairs
PRESENT, ABSENT, _EITHER = 0, 1, 2
_JOINING, _STAYING, _RATE, _INSIDE = 0, 1, 2, 3


class RelationalPriors(NamedTuple):
    a: float
    b: float
    loops: float  # 1 if a node is paired with itself, else 0


class RelationalCounts(NamedTuple):
    links: Links
    priors: RelationalPriors
    curves: Floats  # of a, b and a + b
    prepared: Bools  # (1,) the sums are filled, which a seating that is only scored can do without
    sums: Floats  # (width, 4) `_terms` over a table's cells with other tables, and a newcomer's gain inside


def counts_of(links: Links, priors: RelationalPriors, ends: int) -> RelationalCounts:
    pairs = _ALWAYS_TABULATED + min(2 * int(links.sizes.max()) ** 2, ends, _MOST_TABULATED)
    curves = curves_of((priors.a, priors.b, priors.a + priors.b), pairs)
    return RelationalCounts(links, priors, curves, np.zeros(1, np.bool_), np.zeros((len(links.sizes), 4)))


@called
def prepare(counts: RelationalCounts) -> None:
    for table in range(width(counts.links.cells)):
        if counts.links.sizes[table] or table == new_table(counts.links):
            refresh(counts, table)
    counts.prepared[0] = True


@inlined
def pairs_inside(counts: RelationalCounts, size: float) -> float:
    return size * ((size - 1) * (1.0 if counts.links.cells.kinds.directed else 0.5) + counts.priors.loops)


@called
def _untabulated(present: float, absent: float, added: float) -> float:
    return log_rising(absent, present) - log_rising(absent + added, present)


@inlined
def _no_edges(counts: RelationalCounts, edges: float, pairs: float, added: float) -> float:
    """The log chance that pairs which are added to a cell have no edge."""
    curves = counts.curves
    if pairs + added >= curves.shape[1]:
        return _untabulated(counts.priors.a + edges, counts.priors.b + (pairs - edges), added)
    absent, before, more = whole(pairs - edges), whole(pairs), whole(added)
    return (curves[ABSENT, at(absent + more)] - curves[ABSENT, at(absent)]) - (
        curves[_EITHER, at(before + more)] - curves[_EITHER, at(before)]
    )


@inlined
def _staying(counts: RelationalCounts, edges: float, size: float, others: float) -> float:
    """If the others at the table could not have all the edges, each member has links that correct this."""
    pairs = max(size - 1, 0.0) * others
    return _no_edges(counts, min(edges, pairs), pairs, others)


@inlined
def _rate(counts: RelationalCounts, edges: float, size: float, others: float) -> float:
    """The edges that a newcomer is expected to have in a cell."""
    return others * (counts.priors.a + edges) / (counts.priors.a + counts.priors.b + size * others)


@inlined
def _terms(counts: RelationalCounts, edges: float, size: float, others: float) -> tuple[float, float, float]:
    joining = _no_edges(counts, edges, size * others, others)
    return joining, _staying(counts, edges, size, others), _rate(counts, edges, size, others)


@called
def refresh(counts: RelationalCounts, table: int) -> None:
    cells, sizes = counts.links.cells, counts.links.sizes
    size, joining, staying, rate, inside = sizes[table], 0.0, 0.0, 0.0, 0.0
    pairs = pairs_inside(counts, size)
    for kind in range(cells.kinds.total):
        line = line_of(cells, table, kind)
        for other in range(cells.capacity):
            if sizes[other] and other != table:
                terms = _terms(counts, count(cells, line, other), size, sizes[other])
                joining, staying, rate = joining + terms[0], staying + terms[1], rate + terms[2]
        if kind & cells.kinds.directed == 0:
            edges = count(cells, line, table) / (2 - cells.kinds.directed)
            inside += _no_edges(counts, edges, pairs, pairs_inside(counts, size + 1) - pairs)
    sums = counts.sums
    sums[table, _JOINING], sums[table, _STAYING] = joining, staying
    sums[table, _RATE], sums[table, _INSIDE] = rate, inside


@called
def spread(counts: RelationalCounts, table: int, sign: float) -> None:
    """Add a table's cells to the sums of all tables, or take them away. Its own sums are spoilt."""
    cells, sizes, sums = counts.links.cells, counts.links.sizes, counts.sums
    for kind in range(cells.kinds.total if sizes[table] else 0):
        line = line_of(cells, table, kind)
        for other in range(width(cells)):
            if (sizes[other] and other != table) or other == new_table(counts.links):
                joining, staying, rate = _terms(counts, count(cells, line, other), sizes[other], sizes[table])
                sums[other, _JOINING] += sign * joining
                sums[other, _STAYING] += sign * staying
                sums[other, _RATE] += sign * rate


@inlined
def _inside(counts: RelationalCounts, own: int, table: int) -> float:
    links, kinds, gain = counts.links, counts.links.cells.kinds, 0.0
    size = size_without(links, own, table)
    pairs = pairs_inside(counts, size)
    added = pairs_inside(counts, size + row_size(links)) - pairs
    for relation in range(kinds.total >> kinds.directed):
        short_loop()
        gain += _no_edges(
            counts, edges_without(links, own, table, relation << kinds.directed, table), pairs, added
        )
    return gain


@inlined
def _newcomer(counts: RelationalCounts, own: int, table: int) -> float:
    """A customer's gain at another table: the sums, but for the cells with the table that it leaves."""
    links, cells = counts.links, counts.links.cells
    gain, size, others = counts.sums[at(table), _JOINING], links.sizes[at(table)], links.sizes[at(own)]
    for kind in range(cells.kinds.total):
        short_loop()
        edges = count(cells, line_of(cells, own, kind), table)
        gain -= _no_edges(counts, edges, size * others, others)
        edges -= amount_at(links, line_of(cells, table, kind))
        gain += _no_edges(counts, edges, size * (others - 1), others - 1)
    return gain + counts.sums[at(table), _INSIDE]


@inlined
def _member(counts: RelationalCounts, own: int) -> float:
    """A customer's gain at its own table: the sums, but for the cells where it has links."""
    links, cells = counts.links, counts.links.cells
    gain, size = counts.sums[at(own), _STAYING], links.sizes[at(own)]
    for index in range(line_count(links)):
        other, kind = unpacked(cells, links.lines[index])
        if other != own and other != cells.capacity:
            edges, others = count(cells, line_of(cells, own, kind), other), links.sizes[at(other)]
            gain -= _staying(counts, edges, size, others)
            gain += _staying(counts, edges - amount_at(links, links.lines[index]), size, others)
    return gain


@called
def unlinked_gain(counts: RelationalCounts, own: int, table: int) -> float:
    """Of the row that was last gathered, had it no links."""
    links = counts.links
    if row_size(links) == 1 and table != own:
        return _newcomer(counts, own, table)
    gain, size = _inside(counts, own, table), size_without(links, own, table)
    if row_size(links) == 1:
        return gain + _member(counts, own)
    for kind in range(links.cells.kinds.total):
        for other in range(links.cells.capacity):
            others = size_without(links, own, other)
            if others and other != table:
                edges = edges_without(links, own, table, kind, other)
                gain += _no_edges(counts, edges, size * others, row_size(links) * others)
    return gain


@inlined
def bound_unlinked(counts: RelationalCounts, own: int, table: int) -> float:
    """At least `unlinked_gain` at another occupied table, without a pass over its cells."""
    links, cells = counts.links, counts.links.cells
    if row_size(links) == 1:
        return _newcomer(counts, own, table)
    rate, size, others = counts.sums[at(table), _RATE], links.sizes[at(table)], links.sizes[at(own)]
    for kind in range(cells.kinds.total):
        short_loop()
        edges = count(cells, line_of(cells, own, kind), table)
        rate -= _rate(counts, edges, size, others)
        edges -= amount_at(links, line_of(cells, table, kind))
        rate += _rate(counts, edges, size, others - row_size(links))
    # Each member that joins with no links lowers the rate for the next, by no more than it dilutes the table.
    return _inside(counts, own, table) - rate * size * math.log1p(row_size(links) / size)
