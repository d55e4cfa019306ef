"""Numbers: each table is a Gaussian with full covariance, under a normal-inverse-Wishart prior.

The numbers come on their principal axes, where their variances are λ. The prior has mean 0, and

    κ = mean weight,   ν = d + 1 + shape weight,   Ψ = ν · diag(variance + shared variance · λ)

Large weights and a shared variance of 1 make every table the Gaussian of all rows, which says nothing.
That shape is known only from the data, so the prior pays for its share of it what one table would pay to
learn it. Else one cluster would get its covariance for nothing, and beat real ones.
"""

from collections.abc import Mapping
from copy import copy
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.data.labels import grouped
from qacrp_mpi.data.run import Auto, Values
from qacrp_mpi.models.features.cells import fine_cells
from qacrp_mpi.models.features.maximum import best_values
from qacrp_mpi.models.features.moments import Moments, Points, Prior, add_squares, log_likelihood, moments_of
from qacrp_mpi.models.features.triangles import padded_length
from qacrp_mpi.models.likelihood import Guide, Tally

NAMES = VARIANCE, SHARED, SHAPE, MEAN = (
    "number_variance",
    "number_shared_variance",
    "number_shape_weight",
    "number_mean_weight",
)
_START, _BLIND = np.array([0.3, 0.01, 3.0, 0.3]), np.array([1e-6, 1.0, 1e6, 1e6])
_FREE, _ROUND = 3.0, 1e4  # shape weights
_EVERY_TABLE = 2**62


def _prior(values: Floats, spectrum: Floats) -> Prior:
    variance, shared, shape_weight, mean_weight = values
    freedom = len(spectrum) + 1 + shape_weight
    diagonal = np.append(mean_weight, freedom * (variance + shared * spectrum))
    return Prior(diagonal, float(freedom), float(np.log(diagonal).sum()))


def _in_order(values: Values) -> Floats:
    return np.array([values[name] for name in NAMES])


class GaussianTally(NamedTuple):
    squares: Floats  # (tables, triangle), in an order that the tables' numbers have no part in
    spectrum: Floats
    price: float  # of the shared shape

    def log_likelihood(self, values: Values) -> float:
        return float(self.at(_in_order(values)[None])[0])

    def learn(self, given: Mapping[str, float | Auto]) -> Values:
        best = best_values(self.at, _START)
        found, blind = self.at(np.array([best, _BLIND]))
        best = best_values(self.at, _BLIND) if blind > found else best
        return dict(zip(NAMES, best.tolist(), strict=True))

    def at(self, points: Floats) -> Floats:
        """The log-likelihood under each row of values."""
        scratch = np.empty(self.squares.shape[1]), np.empty(len(self.spectrum) + 1)
        fits = [log_likelihood(self.squares, _prior(point, self.spectrum), *scratch) for point in points]
        shared = points[:, 1] * self.spectrum.mean()
        return np.array(fits) - self.price * shared / (points[:, 0] + shared)


def _price_of_shape(whole: GaussianTally) -> float:
    """What the one table of all rows gains by being given its shape."""

    def unshared(points: Floats) -> Floats:
        return whole.at(np.insert(points, 1, 0.0, axis=1))

    best = best_values(unshared, np.delete(_START, 1))
    return max(float(whole.at(_BLIND[None])[0] - unshared(best[None])[0]), 0.0)


