"""What every replica of a run is given."""

from typing import NamedTuple

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.data.run import Settings
from qacrp_mpi.search.rows import Customers


class Problem(NamedTuple):
    customers: Customers
    settings: Settings
    pins: Ints  # (N,) a pinned customer's group, else UNSEATED
    init: Ints | None  # a seating to start from, which honours the pins

    @property
    def only_samples(self) -> bool:
        """Whether the method draws one customer at a time from its exact law, and does nothing else."""
        return self.settings.paper or self.settings.method == "gibbs"
