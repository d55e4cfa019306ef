"""How well clusters fit the data under the run's own model, whichever that is."""

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.base.phases import heed
from qacrp_mpi.data.labels import grouped
from qacrp_mpi.models.prior import log_prior
from qacrp_mpi.search import steps
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.restaurant import Restaurant

_NO_NEW_TABLE = 1e-300  # as α
_WEIGHTLESS = 2.0**-20  # customers this small add all but nothing to the prior
_DRAWS = 4  # from each cluster, to find those that it might join
_MOST_CHOICES = 1e8  # of a node for a cluster, in one pass
_SETTLED = 1e-3  # the share of the nodes that still move


class ModelFit:
    """By log p, or without the prior by the likelihood alone, which has no liking for uneven sizes."""

    all_pairs_up_to = 12

    def __init__(self, problem: Problem, random: np.random.Generator, *, prior: bool = True) -> None:
        self._problem, self._random, self._prior = problem, random, prior

    def _restaurant(self, labels: Ints, pinned: Bools | None = None) -> Restaurant:
        """`labels` are numbered by first appearance, so they are its tables too."""
        heed()
        customers, values = self._problem.customers, steps.scored(self._problem, labels).values
        if not self._prior:
            customers = customers._replace(sizes=customers.sizes * _WEIGHTLESS)
        if pinned is not None:
            customers = customers._replace(pinned=pinned)
        return Restaurant(customers, labels, _NO_NEW_TABLE, values, int(self._random.integers(2**62)))

    def value(self, labels: Ints) -> float:
        _, log_prob, alpha, _ = steps.scored(self._problem, labels)
        return log_prob - (0.0 if self._prior else log_prior(np.bincount(labels).astype(np.float64), alpha))

    def likely_pairs(self, labels: Ints) -> Longs:
        restaurant, (members, bounds), pairs = self._restaurant(labels), grouped(labels), []
        for node in members[
            self._random.integers(bounds[:-1], bounds[1:], (_DRAWS, len(bounds) - 1))
        ].ravel():
            heed()
            weights = restaurant.related(int(node))
            if weights is not None:
                weights[labels[node]] = 0
                if weights.any():
                    pairs.append((labels[node], self._random.choice(len(weights), p=weights / weights.sum())))
        return np.array(pairs, np.int64).reshape(-1, 2)

    def gains(self, labels: Ints, pairs: Longs) -> Floats:
        """Of joining each pair of clusters."""
        restaurant, (members, bounds), gains = self._restaurant(labels), grouped(labels), []
        sizes = np.diff(bounds)
        for pair in pairs.tolist():
            heed()
            guest, host = sorted(pair, key=sizes.__getitem__)
            guests = members[bounds[guest] : bounds[guest + 1]]
            gains.append(restaurant.reseat(guests, np.full_like(guests, host)))
            restaurant.reseat(guests, np.full_like(guests, guest))
        return np.array(gains)

    def settled(self, labels: Ints, passes: int) -> Ints:
        """After single nodes have moved. Each cluster's surest node stays, so that none is left empty."""
        if len(labels) * (int(labels.max()) + 1) > _MOST_CHOICES:
            return labels
        surest = np.lexsort((-self._restaurant(labels).probabilities("near"), labels))
        pinned = self._problem.customers.pinned.copy()
        pinned[surest[grouped(labels)[1][:-1]]] = True
        restaurant = self._restaurant(labels, pinned)
        tables = np.arange(labels.max() + 1, dtype=np.int32)
        for _ in range(passes):
            heed()
            moves = restaurant.moves
            restaurant.sweep(allowed=tables)
            if restaurant.moves - moves <= _SETTLED * len(labels):
                break
        return restaurant.seating
