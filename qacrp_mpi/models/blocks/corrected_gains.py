"""The degree-corrected model's hooks. All of a row's gain is its `rest`; rough logarithms bound it."""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Longs
from qacrp_mpi.compiling.kernels import at, called, inlined, kernel, whole
from qacrp_mpi.compiling.lanes import LANES, clear_lanes, short_loop
from qacrp_mpi.models import hooks
from qacrp_mpi.models.blocks.ends import Ends, Kinds, fetch_ahead
from qacrp_mpi.models.blocks.links import (
    Links,
    amount_at,
    cell_for,
    cells_along,
    gather,
    line_count,
    name_tables,
    row_size,
    shift,
    size_without,
    table_or_new,
)
from qacrp_mpi.models.blocks.logarithms import ROUGHNESS, add_rough_logs, curves_of, growth, middle_factor
from qacrp_mpi.models.gamma import log_rising
from qacrp_mpi.models.hooks import ALL_TABLES, NEW_TABLE, NO_BOUND, Bound, Gains, implements

_LOG_2 = math.log(2)
_CUSTOMER, _BLOCK = 0, 1
_CROWDING, _MASS, _LOG_MASS, _PAID = 0, 1, 2, 3
_INSIDE, _BETWEEN, _DEGREE = 0, 1, 2


class CorrectedPriors(NamedTuple):
    lambda_in: float
    lambda_out: float
    gamma: float
    edges: float  # E


class CorrectedCounts(NamedTuple):
    links: Links
    priors: CorrectedPriors
    curves: Floats  # of the first three priors
    degrees: Floats  # (directions, width) d_r
    row_degrees: Floats  # (2,)
    tables: Longs  # (1,) K
    openings: Floats  # (2,) the change in −ln (Λ)_E from K − 1 tables to K, and from K to K + 1
    costs: Floats  # (2, directions, 4, width) of `_price`, for any customer and for the block that is moving


def counts_of(links: Links, degrees: Floats, priors: CorrectedPriors, tabulated: int) -> CorrectedCounts:
    """`tabulated` is 0 unless all weights are whole."""
    tables, costs = (
        np.array([np.count_nonzero(links.sizes)]),
        np.zeros((2, len(degrees), 4, len(links.sizes))),
    )
    curves = curves_of(priors[:3], tabulated)
    counts = CorrectedCounts(links, priors, curves, degrees, np.zeros(2), tables, np.zeros(2), costs)
    _prepare(counts)
    return counts


@kernel
def _prepare(counts: CorrectedCounts) -> None:
    _price_openings(counts.links.cells.kinds, counts.priors, counts.tables[0], counts.openings)
    for table in range(counts.links.cells.capacity):
        _price(counts, _CUSTOMER, 1.0, table)


@called
def _price_openings(kinds: Kinds, priors: CorrectedPriors, tables: int, openings: Floats) -> None:
    earlier = 0.0
    for step in range(3):
        count = max(tables - 1 + step, 1)
        mass = count * (priors.lambda_in + (count - 1) * priors.lambda_out / (2 - kinds.directed))
        term = -log_rising((kinds.total >> kinds.directed) * mass, priors.edges)
        if step:
            openings[step - 1] = term - earlier
        earlier = term


@inlined
def _price(counts: CorrectedCounts, which: int, size: float, table: int) -> None:
    """A row with d links pays at least the crowding, and ln (mass)_d. The table has paid ln (Nγ)_d."""
    joining, seated = size * counts.priors.gamma, counts.links.sizes[at(table)] * counts.priors.gamma
    for way in range(len(counts.degrees)):
        degree = counts.degrees[way, at(table)]
        counts.costs[which, way, _CROWDING, at(table)] = joining * math.log1p(degree / (seated + joining / 2))
        counts.costs[which, way, _MASS, at(table)] = seated + joining + degree
        counts.costs[which, way, _LOG_MASS, at(table)] = math.log(seated + joining + degree) - ROUGHNESS
        if which == _CUSTOMER:
            counts.costs[which, way, _PAID, at(table)] = log_rising(seated, degree) if degree else 0.0


@inlined
def _gather(counts: CorrectedCounts, rows: Ends, row: int, own: int) -> None:
    links = counts.links
    gather(links, rows, row, own)
    counts.row_degrees[0] = counts.row_degrees[1] = 0.0
    for index in range(line_count(links)):
        short_loop()
        line = links.lines[index]
        counts.row_degrees[at(line & links.cells.kinds.directed)] += amount_at(links, line)


@inlined
def _cell_gain(counts: CorrectedCounts, line: int, own: int, table: int) -> float:
    cell, priors = cell_for(counts.links, line, own, table), counts.priors
    if cell.other != table:
        return growth(counts.curves, _BETWEEN, priors.lambda_out, cell.before, cell.added)
    orders = 0.0 if counts.links.cells.kinds.directed else _LOG_2 * cell.added
    return cell.share * (growth(counts.curves, _INSIDE, priors.lambda_in, cell.before, cell.added) + orders)


