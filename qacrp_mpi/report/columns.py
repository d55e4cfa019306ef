"""A run's features as matrices to sum and to project."""

import numpy as np
from scipy.sparse import csr_array

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.data.features import Features


def standardised(numbers: Floats) -> tuple[Floats, Floats, Floats]:
    """Each cell's distance from its column's mean in spreads, 0 if it is missing; the means; the spreads."""
    known = ~np.isnan(numbers)
    cells, count = np.where(known, numbers, 0), np.maximum(known.sum(axis=0), 1)
    unit = np.abs(cells).max(axis=0, initial=np.finfo(np.float64).tiny)  # so that no square overflows
    cells /= unit
    mean = cells.sum(axis=0) / count
    cells = (cells - mean) * known
    spread = np.sqrt((cells**2).sum(axis=0) / count)
    return cells / np.where(spread > 0, spread, 1), mean * unit, spread * unit


def indicators(features: Features) -> csr_array:
    """A column for each value of each category, in their order, with a 1 where a node has it."""
    firsts = np.cumsum([0, *map(len, features.category_values)])
    rows, columns = np.nonzero(features.categories >= 0)
    cells = rows, firsts[columns] + features.categories[rows, columns]
    return csr_array((np.ones(len(rows)), cells), shape=(len(features.categories), firsts[-1]))


def counts(features: Features) -> csr_array:
    starts, columns, values, width = features.counts
    values = np.ones(len(columns)) if values is None else values
    return csr_array((values, columns, starts), shape=(len(starts) - 1, width))
