"""The Gaussians' counts and hooks.

A customer with numbers x is the point y = (1, x), and one without is 0. All that a table needs is
M = diag(κ, Ψ) + Σ y yᵀ, whose corner is κ + n. With L = ln det M − ln det diag(κ, Ψ), its log-likelihood is

    ln Γ_d((ν + n)/2) − ln Γ_d(ν/2) − (n/2) ln det πΨ + (ν + n − d)/2 · ln(1 + n/κ) − (ν + n)/2 · L

One more point raises L by ln(1 + yᵀM⁻¹y), so a customer's gain is one dot product for each table.
"""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.compiling.kernels import at, called, inlined, kernel, whole
from qacrp_mpi.compiling.lanes import dot_lanes, prefetch, short_loop
from qacrp_mpi.data.labels import UNSEATED
from qacrp_mpi.models import hooks
from qacrp_mpi.models.features.triangles import add_outer, factorise, invert, multiply, row_start
from qacrp_mpi.models.gamma import log_rising
from qacrp_mpi.models.hooks import ALL_TABLES, Bound, Gains, implements

_ABRUPT = 1e3  # a point that changes det M by more than this factor would cost an updated inverse its digits


class Points(NamedTuple):
    sums: Floats  # (rows, d + 1) Σ y
    squares: Floats  # (rows, triangle) Σ y yᵀ; it has no rows if none stands for two points or more


class Prior(NamedTuple):
    diagonal: Floats  # (d + 1,) κ, then Ψ
    freedom: float  # ν
    log_det: float  # of the diagonal


class Moments(NamedTuple):
    """One more table than the capacity: the last stays empty."""

    prior: Prior
    squares: Floats  # (tables, triangle) Σ y yᵀ
    inverses: Floats  # (tables, triangle) M⁻¹
    growths: Floats  # (tables,) L
    steps: Floats  # (tables, 2) what the terms without L gain by the table's last point, and by its next
    triangle: Floats  # scratch
    vector: Floats  # scratch


def moments_of(points: Points, seating: Ints, capacity: int, prior: Prior) -> Moments:
    tables, length = capacity + 1, points.squares.shape[1]
    counts = Moments(
        prior,
        np.zeros((tables, length)),
        np.zeros((tables, length)),
        np.zeros(tables),
        np.zeros((tables, 2)),
        np.zeros(length),
        np.zeros(len(prior.diagonal)),
    )
    add_squares(points.sums, seating, counts.squares)
    _refresh_all(counts)
    return counts


@kernel
def add_squares(points: Floats, labels: Ints, squares: Floats) -> None:
    for row in range(len(labels)):
        if labels[row] != UNSEATED:
            add_outer(squares[labels[row]], points[row], 1.0)


@kernel
def _refresh_all(counts: Moments) -> None:
    for table in range(len(counts.growths) - 1, -1, -1):
        if counts.squares[table, 0] or table == len(counts.growths) - 1:
            _refresh(counts, table)
        else:
            _clear(counts, table)


@kernel
def log_likelihood(squares: Floats, prior: Prior, triangle: Floats, vector: Floats) -> float:
    total = 0.0
    for table in range(len(squares)):
        _copy(squares[table], triangle)
        size = squares[table, 0]
        total += _step(prior, 0.0, size) - (prior.freedom + size) / 2 * _growth(prior, triangle, vector)
    return total


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _growth(prior: Prior, squares: Floats, vector: Floats) -> float:
    """L. The squares are overwritten with the factors of M."""
    for row in range(len(vector)):
        squares[at(row_start(row) + row)] += prior.diagonal[row]
    return factorise(squares, vector) - prior.log_det


@called
def _step(prior: Prior, size: float, more: float) -> float:
    """What the terms without L gain when a table of `size` points gets `more`."""
    width, weight, freedom = len(prior.diagonal) - 1, prior.diagonal[0], prior.freedom + size
    if more == 1:
        total = log_rising((freedom + 1 - width) / 2, width / 2)
    else:
        total = 0.0
        for column in range(width):
            total += log_rising((freedom - column) / 2, more / 2)
    total -= more / 2 * (prior.log_det - math.log(weight) + width * math.log(math.pi))
    total += (freedom - width) / 2 * math.log1p(more / (weight + size))
    return total + more / 2 * math.log1p((size + more) / weight)


@inlined
def _set_steps(counts: Moments, table: int) -> None:
    size = counts.squares[table, 0]
    counts.steps[table, 0] = _step(counts.prior, max(size - 1, 0.0), 1.0)
    counts.steps[table, 1] = _step(counts.prior, size, 1.0)


@called
def _refresh(counts: Moments, table: int) -> None:
    _copy(counts.squares[table], counts.triangle)
    counts.growths[table] = _growth(counts.prior, counts.triangle, counts.vector)
    invert(counts.triangle, counts.inverses[table], counts.vector)
    _set_steps(counts, table)


@inlined
def _clear(counts: Moments, table: int) -> None:
    for index in range(counts.squares.shape[1]):
        counts.squares[table, index], counts.inverses[table, index] = 0.0, counts.inverses[-1, index]
    counts.growths[table], counts.steps[table, 1] = 0.0, counts.steps[-1, 1]


