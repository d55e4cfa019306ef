"""The mixture's log-likelihood, and the τ that maximises it.

With (x)ₙ = Γ(x + n) / Γ(x), table links n_k and their split over the V columns n_kv,

    p(A | Z) = Π_k [ Π_v (τ)_{n_kv} / (Vτ)_{n_k} ]
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.data.run import Auto, Values
from qacrp_mpi.models.gamma import Multiset, most_likely, multiset, sum_log_rising, thinned


class MixtureTally(NamedTuple):
    links: Multiset  # n_k
    counts: Multiset  # n_kv, the zeros left out
    width: int  # V
    name: str  # of τ

    def log_likelihood(self, values: Values) -> float:
        tau = values[self.name]
        return sum_log_rising(tau, self.counts) - sum_log_rising(self.width * tau, self.links)

    def learn(self, given: Mapping[str, float | Auto]) -> Values:
        tau = given[self.name]
        if tau == "auto":
            tau = most_likely(thinned(self.counts), thinned(self.links), float(self.width))
        return {self.name: tau}


def matrix_tally(matrix: Matrix, seating: Ints, name: str) -> MixtureTally:
    """Count from the matrix itself, with its exact weights."""
    keys = np.repeat(seating.astype(np.int64) * matrix.width, np.diff(matrix.starts))
    keys += matrix.columns
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    weights = np.ones(len(keys)) if matrix.weights is None else matrix.weights[order]
    counts = np.add.reduceat(weights, firsts) if len(keys) else weights
    links = np.bincount(keys[firsts] // matrix.width, counts).astype(np.float64)
    return MixtureTally(multiset(links), multiset(counts), matrix.width, name)
