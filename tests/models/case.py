"""What a model brings to the suite that every model passes."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qacrp_mpi.models.likelihood import Likelihood
from qacrp_mpi.search.problem import customers_of
from qacrp_mpi.search.restaurant import Restaurant


class Sample(NamedTuple):
    """Random data under a model, with values to score it by."""

    likelihood: Likelihood
    values: dict
    log_likelihood: Callable  # of a seating and values, written plainly from the formula

    def log_prob(self, seating, alpha, values=None):
        sizes = Counter(np.asarray(seating).tolist()).values()
        prior = math.lgamma(alpha) - math.lgamma(alpha + len(seating))
        prior += sum(math.log(alpha) + math.lgamma(size) for size in sizes)
        return prior + self.log_likelihood(np.asarray(seating), values or self.values)

    def restaurant(self, seating, alpha=1.0, seed=0):
        return Restaurant(
            customers_of(self.likelihood), np.array(seating, np.int32), alpha, self.values, seed
        )


class Case(NamedTuple):
    sample: Callable  # (seed, size) -> Sample; seeds should reach every form of data that the model takes
    arguments: Callable  # (folder) -> what to give `qacrp` for a small run, having written its files