@inlined
def _add_row(squares: Floats, rows: Points, row: int, sign: float) -> None:
    if len(rows.squares) == 0:
        add_outer(squares, rows.sums[row], sign)
    for index in range(len(squares) if len(rows.squares) else 0):
        squares[index] += sign * rows.squares[row, index]


@inlined
def _change(counts: Moments, table: int, more: float, growth: float) -> float:
    """In the log-likelihood, when the table gets `more` points, or loses them, and L becomes `growth`."""
    size, before = counts.squares[table, 0], counts.growths[table]
    if abs(more) == 1:
        step = counts.steps[table, whole(more > 0)]
    else:
        step = _step(counts.prior, min(size, size + more), abs(more))
    step = step if more > 0 else -step
    return step - more / 2 * before - (counts.prior.freedom + size + more) / 2 * (growth - before)


@called
def _factorised_change(counts: Moments, rows: Points, row: int, table: int, sign: float) -> float:
    _copy(counts.squares[table], counts.triangle)
    _add_row(counts.triangle, rows, row, sign)
    growth = _growth(counts.prior, counts.triangle, counts.vector)
    return _change(counts, table, sign * rows.sums[row, 0], growth)


@inlined
def _point_change(counts: Moments, table: int, sign: float) -> float:
    """For the point whose products are in the scratch triangle. NaN if it would lose its digits."""
    ratio = 1 + sign * dot_lanes(counts.triangle, counts.inverses[table])
    if ratio * _ABRUPT < 1:
        return math.nan
    return _change(counts, table, sign, counts.growths[table] + math.log(ratio))


@called
def _add_all_gains(counts: Moments, rows: Points, row: int, own: int, gains: Gains, listed: int) -> None:
    """Gains are counted from that at a new table, so a table without points has none."""
    point, empty = rows.sums[row], len(gains.values)
    is_single = point[0] == 1
    if is_single:
        for index in range(len(point)):
            start = row_start(index)
            for column in range(index):
                short_loop()
                counts.triangle[at(start + column)] = 2 * point[index] * point[at(column)]
            counts.triangle[at(start + index)] = point[index] * point[index]
    alone = (
        _point_change(counts, empty, 1.0) if is_single else _factorised_change(counts, rows, row, empty, 1.0)
    )
    for position in range(empty if listed == ALL_TABLES else listed):
        table = position if listed == ALL_TABLES else whole(gains.tables[position])
        if table != own and counts.squares[at(table), 0]:
            if is_single:
                gains.values[at(table)] += _point_change(counts, at(table), 1.0) - alone
            else:
                gains.values[at(table)] += _factorised_change(counts, rows, row, table, 1.0) - alone
    if own != UNSEATED and counts.squares[own, 0] > point[0]:
        leaving = _point_change(counts, own, -1.0) if is_single else math.nan
        if math.isnan(leaving):
            leaving = _factorised_change(counts, rows, row, own, -1.0)
        gains.values[own] -= leaving + alone


@called
def _shift(counts: Moments, rows: Points, row: int, table: int, sign: float) -> float:
    """Add a row to a table (sign 1) or take it off (−1). Returns the change in the log-likelihood."""
    more, ratio = sign * rows.sums[row, 0], 0.0
    if counts.squares[table, 0] + more == 0:
        change = _change(counts, table, more, 0.0)
        _clear(counts, table)
        return change
    if more == sign:
        ratio = 1 + sign * multiply(counts.inverses[table], rows.sums[row], counts.vector)
    if not 1 / _ABRUPT < ratio < _ABRUPT:
        change = _factorised_change(counts, rows, row, table, sign)
        _add_row(counts.squares[table], rows, row, sign)
        _refresh(counts, table)
        return change
    growth = counts.growths[table] + math.log(ratio)
    change = _change(counts, table, sign, growth)
    counts.growths[table] = growth
    add_outer(counts.inverses[table], counts.vector, -sign / ratio)
    _add_row(counts.squares[table], rows, row, sign)
    _set_steps(counts, table)
    return change


@implements(hooks.fetch_ahead, Moments)
def _fetch_ahead(counts: Moments, rows: Points, order: Ints, position: int) -> None:
    point = rows.sums[order[min(position + 2, len(order) - 1)]]
    for index in range(0, len(point) + 7, 8):
        prefetch(point, index)


@implements(hooks.add_gains, Moments)
def _add_gains(counts: Moments, rows: Points, row: int, own: int, gains: Gains, listed: int) -> int:
    return listed


@implements(hooks.complete_gains, Moments)
def _complete_gains(counts: Moments, rows: Points, row: int, own: int, gains: Gains, listed: int) -> Bound:
    if rows.sums[row, 0]:
        _add_all_gains(counts, rows, row, own, gains, listed)
    return Bound(0.0, counts.growths, 0.0)


@implements(hooks.rest, Moments)
def _rest(counts: Moments, rows: Points, row: int, own: int, table: int) -> float:
    return 0.0


@implements(hooks.move, Moments)
def _move(counts: Moments, rows: Points, row: int, own: int, target: int, measure: bool) -> float:
    change = 0.0
    if rows.sums[row, 0] and own != UNSEATED:
        change += _shift(counts, rows, row, own, -1.0)
    if rows.sums[row, 0] and target != UNSEATED:
        change += _shift(counts, rows, row, target, 1.0)
    return change
