"""What every replica of a run is given."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.base.arrays import Bools, Floats, Ints
from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.data.run import Settings
from qacrp_mpi.models.likelihood import Likelihood

_BUNDLE_FROM = 1000  # nodes


class Customers(NamedTuple):
    likelihood: Likelihood
    sizes: Floats  # (N,) the nodes that each stands for
    pinned: Bools  # (N,)

    @property
    def size(self) -> int:
        return len(self.sizes)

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
    customer_of: Ints | None = None  # (nodes,) where one customer stands for many nodes

    def by_node(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.customer_of is None else values[self.customer_of]

    def by_customer(self, seating: Ints) -> Ints:
        if self.customer_of is None:
            return seating
        seats = np.empty(self.customers.size, np.int32)
        seats[self.customer_of] = seating
        return renumbered(seats)


def bundled(problem: Problem) -> Problem:
    """Make one customer of the free nodes that have no data, if they are many.

    The prior alone seats them, and it is log-convex: unless α exceeds their number, they are best together.
    """
    (likelihood, _, pinned), settings = problem.customers, problem.settings
    blank = (likelihood.evidence == 0) & ~pinned
    one_by_one = settings.procedure.only_samples or settings.procedure.beam or settings.clusters is not None
    count = int(np.count_nonzero(blank))
    if count < _BUNDLE_FROM or one_by_one or (settings.alpha != "auto" and 10 * settings.alpha > count):
        return problem
    first = int(blank.argmax())
    blank[first] = False
    kept = np.flatnonzero(~blank).astype(np.int32)
    if (fewer := likelihood.only(kept)) is None:
        return problem
    customer_of = np.cumsum(~blank, dtype=np.int32) - 1
    customer_of[blank] = customer_of[first]
    customers = Customers(fewer, np.bincount(customer_of).astype(np.float64), pinned[kept])
    init = None if problem.init is None else renumbered(problem.init[kept])
    return Problem(customers, settings, problem.pins[kept], init, customer_of)