class Gaussians(Guide):
    """`numbers` are centred, on their principal axes, and so rounded that their sums are exact."""

    rows: Points
    _shape_weight: float  # of the start
    _finest: tuple[float, float]  # the range of its first variance
    scan_up_to = _EVERY_TABLE  # numbers point to no table

    def __init__(self, numbers: Floats, known: Bools, notes: tuple[str, ...] = ()) -> None:
        width = numbers.shape[1]
        points = np.column_stack([known, np.where(known[:, None], numbers, 0.0)])
        self.rows = Points(np.ascontiguousarray(points), np.empty((0, padded_length(width + 1))))
        self.given, self.notes = dict.fromkeys(NAMES, "auto"), notes
        self.work, self.evidence = known * np.int64(2 * width), (known * width).astype(np.float64)
        self._spectrum: Floats = np.square(self.rows.sums[:, 1:]).sum(axis=0) / max(int(known.sum()), 1)
        whole = self.blocks(np.arange(self.size, dtype=np.int32), np.array([0, self.size]))
        self.price = _price_of_shape(GaussianTally(whole.squares, self._spectrum, 0.0))
        # Free shapes find slanted clusters, but let one long table swallow round ones that touch.
        rival = copy(self)
        self._shape_weight, rival._shape_weight = _FREE, _ROUND
        # A fixed shape that is finer than the sketch's cells would open a table for nearly every row.
        self._finest, rival._finest = (0.01, 0.09), (variance := self._cell_variance(), 1.5 * variance)
        self.rivals = (rival,)

    def _cell_variance(self) -> float:
        points = self.rows.sums[self.rows.sums[:, 0] > 0, 1:]
        if len(points) < 2:
            return 1.0
        cells = fine_cells(points, np.random.default_rng(0))
        means = np.column_stack([np.bincount(cells, column) / np.bincount(cells) for column in points.T])
        return max(float(np.square(points - means[cells]).mean()), 1e-4)

    def unlearned(self) -> Values:
        return self._with_variance(0.1)

    def counts(self, seating: Ints, capacity: int, values: Values) -> Moments:
        return moments_of(self.rows, seating, capacity, _prior(_in_order(values), self._spectrum))

    def blocks(self, members: Ints, bounds: Longs) -> Points:
        block = np.repeat(np.arange(len(bounds) - 1, dtype=np.int32), np.diff(bounds))
        squares = np.zeros((len(bounds) - 1, self.rows.squares.shape[1]))
        add_squares(self.rows.sums[members], block, squares)
        return Points(self._sums(squares), squares)

    def _sums(self, squares: Floats) -> Floats:
        return np.ascontiguousarray(squares[:, np.cumsum(np.arange(self.rows.sums.shape[1]))])

    def tally(self, counts: Moments) -> Tally:
        squares = counts.squares[counts.squares[:, 0] > 0]
        return GaussianTally(squares[np.lexsort(squares[:, :3].T)], self._spectrum, self.price)

    def related(self, counts: Moments, customer: int, random: np.random.Generator) -> Floats | None:
        """The nearer a table's mean, the likelier by far."""
        sums, point = self._sums(counts.squares[:-1]), self.rows.sums[customer]
        distances = np.square(sums / np.maximum(sums[:, :1], 1) - point).sum(axis=1)
        return (sums[:, 0] > 0) / (distances + 1e-6) ** 3 if point[0] else None

    def positions(self, rows: Ints) -> Floats:
        """Points whose distances say how unlike the rows are."""
        return self.rows.sums[rows, 1:]

    def predictives(self, seating: Ints, values: Values) -> tuple[Floats, Floats, Floats]:
        """The freedom, mean and shape of a new row's Student's t at each table, and last at a new one."""
        prior, (members, bounds) = _prior(_in_order(values), self._spectrum), grouped(seating)
        tables = [*np.split(self.rows.sums[members], bounds[1:-1]), self.rows.sums[:0]]
        moments = np.array([points.T @ points for points in tables]) + np.diag(prior.diagonal)
        weights, sums = moments[:, 0, 0], moments[:, 0, 1:]
        means = sums / weights[:, None]
        freedoms = prior.freedom + weights - prior.diagonal[0] - len(self._spectrum) + 1
        scatters = moments[:, 1:, 1:] - sums[:, :, None] * means[:, None]
        return freedoms, means, scatters * ((1 + 1 / weights) / freedoms)[:, None, None]

    def _with_variance(self, variance: float) -> Values:
        """Values for tables of that size that may lie anywhere."""
        return {VARIANCE: variance, SHARED: 1e-6, SHAPE: self._shape_weight, MEAN: min(variance, 1.0)}

    def fine(self, coarseness: float) -> Values:
        low, high = self._finest
        return self._with_variance(low * (high / low) ** coarseness)

    def scattered(self, tables: int, coarseness: float) -> Values:
        return self._with_variance(0.1 + 0.4 * coarseness)

    def sketch(self, values: Values, random: np.random.Generator) -> Ints:
        return fine_cells(self.rows.sums, random)

    def finer(self, values: Values, coarseness: float) -> Values:
        return self.fine(coarseness)

    def coarser(self, values: Values, learned: Values) -> Values | None:
        return self._with_variance(3 * values[VARIANCE]) if values[VARIANCE] < 1 else None

    def is_beyond(self, values: Values, learned: Values) -> bool:
        return values[VARIANCE] > learned[VARIANCE] + learned[SHARED]

    def shaken(self, values: Values, factor: float) -> Values:
        return {**values, SHAPE: values[SHAPE] * factor**2, MEAN: values[MEAN] * factor}

    def is_blind(self, values: Values) -> bool:
        return min(values[SHAPE], values[MEAN]) > self.size
