"""New rows among fitted clusters: each cluster's posterior predictive, under the fitted scales.

A missing cell, or a category that the fit never saw, is integrated out. Nothing here is random.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import fdtrc, gammaln, softmax

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.data.run import Values
from qacrp_mpi.models.features import categories, words
from qacrp_mpi.models.features.gaussians import Gaussians
from qacrp_mpi.models.features.kinds import are_binary, modelled_kinds
from qacrp_mpi.models.features.likelihood import category_codes, prepared_numbers

_FAR_OUT = 1e-9  # the chance that a cluster gives to rows as far from it, or further
_UNSEEN = 1e-6  # the share of a direction that the known cells show
_CELLS_AT_ONCE = 1 << 22


class _Fits(NamedTuple):
    """A column for each table, and a last one for a new table."""

    log_densities: Floats
    tails: Floats | float = 1.0


class Placer:
    """`seating` has the fitted rows' tables, and `clusters` their clusters, which join whole tables."""

    def __init__(
        self, features: Features, seating: Ints, clusters: Ints, alpha: float, values: Values
    ) -> None:
        self._parts = [_PARTS[each](features, seating, values) for each in modelled_kinds(features)]
        self._log_weights = np.log(np.append(np.bincount(seating), alpha))
        self._joins = csr_array((np.ones(len(seating)), (seating, clusters))).sign()

    def probabilities(self, rows: Features) -> Floats:
        """(rows, clusters). All are 0 for a row that would open a cluster, or is far from its best."""
        fits = [part.fits(rows) for part in self._parts]
        scores = sum((each.log_densities for each in fits), self._log_weights)
        best = scores.argmax(axis=1)
        is_placed = best < scores.shape[1] - 1
        for each in fits:
            is_placed &= np.broadcast_to(each.tails, scores.shape)[np.arange(len(best)), best] > _FAR_OUT
        return softmax(scores[:, :-1], axis=1) @ self._joins * is_placed[:, None]


class _Numbers:
    """Student's t on the principal axes."""

    def __init__(self, features: Features, seating: Ints, values: Values) -> None:
        self._columns, numbers = ~are_binary(features.numbers), prepared_numbers(features, has_links=False)
        self._scaling, self._axes = numbers.scaling, numbers.axes
        self._freedoms, self._means, self._shapes = Gaussians(numbers.points, numbers.known).predictives(
            seating, values
        )

    def fits(self, rows: Features) -> _Fits:
        cells = self._scaling.applied(rows.numbers[:, self._columns]) - self._axes.centre
        shape, alike = (len(cells), len(self._means)), dict[bytes, list[int]]()
        log_densities, tails = np.zeros(shape), np.ones(shape)
        for row, gaps in enumerate(np.isnan(cells)):
            alike.setdefault(gaps.tobytes(), []).append(row)
        batch = _CELLS_AT_ONCE // self._means.size + 1
        for same_gaps in alike.values():
            for first in range(0, len(same_gaps), batch):
                some = same_gaps[first : first + batch]
                log_densities[some], tails[some] = self._with_same_gaps(cells[some])
        return _Fits(log_densities, tails)

    def _with_same_gaps(self, cells: Floats) -> _Fits:
        """The known cells show some directions of the axes only in part, and so with the dropped variance."""
        known = ~np.isnan(cells[0])
        directions = self._axes.directions[known]
        shown, turn = np.linalg.eigh(directions.T @ directions)
        shown, turn = shown[shown > _UNSEEN], turn[:, shown > _UNSEEN]
        if not (width := len(shown)):
            return _Fits(np.zeros(len(self._means)))
        roots = np.linalg.cholesky(turn.T @ self._shapes @ turn + np.diag(self._axes.rest * (1 / shown - 1)))
        offsets = cells[:, known] @ directions @ turn / shown - (self._means @ turn)[:, None]
        squares, freedoms = (
            np.square(offsets @ np.linalg.inv(roots).swapaxes(1, 2)).sum(axis=2).T,
            self._freedoms,
        )
        peaks = gammaln((freedoms + width) / 2) - gammaln(freedoms / 2) - width / 2 * np.log(freedoms * np.pi)
        peaks -= np.log(roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
        falls = (freedoms + width) / 2 * np.log1p(squares / freedoms)
        return _Fits(peaks - falls, fdtrc(width, freedoms, squares / width))


class _Categories:
    """Π (n_kv + w p_v) / (n_k + w), without the factor Π w p_v that all tables share."""

    def __init__(self, features: Features, seating: Ints, values: Values) -> None:
        self._fitted, codes = features, category_codes(features, features)
        self._widths, known = codes.max(axis=0) + 1, categories.counted_cells(codes)
        self._gains = _members(seating) @ self._one_hot(np.where(known, codes, -1))
        shares = self._gains.sum(axis=0) / np.repeat(known.sum(axis=0), self._widths)
        weight = values[categories.NAME] * np.count_nonzero(shares) / len(self._widths)
        self._gains.data = np.log1p(self._gains.data / (weight * shares[self._gains.indices]))
        self._costs = np.log(_members(seating) @ known + weight)
        columns = np.repeat(np.arange(len(self._widths)), self._widths)
        self._columns = csr_array((1.0 * (shares > 0), (np.arange(len(shares)), columns)))

    def _one_hot(self, codes: Ints) -> csr_array:
        known, firsts = codes >= 0, np.cumsum(self._widths) - self._widths
        cells = known.nonzero()[0], (codes + firsts)[known]
        return csr_array((np.ones(known.sum()), cells), (len(codes), self._widths.sum()))

    def fits(self, rows: Features) -> _Fits:
        cells = self._one_hot(category_codes(rows, self._fitted))
        return _Fits((cells @ self._gains.T).toarray() - cells @ self._columns @ self._costs.T)


class _Counts:
    def __init__(self, features: Features, seating: Ints, values: Values) -> None:
        self._counts, self._smoothing = _members(seating) @ _sparse(features.counts), values[words.NAME]

    def fits(self, rows: Features) -> _Fits:
        cells = _sparse(rows.counts)
        total = np.zeros((cells.shape[0], self._counts.shape[0]))
        row_of, lengths = cells.tocoo().row, cells.sum(axis=1)
        for table in range(total.shape[1] if self._smoothing < words.IGNORED else 0):
            weights = self._counts[[table]].toarray()[0] + self._smoothing
            gains = gammaln(weights[cells.indices] + cells.data) - gammaln(weights[cells.indices])
            costs = gammaln(weights.sum() + lengths) - gammaln(weights.sum())
            total[:, table] = np.bincount(row_of, gains, len(total)) - costs
        return _Fits(total)


_PARTS: dict[str, type[_Numbers | _Categories | _Counts]] = {
    "numbers": _Numbers,
    "categories": _Categories,
    "counts": _Counts,
}


def _members(seating: Ints) -> csr_array:
    """(tables + 1, rows)"""
    size = len(seating)
    return csr_array((np.ones(size), (seating, np.arange(size))), (int(seating.max()) + 2, size))


def _sparse(matrix: Matrix) -> csr_array:
    weights = np.ones(len(matrix.columns)) if matrix.weights is None else matrix.weights
    return csr_array((weights, matrix.columns, matrix.starts), (matrix.height, matrix.width))
