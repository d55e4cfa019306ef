"""What every replica of a run is given."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats, Ints
from qacrp_mpi.data.run import Settings
from qacrp_mpi.models.likelihood import Likelihood
from qacrp_mpi.search.tables import Rows


class Customers(NamedTuple):
    likelihood: Likelihood
    sizes: Floats  # (N,) the nodes that each stands for
    pinned: Bools  # (N,)

    @property
    def size(self) -> int:
        return len(self.sizes)

    @property
    def rows(self) -> Rows:
        return Rows(self.likelihood.rows, self.sizes, self.pinned)

    @property
    def guided(self) -> "Customers":
        """The same customers under the likelihood that makes starts and blocks."""
        return self._replace(likelihood=self.likelihood.guide)


def customers_of(likelihood: Likelihood, pinned: Bools | None = None) -> Customers:
    pinned = np.zeros(likelihood.size, np.bool_) if pinned is None else pinned
    return Customers(likelihood, np.ones(likelihood.size), pinned)


class Problem(NamedTuple):
    customers: Customers
    settings: Settings
    pins: Ints  # (N,) a pinned customer's group, else UNSEATED
    init: Ints | None  # a seating to start from, which honours the pins

    @property
    def only_samples(self) -> bool:
        """Whether the method draws one customer at a time from its exact law, and does nothing else."""
        return self.settings.paper or self.settings.method == "gibbs"
