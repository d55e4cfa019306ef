"""Counts, such as those of words: the links' own mixture, which may also find that they say nothing.

Its prior takes all columns for equally common, so every table pays to learn which are not. Counts that
have nothing to do with the clusters would thus merge them. So the largest smoothing means that the counts
are ignored: under it, every seating has the likelihood of one table.
"""

from collections.abc import Mapping
from typing import NamedTuple, cast

import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.data.run import LEARNED_RANGE, Auto, Values
from qacrp_mpi.models.features.cells import fine_cells
from qacrp_mpi.models.features.scales import rounded
from qacrp_mpi.models.likelihood import Tally
from qacrp_mpi.models.mixture.counts import Counts
from qacrp_mpi.models.mixture.likelihood import Mixture

NAME, IGNORED = "count_smoothing", LEARNED_RANGE[1]
_ALL_ALIKE = 1e14  # a τ under which no gain is left
_TOPIC_AXES, _ROUNDS = 24, 6


class WordTally(NamedTuple):
    mixture: Tally
    one_table: float

    def log_likelihood(self, values: Values) -> float:
        return self.one_table if values[NAME] >= IGNORED else self.mixture.log_likelihood(values)

    def learn(self, given: Mapping[str, float | Auto]) -> Values:
        values = self.mixture.learn(given)
        return values if self.log_likelihood(values) > self.one_table - 1e-6 else {NAME: IGNORED}


class Words(Mixture):
    def __init__(self, matrix: Matrix) -> None:
        super().__init__(matrix, name=NAME)
        self._one_table = -np.inf
        together = self.exact_tally(np.zeros(self.size, np.int32)).mixture
        self._one_table = together.log_likelihood(together.learn(self.given))
        self._topics = _on_topic_axes(matrix)
        cells = fine_cells(self._topics, np.random.default_rng(0))
        self._sketched = self.exact_tally(cells).mixture.learn(self.given)[NAME]

    def only(self, kept: Ints) -> "Words":
        fewer = cast(Words, super().only(kept))
        fewer._topics = self._topics[kept]
        return fewer

    def sketch(self, values: Values, random: np.random.Generator) -> Ints:
        """Seated one by one, rows would all join the first table that has learned the common words."""
        return fine_cells(self._topics, random)

    def positions(self, rows: Ints) -> Floats:
        """With about as much spread as one column of numbers has for each axis."""
        return self._topics[rows] * _TOPIC_AXES**0.5

    def first_rung(self, coarseness: float) -> Values:
        return {NAME: min(self._sketched, 1e3) * 2 ** (2 * coarseness - 1)}

    def counts(self, seating: Ints, capacity: int, values: Values) -> Counts:
        return super().counts(seating, capacity, {NAME: _ALL_ALIKE} if values[NAME] >= IGNORED else values)

    def tally(self, counts: Counts) -> Tally:
        return WordTally(super().tally(counts), self._one_table)

    def exact_tally(self, seating: Ints) -> WordTally:
        tally = super().exact_tally(seating)
        return tally if isinstance(tally, WordTally) else WordTally(tally, self._one_table)


def _on_topic_axes(matrix: Matrix) -> Floats:
    """Latent semantic analysis: rows of tf-idf, on their leading axes, at length 1."""
    users = np.bincount(matrix.columns, minlength=matrix.width)
    weights = np.log1p(matrix.height / users[matrix.columns])
    weights *= 1 if matrix.weights is None else np.log1p(matrix.weights / np.median(matrix.weights))
    row_of = np.repeat(np.arange(matrix.height), np.diff(matrix.starts))
    weights /= np.sqrt(np.bincount(row_of, weights**2))[row_of]
    rows = csr_array((weights, matrix.columns, matrix.starts), (matrix.height, matrix.width))
    scores = np.random.default_rng(0).standard_normal((matrix.height, _TOPIC_AXES))
    with threadpool_limits(1, "blas"):
        for _ in range(_ROUNDS):
            scores = rows @ np.linalg.qr(rows.T @ scores)[0]
    return rounded(scores / np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), 1e-9), 16)