@inlined
def _degree_gain(counts: CorrectedCounts, own: int, table: int, way: int) -> float:
    links, gamma, added = counts.links, counts.priors.gamma, counts.row_degrees[way]
    size, degree = size_without(links, own, table), counts.degrees[way, at(table)]
    if size == 0 and row_size(links) == 1:
        return -growth(counts.curves, _DEGREE, gamma, 0.0, added)
    paid = counts.costs[_CUSTOMER, way, _PAID, at(table)]
    if table != own:
        return paid - log_rising((size + row_size(links)) * gamma, degree + added)
    return (log_rising(size * gamma, degree - added) if degree > added else 0.0) - paid


@called
def _gain(counts: CorrectedCounts, own: int, table: int) -> float:
    """Of the row that was last gathered."""
    links, gain = counts.links, 0.0
    table = table_or_new(links, table)
    for index in range(line_count(links)):
        short_loop()
        gain += _cell_gain(counts, links.lines[index], own, table)
    for way in range(len(counts.degrees)):
        short_loop()
        gain += _degree_gain(counts, own, table, way)
    if size_without(links, own, table):
        return gain
    return gain + counts.openings[1 if size_without(links, own, own) else 0]


@inlined
def _bound_degrees(counts: CorrectedCounts) -> None:
    links, slopes = counts.links, counts.links.slopes
    which = _CUSTOMER if row_size(links) == 1 else _BLOCK
    for table in range(links.cells.capacity if which == _BLOCK else 0):
        _price(counts, _BLOCK, row_size(links), table)
    for lane in range(0, links.cells.capacity, LANES):
        short_loop()
        clear_lanes(slopes, lane)
    for way in range(len(counts.degrees)):
        # ln (x)ₙ is at least n ln x + n(n − 1) / 2(x + n), or n ln x + n(n − 1) / x if n < 1.
        degree, costs = counts.row_degrees[way], counts.costs[which, way]
        pairs, later = (degree * (degree - 1) / 2, degree) if degree >= 1 else (degree * (degree - 1), 0.0)
        crowding, mass, log_mass = costs[_CROWDING], costs[_MASS], costs[_LOG_MASS]
        for table in range(links.cells.capacity):
            slopes[table] += crowding[table] + degree * log_mass[table] + pairs / (mass[table] + later)


@inlined
def _bound_cells(counts: CorrectedCounts, own: int) -> None:
    links, slopes, capacity = counts.links, counts.links.slopes, counts.links.cells.capacity
    for index in range(line_count(links)):
        line = links.lines[index]
        other, amount = line >> links.cells.kinds.shift, amount_at(links, line)
        if other != capacity:
            kept, (values, start) = slopes[at(other)], cells_along(links, line, own)
            add_rough_logs(
                slopes, capacity, values, start, counts.priors.lambda_out + middle_factor(amount), -amount
            )
            slopes[at(other)] = kept
        for table in range(other, other + 1) if other != capacity else range(capacity):
            if table != own:
                slopes[at(table)] -= _cell_gain(counts, line, own, table)


implements(hooks.fetch_ahead, CorrectedCounts)(fetch_ahead)


@implements(hooks.add_gains, CorrectedCounts)
def _add_gains(counts: CorrectedCounts, rows: Ends, row: int, own: int, gains: Gains, listed: int) -> int:
    _gather(counts, rows, row, own)
    return name_tables(counts.links, gains, listed)


@implements(hooks.complete_gains, CorrectedCounts)
def _bound(counts: CorrectedCounts, rows: Ends, row: int, own: int, gains: Gains, listed: int) -> Bound:
    slopes = counts.links.slopes
    if listed != ALL_TABLES:
        return Bound(NO_BOUND, slopes, math.inf)
    _bound_degrees(counts)
    _bound_cells(counts, own)
    slopes[at(own)] = -_gain(counts, own, own)
    return Bound(1.0, slopes, _gain(counts, own, whole(NEW_TABLE)))


@implements(hooks.rest, CorrectedCounts)
def _rest(counts: CorrectedCounts, rows: Ends, row: int, own: int, table: int) -> float:
    return _gain(counts, own, table)


@implements(hooks.move, CorrectedCounts)
def _move(counts: CorrectedCounts, rows: Ends, row: int, own: int, target: int, measure: bool) -> float:
    return _moved(counts, rows, row, own, target, measure)


@called
def _moved(counts: CorrectedCounts, rows: Ends, row: int, own: int, target: int, measure: bool) -> float:
    links = counts.links
    _gather(counts, rows, row, own)
    change = _gain(counts, own, target) - _gain(counts, own, own) if measure else 0.0
    opened = whole(links.sizes[target] == 0) - whole(size_without(links, own, own) == 0)
    shift(links, rows, row, own, target)
    for sign in range(-1, 2, 2):
        table = own if sign < 0 else target
        for way in range(len(counts.degrees)):
            counts.degrees[way, table] += sign * counts.row_degrees[way]
        _price(counts, _CUSTOMER, 1.0, table)
    if opened:
        counts.tables[0] += opened
        _price_openings(links.cells.kinds, counts.priors, counts.tables[0], counts.openings)
    return change
