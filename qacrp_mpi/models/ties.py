"""Who is disturbed when a customer moves: those who share a column with it."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Ints, Longs, Naturals
from qacrp_mpi.compiling.kernels import at, kernel
from qacrp_mpi.compiling.lanes import prefetch, short_loop


class Ties(NamedTuple):
    """Each customer's columns, and each column's customers."""

    starts: Longs
    columns: Naturals
    column_starts: Longs
    customers: Ints


def ties_of(starts: Longs, columns: Naturals, column_sizes: Longs) -> Ties:
    column_starts = np.concatenate([[0], np.cumsum(column_sizes)])
    ties = Ties(starts, columns, column_starts, np.empty(len(columns), np.int32))
    _transpose(ties, column_starts.copy())
    return ties


def ties_by_table(seating: Ints) -> Ties:
    """For data without links: a customer's one column is its table."""
    return ties_of(np.arange(len(seating) + 1), seating.astype(np.uint32), np.bincount(seating))


@kernel
def _transpose(ties: Ties, cursors: Longs) -> None:
    last = len(ties.columns) - 1
    for customer in range(len(ties.starts) - 1):
        for entry in range(ties.starts[customer], ties.starts[customer + 1]):
            short_loop()
            prefetch(ties.customers, cursors[ties.columns[at(min(entry + 16, last))]])
            column = ties.columns[at(entry)]
            ties.customers[at(cursors[column])] = customer
            cursors[column] += 1
