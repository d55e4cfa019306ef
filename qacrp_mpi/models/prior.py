"""The Chinese-restaurant prior, p(Z) = α^K Π_k Γ(N_k) / (α)_N, and log p as its sum with a likelihood."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.data.run import Auto, Values
from qacrp_mpi.models.gamma import Multiset, most_likely, sum_log_rising
from qacrp_mpi.models.likelihood import Likelihood, Tally


class Fit(NamedTuple):
    log_prob: float
    alpha: float
    values: Values


class Joint(NamedTuple):
    """All that log p needs to know of a seating."""

    sizes: Floats  # N_k of the occupied tables
    tally: Tally

    def log_prob(self, alpha: float, values: Values) -> float:
        return log_prior(self.sizes, alpha) + self.tally.log_likelihood(values)

    def fit(self, alpha: float | Auto, given: Mapping[str, float | Auto]) -> Fit:
        """log p, at the best of each value that is `auto`."""
        if alpha == "auto":
            alpha = most_likely(_repeated(1, len(self.sizes)), _repeated(self.sizes.sum(), 1), 1.0)
        values = self.tally.learn(given)
        return Fit(self.log_prob(alpha, values), alpha, values)


def exact_joint(likelihood: Likelihood, seating: Ints, sizes: Floats | None = None) -> Joint:
    """For the log p that users read: it depends on the partition alone, and on unrounded data."""
    seating = renumbered(seating)
    return Joint(np.bincount(seating, sizes).astype(np.float64), likelihood.exact_tally(seating))


def log_prior(sizes: Floats, alpha: float) -> float:
    orders = sum_log_rising(1.0, Multiset(sizes - 1, np.ones(len(sizes))))
    return len(sizes) * math.log(alpha) + orders - sum_log_rising(alpha, _repeated(sizes.sum(), 1))


def _repeated(value: float, times: int) -> Multiset:
    return Multiset(np.array([value], np.float64), np.array([times], np.float64))
