"""Where a chain begins. No chain finds faint groups from one table, so it tries starts that have groups.

Each start gets a short run. log p alone would choose among them badly, since it ignores how many seatings
are like the one at hand: the entropy of each customer's table, given the others', stands in for that.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.phases import heed
from qacrp_mpi.data.run import Replica
from qacrp_mpi.search import chains, starts, steps
from qacrp_mpi.search.likeness import shared_information
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.steps import Outcome

LEAST_SHARED = 0.1  # of their information; seatings that share less have no groups in common
_TRIAL_ROUNDS = 4  # in each half of a start's run
_UNDIVIDED = 1.25  # tables, as `effective_tables` counts them
_GATHERED, _LARGE = 3.0, 0.05  # times the second largest table; of the customers
# The weight of the information that a chain keeps. The entropy misses most where groups are many.
_KEPT = 0.5
_LEANING = 0.1  # of the same, towards the search's seating or away from it


class _Trial(NamedTuple):
    has_groups: bool
    score: float
    kept: float  # nats of the seating that outlast half the run
    outcome: Outcome


def effective_tables(seating: Ints) -> float:
    """As many equal tables would put as many pairs together."""
    return float(len(seating) ** 2 / np.square(np.bincount(seating)).sum())


def first_round(problem: Problem, index: int, searched: Ints, spectral: Sequence[Ints]) -> Outcome:
    """Chain `index` takes the best of: the search's seating, a start of its own and the spectral ones.

    Replicas copy each other, so their agreement says little. Every other chain thus takes the search's
    seating only where that is far better.
    """
    random = np.random.default_rng([problem.settings.seed, index, 1])
    others = [each for each in (_own_start(problem, index), *spectral) if each is not None]
    trials = [_tried(problem, seating, random) for seating in others]
    if effective_tables(searched) > _UNDIVIDED or not any(trial.has_groups for trial in trials):
        trial = _tried(problem, searched, random)
        trials.append(trial._replace(score=trial.score + _LEANING * trial.kept * (-1) ** index))
    return max(trials, key=lambda trial: (trial.has_groups, trial.score)).outcome


def _own_start(problem: Problem, index: int) -> Ints | None:
    """The search's start afresh, up to the rung at which one table gathers those of faint groups."""
    problem = problem._replace(init=None)
    replica, seating = steps.first_replica(problem, problem.settings.replicas + index), None
    while replica.starting:
        heed()
        replica = steps.start(problem, replica).replica
        second, largest = np.sort(np.bincount(replica.seating, minlength=2))[-2:]
        if largest > _GATHERED * second and largest > _LARGE * len(replica.seating):
            break
        seating = replica.seating
    return seating


def _tried(problem: Problem, seating: Ints, random: np.random.Generator) -> _Trial:
    """A start that is soon forgotten had no groups, and its run ends there."""
    best = steps.scored(problem, starts.with_pins(seating, problem.pins))
    chain = Replica(best.seating, int(random.integers(2**62)), best.alpha, best.values, False)
    earlier = chain.seating
    for number in range(1, 2 * _TRIAL_ROUNDS + 1):
        outcome = chains.advance(problem, chain)
        chain = outcome.replica
        shared = shared_information(earlier, chain.seating)
        if shared.share < LEAST_SHARED:
            return _Trial(False, chain.log_prob, 0.0, outcome)
        if number == _TRIAL_ROUNDS:
            earlier = chain.seating
    stay = chains.restaurant_of(problem, chain).probabilities()[~problem.customers.pinned]
    entropy, kept = -float(np.log(np.maximum(stay, math.ulp(0))).sum()), shared.nats * len(seating)
    return _Trial(True, chain.log_prob + entropy + _KEPT * kept, kept, outcome)
