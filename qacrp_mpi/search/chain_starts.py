"""Where a chain begins. No chain finds faint groups from one table, so it tries starts that have groups.

Each start gets a short run. log p alone would choose among them badly, since it ignores how many seatings
are like the one at hand: the entropy of each customer's table, given the others', stands in for that.
"""

import math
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
# The weight of the information that a chain keeps. The entropy misses most where groups are many.
_KEPT = 0.1


class _Trial(NamedTuple):
    has_groups: bool
    score: float
    kept: float  # nats of the seating that outlast half the run
    outcome: Outcome


def effective_tables(seating: Ints) -> float:
    """As many equal tables would put as many pairs together."""
    return float(len(seating) ** 2 / np.square(np.bincount(seating)).sum())


def first_round(problem: Problem, index: int, searched: Ints, spectral: Ints | None) -> Outcome:
    """Chain `index` takes the best of: the search's seating, a start of its own and the spectral one.

    Replicas copy each other, so their agreement says little. Every other chain thus takes the search's
    seating only where that is far better.
    """
    random = np.random.default_rng([problem.settings.seed, index, 1])
    others = [each for each in (_own_start(problem, index), spectral) if each is not None]
    trials = [_tried(problem, seating, random) for seating in others]
    if effective_tables(searched) > _UNDIVIDED or not any(trial.has_groups for trial in trials):
        trial = _tried(problem, searched, random)
        trials.append(trial._replace(score=trial.score + _KEPT * trial.kept * (-1) ** index))
    return max(trials, key=lambda trial: (trial.has_groups, trial.score)).outcome


def _own_start(problem: Problem, index: int) -> Ints | None:
    """The search's start afresh, up to the last rung that still has groups."""
    problem = problem._replace(init=None)
    replica, seating = steps.first_replica(problem, problem.settings.replicas + index), None
    while replica.starting:
        heed()
        replica = steps.start(problem, replica).replica
        if effective_tables(replica.seating) <= _UNDIVIDED:
            break
        seating = replica.seating
    return seating


def _tried(problem: Problem, seating: Ints, random: np.random.Generator) -> _Trial:
    best = steps.scored(problem, starts.with_pins(seating, problem.pins))
    chain = Replica(best.seating, int(random.integers(2**62)), best.alpha, best.values, False)
    halfway = _advanced(problem, chain).replica
    outcome = _advanced(problem, halfway)
    shared = shared_information(halfway.seating, outcome.replica.seating)
    stay = chains.restaurant_of(problem, outcome.replica).probabilities()[~problem.customers.pinned]
    entropy, kept = -float(np.log(np.maximum(stay, math.ulp(0))).sum()), shared.nats * len(seating)
    return _Trial(shared.share >= LEAST_SHARED, outcome.fit.log_prob + entropy + _KEPT * kept, kept, outcome)


def _advanced(problem: Problem, chain: Replica) -> Outcome:
    outcome = chains.advance(problem, chain)
    for _ in range(_TRIAL_ROUNDS - 1):
        outcome = chains.advance(problem, outcome.replica)
    return outcome
