"""Rows of link counts. A customer is a row, and so is any set of customers: their sum."""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs, Naturals
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.compiling.kernels import at, kernel
from qacrp_mpi.compiling.lanes import prefetch, short_loop
from qacrp_mpi.data.matrix import Matrix

_LARGEST_COUNT = 2.0**30
_TOLERATED_ROUNDING = 0.02  # of a row's weight, or of one link if that is more


class Rows(NamedTuple):
    starts: Longs  # (rows + 1,) into the next two
    columns: Naturals
    amounts: Naturals  # in units of `Packed.unit`
    links: Floats  # (rows,) a row's total weight
    shared_ends: Longs  # (rows,) from here on a row's columns may be its alone, and so favour no table


class Packed(NamedTuple):
    """The matrix as the kernels read it, with the empty columns left out."""

    rows: Rows
    column_sizes: Longs  # rows that link to each column
    column_totals: Naturals  # in units
    largest_count: int  # the heaviest column's total, in units
    unit: float
    width: int  # V, empty columns included

    @property
    def size(self) -> int:
        return len(self.rows.links)


def packed(matrix: Matrix) -> Packed:
    """Weights become whole numbers of a small unit, so that taking a row off a table leaves no residue."""
    column_sizes = np.bincount(matrix.columns)
    used = column_sizes > 0
    columns = (np.cumsum(used) - 1).astype(np.uint32)[matrix.columns]
    if matrix.weights is None or not len(columns):
        unit, amounts = 1.0, np.ones(len(columns), np.uint32)
        links, totals = np.diff(matrix.starts).astype(np.float64), column_sizes[used]
    else:
        unit, amounts = _in_units(matrix.weights, np.bincount(columns, matrix.weights).max())
        links = np.diff(np.concatenate([[0], np.cumsum(amounts, dtype=np.int64)])[matrix.starts]) * unit
        totals = np.bincount(columns, amounts)
    rows = Rows(matrix.starts, columns, amounts, links, matrix.starts[1:])
    return Packed(
        rows, column_sizes[used], totals.astype(np.uint32), int(totals.max(initial=0)), unit, matrix.width
    )


def _in_units(weights: Floats, heaviest_column: float) -> tuple[float, Naturals]:
    """The largest power of two that divides every weight, or else the smallest whose counts fit."""
    unit = 2.0 ** math.ceil(math.log2(heaviest_column / _LARGEST_COUNT))
    amounts = np.maximum(np.rint(weights / unit), 1).astype(np.uint32)
    bits = int(np.bitwise_or.reduce(amounts))
    factor = bits & -bits
    return unit * factor, amounts // np.uint32(factor)


def refuse_coarse_rounding(matrix: Matrix, data: Packed) -> None:
    """One enormous weight can make the unit so large that light rows would be misread."""
    starts, weights, rounded = matrix.starts, matrix.weights, data.rows.amounts * np.float64(data.unit)
    if weights is None or not len(weights):
        return
    firsts = starts[:-1][np.diff(starts) > 0]
    errors, totals = np.add.reduceat(np.abs(rounded - weights), firsts), np.add.reduceat(weights, firsts)
    if (errors > _TOLERATED_ROUNDING * np.maximum(totals, 1)).any():
        raise InputError(
            f"the weights run from {weights.min():g} to {weights.max():g}, too wide a range for link counts: "
            "give --weights auto in place of --weighted"
        )


def summed(data: Packed, members: Ints, bounds: Longs) -> Rows:
    """One row for each stretch of `members` between two bounds."""
    rows, count, done = data.rows, len(bounds) - 1, 0
    totals, entries = np.zeros(len(data.column_sizes), np.uint32), len(rows.columns)
    # Sums are mostly far shorter than their terms, so room is added as it runs out.
    columns, amounts = (np.empty(0, np.uint32) for _ in range(2))
    sums = Rows(np.zeros(count + 1, np.int64), columns, amounts, np.zeros(count), np.empty(count, np.int64))
    while done < count:
        for array in (columns, amounts):
            array.resize(sums.starts[done] + entries // 4 + len(totals) + 1, refcheck=False)
        done = _add_up(rows, members, bounds, data.column_totals, totals, sums, done)
    return sums


@kernel
def _add_up(
    rows: Rows,
    members: Ints,
    bounds: Longs,
    column_totals: Naturals,
    totals: Naturals,
    sums: Rows,
    first: int,
) -> int:
    """Sum the blocks from `first` on, while there is room for any block. Returns the one reached."""
    end = sums.starts[first]
    for block in range(first, len(bounds) - 1):
        if end + len(totals) >= len(sums.columns):
            return block
        for position in range(bounds[block], bounds[block + 1]):
            row = members[position]
            prefetch(rows.starts, members[min(position + 8, len(members) - 1)])
            ahead = rows.starts[members[min(position + 4, len(members) - 1)]]
            prefetch(rows.columns, ahead)
            prefetch(rows.amounts, ahead)
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                short_loop()
                column = rows.columns[at(entry)]
                sums.columns[at(end)] = column
                end += totals[column] == 0
                totals[column] += rows.amounts[at(entry)]
            sums.links[block] += rows.links[row]
        shared = sums.starts[block]
        for entry in range(sums.starts[block], end):
            short_loop()
            column = sums.columns[at(entry)]
            sums.columns[at(entry)], sums.amounts[at(entry)] = (
                sums.columns[at(shared)],
                sums.amounts[at(shared)],
            )
            sums.columns[at(shared)], sums.amounts[at(shared)] = column, totals[column]
            shared += totals[column] != column_totals[column]
            totals[column] = 0
        sums.shared_ends[block], sums.starts[block + 1] = shared, end
    return len(bounds) - 1
