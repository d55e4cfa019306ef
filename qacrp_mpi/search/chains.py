"""A replica as a Markov chain at b = 1, over seatings and learned values. A round depends on it alone."""

import math
from collections.abc import Callable

import numpy as np

from qacrp_mpi.base.phases import heed
from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.data.run import LEARNED_RANGE, Replica, Settings
from qacrp_mpi.models.prior import Fit, Joint, log_prior
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.split_merge import split_or_merge
from qacrp_mpi.search.steps import Outcome

_FEW_TABLES, _FEW_CHOICES = 64, 5e6  # tables; customers × tables
_WINDOW = 4.0  # of a value's logarithm
_MARGIN = 1.0  # of the same, beyond each end of the range; a model may mean something of its own by an end


def sweeps_per_round(settings: Settings) -> int:
    return max(settings.sweeps // 2, 1)


def attempts_per_sweep(customers: int) -> int:
    """At splits and merges. Their number must not depend on the seating."""
    return 1 + math.isqrt(customers) // 100


def restaurant_of(problem: Problem, chain: Replica) -> Restaurant:
    return Restaurant(problem.customers, chain.seating, chain.alpha, chain.values, chain.random_state)


def is_exact(customers: int, tables: int) -> bool:
    """Whether each customer weighs every table, or only those that its data name and a few more."""
    return tables <= _FEW_TABLES or customers * tables <= _FEW_CHOICES


def advance(problem: Problem, chain: Replica) -> Outcome:
    """One round: sweeps, each with some splits or merges, and then new values."""
    restaurant = restaurant_of(problem, chain)
    for _ in range(sweeps_per_round(problem.settings)):
        heed()
        exact = is_exact(problem.customers.size, int(np.count_nonzero(restaurant.sizes)))
        restaurant.sweep(1.0, restaurant.shuffled(restaurant.everyone), reach="all" if exact else "near")
        for _attempt in range(attempts_per_sweep(problem.customers.size)):
            split_or_merge(restaurant)
    joint = restaurant.joint()
    fit = _drawn_values(problem, joint, chain, restaurant.random)
    seating = renumbered(restaurant.seating)
    return Outcome(
        Replica(seating, restaurant.seed(), fit.alpha, fit.values, False, fit.log_prob), joint, fit
    )


def _drawn_values(problem: Problem, joint: Joint, chain: Replica, random: np.random.Generator) -> Fit:
    alpha, values = chain.alpha, dict(chain.values)
    if problem.settings.alpha == "auto":
        alpha = _drawn(alpha, lambda value: log_prior(joint.sizes, value), random)
    for name in problem.customers.likelihood.learned:
        values[name] = _drawn(
            values[name],
            lambda value: joint.tally.log_likelihood({**values, name: value}),  # noqa: B023
            random,
        )
    return Fit(joint.log_prob(alpha, values), alpha, values)


def _drawn(value: float, log_prob: Callable[[float], float], random: np.random.Generator) -> float:
    """A step of slice sampling (Neal 2003), under a prior that is uniform in the logarithm."""
    least, most = LEARNED_RANGE
    value = min(max(float(value), least), most)
    here = math.log(value) + _MARGIN * random.random() * ((value == most) - (value == least))
    level = log_prob(value) - random.exponential()
    left = here - _WINDOW * random.random()
    left, right = max(left, math.log(least) - _MARGIN), min(left + _WINDOW, math.log(most) + _MARGIN)
    while right - left > 1e-12:
        there = random.uniform(left, right)
        if log_prob(drawn := min(max(math.exp(there), least), most)) >= level:
            return drawn
        left, right = (there, right) if there < here else (left, there)
    return value
