"""What one replica does between two meetings of the ring. Each step depends on its arguments alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qacrp_mpi import model
from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.data.run import Best, Replica
from qacrp_mpi.search import moves, starts
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import UNSEATED, renumbered
from qacrp_mpi.search.ties import Coupling

_UNLEARNED_ALPHA, _UNLEARNED_TAU = 1.0, 0.1
_BLIND_TAU = 1e4  # under which all tables look alike
_TAU_FACTORS = (0.4, 0.6, 1.0, 1.0, 1.5)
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
    learning_for_beam = settings.method == "beam" and "auto" in (settings.alpha, settings.tau)
    if settings.paper and not learning_for_beam:
        seating = starts.with_pins(starts.prior_draw(customers.size, alpha, random), problem.pins)
        tau = _UNLEARNED_TAU if settings.tau == "auto" else settings.tau
        return Replica(seating, state, alpha, tau, False)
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
    settings, sampling_only = problem.settings, problem.only_samples
    restaurant = _restaurant(problem, replica) if sampling_only else _unstuck(problem, replica, number)
    # Ids often follow time or place, and visiting customers in that order lets one table swallow the rest.
    restaurant.sweep(b, restaurant.shuffled(restaurant.everyone), coupling=coupling, exhaustive=sampling_only)
    if not sampling_only:
        neighbour = None if coupling is None else (coupling.left, coupling.right)[number % 2]
        moves.improve(restaurant, number, neighbour)
    outcome = _outcome(problem, restaurant)
    if settings.paper and 2 * number < settings.sweeps:
        # Values learned from a seating that is still random would keep it so.
        return outcome._replace(replica=outcome.replica._replace(alpha=replica.alpha, tau=replica.tau))
    return outcome


def _unstuck(problem: Problem, replica: Replica, number: int) -> Restaurant:
    """Values learned from a seating favour that seating, so some sweeps depart from them."""
    settings, seating = problem.settings, replica.seating
    all_alone = seating[-1] == len(seating) - 1
    if settings.alpha == "auto" and (all_alone or not seating.any()):
        replica = replica._replace(alpha=_UNLEARNED_ALPHA)
    if settings.tau != "auto":
        return _restaurant(problem, replica)
    if all_alone or not seating.any() or replica.tau > _BLIND_TAU:
        restaurant = _restaurant(problem, replica)
        starts.scatter(restaurant, problem.pins)
        return restaurant
    if moves.refines(number) and 3 * number <= 2 * settings.sweeps:
        factor = np.random.default_rng([replica.random_state, number]).choice(_TAU_FACTORS)
        replica = replica._replace(tau=replica.tau * float(factor))
    return _restaurant(problem, replica)


def finish(problem: Problem, best: Best) -> Best:
    """Move, merge and learn until none of them helps."""
    while True:
        restaurant = Restaurant(problem.customers, best.seating, best.alpha, best.tau, 0)
        moves.finish(restaurant)
        outcome = _outcome(problem, restaurant) if restaurant.moves else None
        if outcome is None or outcome.fit.log_prob <= best.log_prob:
            return best
        best = Best(outcome.replica.seating, *outcome.fit)


def beam(problem: Problem, started: Best, halt: Callable[[], bool]) -> Best | None:
    """The beam search, or None if halted. It cannot learn, so `auto` takes α and τ from the start."""
    from qacrp_mpi.search.beam import beam_search

    width = problem.settings.beam_width
    seating = beam_search(problem.customers, problem.pins, started.alpha, started.tau, width, halt)
    return None if seating is None else scored(problem, seating)
