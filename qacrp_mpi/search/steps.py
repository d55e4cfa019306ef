"""What one replica does between two meetings of the ring. Each step depends on its arguments alone."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi import model
from qacrp_mpi.arrays import Ints
from qacrp_mpi.record import Best, Replica
from qacrp_mpi.search import moves, starts
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import UNSEATED, renumbered
from qacrp_mpi.search.ties import Coupling

_UNLEARNED_ALPHA, _UNLEARNED_TAU = 1.0, 0.1
_WORTH_A_RUNG = 1e-4  # of log p


class Outcome(NamedTuple):
    replica: Replica
    tally: model.Tally
    fit: model.Fit


def _restaurant(problem: Problem, replica: Replica) -> Restaurant:
    return Restaurant(problem.customers, replica.seating, replica.alpha, replica.tau, replica.random_state)


def _outcome(problem: Problem, restaurant: Restaurant) -> Outcome:
    tally = restaurant.tally()
    fit = model.fit(tally, problem.settings.alpha, problem.settings.tau)
    return Outcome(
        Replica(renumbered(restaurant.seating), restaurant.seed(), fit.alpha, fit.tau, False), tally, fit
    )


def scored(problem: Problem, seating: Ints) -> Best:
    outcome = _outcome(problem, Restaurant(problem.customers, seating, _UNLEARNED_ALPHA, _UNLEARNED_TAU, 0))
    return Best(outcome.replica.seating, *outcome.fit)


def first_replica(problem: Problem, index: int) -> Replica:
    """The same for every method, so that methods can be compared from the same starts."""
    settings, customers = problem.settings, problem.customers
    random = np.random.default_rng([settings.seed, index])
    state = random.bit_generator.random_raw() >> 1
    alpha = _UNLEARNED_ALPHA if settings.alpha == "auto" else settings.alpha
    if problem.init is not None:
        seating, _, alpha, tau = scored(problem, problem.init)
        return Replica(seating, state, alpha, tau, False)
    if settings.paper:
        seating = starts.with_pins(starts.prior_draw(customers.size, alpha, random), problem.pins)
        return Replica(
            seating, state, alpha, _UNLEARNED_TAU if settings.tau == "auto" else settings.tau, False
        )
    tau = starts.first_tau(customers, index)
    if settings.tau != "auto":
        tau = min(tau, settings.tau)
    return Replica(problem.pins, state, alpha, tau, True)


def start(problem: Problem, replica: Replica) -> Outcome:
    """Climb one rung of the start, up to a given τ, or else for as long as that pays."""
    restaurant, given = _restaurant(problem, replica), problem.settings.tau
    if not replica.starting:
        return _outcome(problem, restaurant)._replace(replica=replica)
    below = _outcome(problem, restaurant) if given == "auto" and replica.seating.min() != UNSEATED else None
    starts.climb(restaurant)
    outcome = _outcome(problem, restaurant)
    divided = outcome.replica.seating.any()
    # A seating that is too fine learns a τ that keeps it so: hence rungs beyond the learned τ.
    if below is not None and replica.tau > below.fit.tau:
        gain = outcome.fit.log_prob - below.fit.log_prob if divided else 0.0
        if gain <= _WORTH_A_RUNG * abs(below.fit.log_prob):
            return outcome if gain > 0 else below
    if not divided or replica.tau == given or replica.tau > model.LARGEST_LEARNED:
        return outcome
    tau = replica.tau * starts.RUNG if given == "auto" else min(replica.tau * starts.RUNG, given)
    return outcome._replace(replica=outcome.replica._replace(alpha=replica.alpha, tau=tau, starting=True))


def sweep(problem: Problem, replica: Replica, coupling: Coupling | None, number: int, b: float) -> Outcome:
    """Sweep `number`, from 1: every customer draws a table, then blocks move if the method allows."""
    settings = problem.settings
    restaurant = _restaurant(problem, replica)
    plain = settings.paper or settings.method == "gibbs"
    if not plain and settings.tau == "auto" and not replica.seating.any():
        starts.scatter(restaurant)
    # Ids often follow time or place, and visiting customers in that order lets one table swallow the rest.
    restaurant.sweep(b, restaurant.shuffled(restaurant.everyone), coupling=coupling, exhaustive=plain)
    if not plain:
        moves.improve(
            restaurant, number, None if coupling is None else (coupling.left, coupling.right)[number % 2]
        )
    outcome = _outcome(problem, restaurant)
    if settings.paper and 2 * number < settings.sweeps:
        # Values learned from a seating that is still random would keep it so.
        return outcome._replace(replica=outcome.replica._replace(alpha=replica.alpha, tau=replica.tau))
    return outcome


def finish(problem: Problem, best: Best) -> Best:
    """Move, merge and learn until none of them helps."""
    while True:
        restaurant = Restaurant(problem.customers, best.seating, best.alpha, best.tau, 0)
        moves.finish(restaurant)
        if not restaurant.moves:
            return best
        outcome = _outcome(problem, restaurant)
        best = Best(outcome.replica.seating, *outcome.fit)


def beam(problem: Problem, started: Best) -> Best:
    """The beam search, which cannot learn: it takes α and τ from the start where they are `auto`."""
    from qacrp_mpi.search.beam import beam_search

    width = problem.settings.beam_width
    return scored(problem, beam_search(problem.customers, problem.pins, started.alpha, started.tau, width))
