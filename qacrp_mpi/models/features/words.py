"""Counts, such as those of words: the links' own mixture, which may also find that they say nothing.

Its prior takes all columns for equally common, so every table pays to learn which are not. Counts that
have nothing to do with the clusters would thus merge them. So the largest smoothing means that the counts
are ignored: under it, every seating has the likelihood of one table.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.data.run import LEARNED_RANGE, Auto, Values
from qacrp_mpi.models.likelihood import Tally
from qacrp_mpi.models.mixture.counts import Counts
from qacrp_mpi.models.mixture.likelihood import Mixture

NAME, IGNORED = "count_smoothing", LEARNED_RANGE[1]
_ALL_ALIKE = 1e14  # a τ under which no gain is left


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
        together = super().exact_tally(np.zeros(self.size, np.int32))
        self._one_table = together.log_likelihood({NAME: min(together.learn(self.given)[NAME], IGNORED - 1)})

    def counts(self, seating: Ints, capacity: int, values: Values) -> Counts:
        return super().counts(seating, capacity, {NAME: _ALL_ALIKE} if values[NAME] >= IGNORED else values)

    def tally(self, counts: Counts) -> Tally:
        return WordTally(super().tally(counts), self._one_table)

    def exact_tally(self, seating: Ints) -> Tally:
        return WordTally(super().exact_tally(seating), self._one_table)
