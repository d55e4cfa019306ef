"""Categories: each table draws each column's values with frequencies of its own, under a Dirichlet prior.

The prior is centred on the shares p that the values have among all rows, and its weight w is learned:

    p(column | Z) = Π_k [ Π_v (w p_v)_{n_kv} / (w)_{n_k} ]

n_k counts the table's rows that have the cell, so a missing cell is a draw that was not made. So is a value
that only one row has, such as a misspelling: it ties its row to no other, and could only set it alone.
"""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.base.text import counted
from qacrp_mpi.compiling.kernels import kernel
from qacrp_mpi.data.labels import renumbered, stretches
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.data.run import Auto, Values
from qacrp_mpi.models.features.maximum import best_values
from qacrp_mpi.models.features.occurrences import Columns, Draws, Occurrences, census, occurrences_of
from qacrp_mpi.models.gamma import log_rising
from qacrp_mpi.models.likelihood import Guide, Tally
from qacrp_mpi.models.mixture.rows import packed, summed

NAME = "category_smoothing"  # w over the mean number of values in a column, so that it compares with τ
_MOST_AXES = 512


class CategoryTally(NamedTuple):
    """The log-likelihood is Σ repeats · ln (smoothing · scale)_length."""

    scales: Floats
    lengths: Floats
    repeats: Floats  # below 0 for the denominators

    def log_likelihood(self, values: Values) -> float:
        return _sum(values[NAME], self.scales, self.lengths, self.repeats)

    def learn(self, given: Mapping[str, float | Auto]) -> Values:
        def at(points: Floats) -> Floats:
            return np.array([self.log_likelihood({NAME: smoothing}) for smoothing in points[:, 0]])

        return {NAME: float(best_values(at, np.ones(1))[0])}


@kernel
def _sum(smoothing: float, scales: Floats, lengths: Floats, repeats: Floats) -> float:
    total = 0.0
    for index in range(len(scales)):
        total += repeats[index] * log_rising(smoothing * scales[index], lengths[index])
    return total


def counted_cells(codes: Ints) -> Bools:
    """Those whose value comes again in their column. Where none does, all that are known count."""
    widths = codes.max(axis=0) + 2
    values = codes + 1 + np.cumsum(widths) - widths
    shared = (codes >= 0) & (np.bincount(values.ravel())[values] > 1)
    return np.where(shared.any(axis=0), shared, codes >= 0)


class Categories(Guide):
    """`codes` has a column for each category, and −1 where a cell is missing."""

    rows: Draws

    def __init__(self, codes: Ints) -> None:
        counts = counted_cells(codes)
        if lone := int(np.count_nonzero(codes[~counts] >= 0)):
            self.notes = (f"A category that only one row has counts as missing: {counted(lone, 'cell')}.",)
        codes = np.where(counts, codes, np.int32(-1))
        # No name of a column or a value is to have a part in the answer.
        columns = [renumbered(column) for column in np.ascontiguousarray(codes.T)]
        codes = np.column_stack(sorted(columns, key=lambda column: column.tobytes()))
        widths, known = codes.max(axis=0) + 1, codes >= 0
        values = (codes + np.cumsum(widths) - widths)[known].astype(np.int32)
        self.given, self.work = {NAME: "auto"}, known.sum(axis=1)
        self._packed = packed(Matrix(np.append(0, np.cumsum(self.work)), values, None, int(widths.sum())))
        alike = Counter(column.tobytes() for column in known.T)
        totals = np.column_stack([np.frombuffer(pattern, np.bool_) for pattern in alike]).astype(np.float64)
        self.rows, self.evidence = Draws(self._packed.rows, totals), self._packed.rows.links
        shares = np.bincount(values) / np.repeat(known.sum(axis=0), widths)
        shares, rarities = np.unique(shares, return_inverse=True)
        self._columns = Columns(rarities.astype(np.int32), shares, np.array([*alike.values()], np.float64))
        self._width = float(widths.mean())

    def unlearned(self) -> Values:
        return {NAME: 0.5}

    def counts(self, seating: Ints, capacity: int, values: Values) -> Occurrences:
        weight = float(values[NAME] * self._width)
        return occurrences_of(self._packed, self.rows, self._columns, seating, capacity, weight)

    def blocks(self, members: Ints, bounds: Longs) -> Draws:
        totals = np.add.reduceat(self.rows.totals[members], bounds[:-1])
        return Draws(summed(self._packed, members, bounds), totals)

    def tally(self, counts: Occurrences) -> Tally:
        small, large = np.zeros_like(counts.curves), np.empty((len(counts.cells), 2))
        large = large[: census(counts, small, large)]
        large = large[np.lexsort(large.T)]
        rarities, amounts = np.concatenate([np.nonzero(small), large.T], axis=1)
        totals = np.sort(counts.totals)
        repeats = self._columns.repeats[totals.nonzero()[0]]
        return CategoryTally(
            self._width * np.append(self._columns.shares[rarities.astype(int)], np.ones((totals > 0).sum())),
            np.append(amounts, totals[totals > 0]),
            np.concatenate([small[small > 0], np.ones(len(large)), -repeats]),
        )

    def related(self, counts: Occurrences, customer: int, random: np.random.Generator) -> Floats | None:
        """Each table's count of one of the customer's values."""
        first, end = self.rows.entries.starts[customer : customer + 2]
        if first == end:
            return None
        column = self.rows.entries.columns[random.integers(first, end)]
        cells = counts.cells[counts.places[column] :][: counts.lengths[column]]
        return np.bincount(cells["table"], cells["count"], counts.totals.shape[1]).astype(np.float64)

    def positions(self, rows: Ints) -> Floats:
        """An axis for each value, so a mismatch is as far as two random numbers. Many values share axes."""
        entries, values = self.rows.entries, len(self._columns.rarities)
        owners, places = stretches(entries.starts[rows], self.work[rows])
        columns, width = entries.columns[places], min(values, _MOST_AXES)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], values)[columns]
        sums = np.bincount(owners * width + columns % width, signs, len(rows) * width)
        return sums.astype(np.float64).reshape(-1, width)

    def fine(self, coarseness: float) -> Values:
        """Tables grow until their rows outweigh the prior."""
        return {NAME: (self.size / 1000) ** 0.5 * 5 ** (2 * coarseness - 1) / self._width}

    def scattered(self, tables: int, coarseness: float) -> Values:
        """A prior of the size of the tables' counts."""
        return {NAME: self.size / self._width / tables * (0.15 + 0.45 * coarseness)}
