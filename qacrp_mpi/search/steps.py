"""What one replica does between two meetings of the ring. Each step depends on its arguments alone."""

from functools import partial
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.crew import ROUNDS_FROM, side_by_side
from qacrp_mpi.base.phases import heed
from qacrp_mpi.data.labels import UNSEATED, renumbered
from qacrp_mpi.data.run import Best, Replica, Values
from qacrp_mpi.models.likelihood import Guide
from qacrp_mpi.models.prior import Fit, Joint
from qacrp_mpi.search import moves, splits, starts
from qacrp_mpi.search.coupling import Coupling
from qacrp_mpi.search.plan import lone_plan, partnered_plan
from qacrp_mpi.search.problem import Customers, Problem, customers_of
from qacrp_mpi.search.restaurant import Reach, Restaurant

_UNLEARNED_ALPHA = 1.0
_SHAKES = (0.4, 0.6, 1.0, 1.0, 1.5)
_SHAKE_EVERY = 3  # sweeps
_NOISE = 1e-12  # of log p
_WORTH_A_RUNG = 1e-4  # of log p
_ADAPTING_ROUNDS = _JOINING_ROUNDS = 3


class Outcome(NamedTuple):
    replica: Replica
    joint: Joint
    fit: Fit


def _restaurant(customers: Customers, replica: Replica) -> Restaurant:
    return Restaurant(
        customers, replica.seating, replica.alpha, replica.values, replica.random_state, in_rounds=True
    )


def _outcome(problem: Problem, restaurant: Restaurant) -> Outcome:
    joint = restaurant.joint()
    fit = joint.fit(problem.settings.alpha, restaurant.likelihood.given)
    replica = Replica(
        renumbered(restaurant.seating), restaurant.seed(), fit.alpha, fit.values, False, fit.log_prob
    )
    return Outcome(replica, joint, fit)


def _judged(problem: Problem, seating: Ints, seed: int = 0) -> Outcome:
    """A seating under the run's own likelihood, with the values that it learns there."""
    values = problem.customers.likelihood.unlearned()
    return _outcome(problem, Restaurant(problem.customers, seating, _UNLEARNED_ALPHA, values, seed))


def scored(problem: Problem, seating: Ints) -> Best:
    return _best_of(_judged(problem, seating))


def _best_of(outcome: Outcome) -> Best:
    return Best(outcome.replica.seating, *outcome.fit)


def first_replica(problem: Problem, index: int) -> Replica:
    """The same for every method, so that methods can be compared from the same starts."""
    settings, likelihood = problem.settings, problem.customers.likelihood
    random = np.random.default_rng([settings.seed, index])
    state = random.bit_generator.random_raw() >> 1
    alpha = _UNLEARNED_ALPHA if settings.alpha == "auto" else settings.alpha
    if problem.init is not None:
        seating, log_prob, alpha, values = scored(problem, problem.init)
        return Replica(seating, state, alpha, values, False, log_prob)
    learning_for_beam = settings.procedure.beam and (settings.alpha == "auto" or likelihood.learned)
    if settings.procedure.random_start and not learning_for_beam:
        seating = starts.with_pins(starts.prior_draw(likelihood.size, alpha, random), problem.pins)
        return Replica(seating, state, alpha, likelihood.unlearned(), False)
    seating, values = _first_rung(likelihood.guide, problem.pins, starts.coarseness_of(index), random)
    return Replica(seating, state, alpha, values, True)


def _first_rung(
    guide: Guide, pins: Ints, coarseness: float, random: np.random.Generator
) -> tuple[Ints, Values]:
    values = guide.first_rung(coarseness)
    sketch = None if guide.learns_its_rungs else guide.sketch(values, random)
    return pins if sketch is None else starts.with_pins(sketch, pins), values


def start(problem: Problem, replica: Replica) -> Outcome:
    """One rung of the start. It is climbed under the guide, and judged under the run's own likelihood."""
    likelihood = problem.customers.likelihood
    if not replica.starting:
        return _outcome(problem, _restaurant(problem.customers, replica))._replace(replica=replica)
    if (outcome := _by_shortcut(problem, replica)) is not None:
        return outcome
    climbed = _climbed(problem, replica)
    if likelihood.guide is likelihood and not likelihood.guide.rivals:
        return climbed
    outcome = _judged(problem, climbed.replica.seating, climbed.replica.random_state)
    if climbed.replica.starting:
        return outcome._replace(replica=climbed.replica)
    for rival in likelihood.guide.rivals:
        outcome = max(outcome, _started_under(rival, problem, replica), key=lambda each: each.fit.log_prob)
    for _ in range(_ADAPTING_ROUNDS):
        restaurant = _restaurant(problem.customers, outcome.replica)
        starts.climb(restaurant, "near")
        outcome = _outcome(problem, restaurant)
    return outcome


def _by_shortcut(problem: Problem, replica: Replica) -> Outcome | None:
    """The start of a cheaper likelihood. The rungs are climbed too if splits show that it missed much."""
    shortcut = problem.customers.likelihood.shortcut
    if shortcut is None or replica.seating.min() != UNSEATED:
        return None
    pins = problem.by_node(problem.pins)
    by_node = Problem(customers_of(shortcut, pins != UNSEATED), problem.settings, pins, None)
    seating = _started_under(shortcut, by_node, replica).replica.seating
    taken = _judged(problem, problem.by_customer(seating), replica.random_state + 1)
    if taken.fit.log_prob <= scored(problem, np.zeros_like(replica.seating)).log_prob:
        return None
    restaurant = _restaurant(problem.customers, taken.replica)
    restaurant.sweep()
    restaurant.merge_tables()
    missed = splits.try_splits(restaurant) > moves.WORTH_A_PASS * problem.customers.size
    taken = _outcome(problem, restaurant)
    rivals = [_started_under(problem.customers.likelihood.guide, problem, replica)] if missed else []
    return max([taken, *rivals], key=lambda each: each.fit.log_prob)


def _started_under(guide: Guide, problem: Problem, replica: Replica) -> Outcome:
    """A whole start under another guide, judged under the run's own likelihood."""
    random = np.random.default_rng(replica.random_state)
    seating, values = _first_rung(guide, problem.pins, random.random(), random)
    replica = replica._replace(seating=seating, values=values)
    alone = problem._replace(customers=problem.customers._replace(likelihood=guide))
    while replica.starting:
        heed()
        replica = _climbed(alone, replica).replica
    return _judged(problem, replica.seating, replica.random_state)


def _climbed(problem: Problem, replica: Replica) -> Outcome:
    """Rungs go up to the given values, or else on for as long as they pay."""
    guide = problem.customers.likelihood.guide
    if guide.learns_its_rungs:
        return _climbed_by_learning(problem, replica)
    restaurant = _restaurant(problem.customers.guided, replica)
    below = _outcome(problem, restaurant) if guide.learned and replica.seating.min() != UNSEATED else None
    starts.climb(restaurant)
    outcome = _outcome(problem, restaurant)
    divided = outcome.replica.seating.any()
    # A seating that is too fine learns values that keep it so: hence rungs beyond the learned ones.
    if below is not None and guide.is_beyond(replica.values, below.fit.values):
        gain = outcome.fit.log_prob - below.fit.log_prob if divided else 0.0
        if gain <= _WORTH_A_RUNG * abs(below.fit.log_prob):
            return outcome if gain > 0 else below
    values = guide.coarser(replica.values, outcome.fit.values) if divided else None
    if values is None:
        return outcome
    next_rung = outcome.replica._replace(alpha=replica.alpha, values=values, starting=True)
    return outcome._replace(replica=next_rung)


def _climbed_by_learning(problem: Problem, replica: Replica) -> Outcome:
    """The first rung is the sketch. The others go on for as long as they pay."""
    if replica.seating.min() == UNSEATED:
        random = np.random.default_rng(replica.random_state)
        sketch = problem.customers.likelihood.guide.sketch(replica.values, random)
        assert sketch is not None
        outcome, pays = _judged(problem, starts.with_pins(sketch, problem.pins), replica.random_state), True
    else:
        restaurant = _restaurant(problem.customers, replica)
        starts.climb(restaurant)
        outcome = _outcome(problem, restaurant)
        pays = outcome.fit.log_prob - replica.log_prob > moves.WORTH_A_PASS * problem.customers.size
    return outcome._replace(replica=outcome.replica._replace(alpha=replica.alpha, starting=pays))


def sweep(
    problem: Problem,
    replica: Replica,
    coupling: Coupling | None,
    partner: Replica | None,
    number: int,
    b: float,
) -> Outcome:
    """Sweep `number`, from 1: every customer draws a table, amid moves of many if the method allows."""
    settings = problem.settings
    if settings.procedure.only_samples:
        restaurant = _restaurant(problem.customers, replica)
        _draw(restaurant, b, coupling, "all")
    else:
        if partner is not None and partner.log_prob > replica.log_prob + _NOISE * abs(replica.log_prob):
            replica, partner = partner._replace(random_state=replica.random_state), replica
        restaurant = _unstuck(problem, replica, number)
        earlier, other = restaurant.seating.copy(), None if partner is None else partner.seating
        plan = (lone_plan if other is None else partnered_plan)(
            number, settings.sweeps, int(earlier.max()) + 1
        )
        moves.move_blocks(restaurant, other, plan)
        moves.improve(restaurant, _draw(restaurant, b, coupling, "near"), earlier, other, plan)
    outcome = _outcome(problem, restaurant)
    if settings.procedure.random_start and 2 * number < settings.sweeps:
        # Values learned from a seating that is still random would keep it so.
        return outcome._replace(replica=outcome.replica._replace(alpha=replica.alpha, values=replica.values))
    return outcome


def _draw(restaurant: Restaurant, b: float, coupling: Coupling | None, reach: Reach) -> Ints:
    """The paper's sweep. Returns the customers who moved."""
    before = restaurant.seating.copy()
    # Ids often follow time or place, and visiting customers in that order lets one table swallow the rest.
    order = restaurant.shuffled(restaurant.everyone)
    restaurant.sweep(
        b, order if reach == "all" else restaurant.by_table(order), coupling=coupling, reach=reach
    )
    return restaurant.everyone[restaurant.seating != before]


def _unstuck(problem: Problem, replica: Replica, number: int) -> Restaurant:
    """Values learned from a seating favour that seating, so some sweeps depart from them."""
    settings, customers, seating = problem.settings, problem.customers, replica.seating
    likelihood, degenerate = customers.likelihood, seating[-1] == len(seating) - 1 or not seating.any()
    if settings.alpha == "auto" and degenerate:
        replica = replica._replace(alpha=_UNLEARNED_ALPHA)
    if likelihood.learned and (degenerate or likelihood.is_blind(replica.values)):
        restaurant = _restaurant(customers, replica)
        starts.scatter(restaurant, problem.pins)
        if likelihood.guide is not likelihood:
            restaurant.rebuild(customers, restaurant.seating, scored(problem, restaurant.seating).values)
        return restaurant
    if number % _SHAKE_EVERY == 1 and 3 * number <= 2 * settings.sweeps:
        factor = np.random.default_rng([replica.random_state, number]).choice(_SHAKES)
        replica = replica._replace(values=likelihood.shaken(replica.values, float(factor)))
    return _restaurant(customers, replica)


def finish(problem: Problem, best: Best) -> Best:
    """Move, merge and learn until none of them helps; and connect each table, if the model asks for that."""
    if not problem.settings.procedure.only_samples:
        best = _polished(problem, best)
    if not problem.customers.likelihood.is_connected or problem.settings.clusters is not None:
        return best
    if problem.settings.procedure.only_samples:
        return _cut_into(problem, best, _pieces(problem, best.seating))
    together = starts.with_pins(np.zeros_like(best.seating), problem.pins)
    own, whole = side_by_side(*(partial(_pieces, problem, each) for each in (best.seating, together)))
    return max(_connected(problem, best, own), scored(problem, whole), key=lambda each: each.log_prob)


def _pieces(problem: Problem, seating: Ints) -> Ints:
    """Those with customers who are pinned together stay one table."""
    pieces = problem.customers.likelihood.pieces(seating)
    held = np.bincount(pieces, problem.customers.pinned)[pieces] > 0
    return renumbered(np.where(held, pieces.max() + 1 + seating, pieces))


def _connected(problem: Problem, best: Best, pieces: Ints) -> Best:
    """A stray piece joins a table that it has links to, or stays alone."""
    seating = best.seating
    for _ in range(_JOINING_ROUNDS):
        if pieces.max() == seating.max():
            break
        restaurant = _finishing(problem, best._replace(seating=pieces))
        restaurant.merge_tables(reach="named")
        seating = renumbered(restaurant.seating)
        pieces = _pieces(problem, seating)
    return _cut_into(problem, best, pieces)


def _cut_into(problem: Problem, best: Best, pieces: Ints) -> Best:
    return best if np.array_equal(pieces, best.seating) else scored(problem, pieces)


def _finishing(problem: Problem, best: Best) -> Restaurant:
    return Restaurant(problem.customers, best.seating, best.alpha, best.values, 0, in_rounds=True)


def _polished(problem: Problem, best: Best) -> Best:
    restaurant = _finishing(problem, best)
    if restaurant.work >= ROUNDS_FROM:  # further rounds would cost as much each, and move a handful
        restaurant.sweep()
        restaurant.merge_tables()
        return max(best, _best_of(_outcome(problem, restaurant)), key=lambda each: each.log_prob)
    while True:
        heed()
        outcome = _outcome(problem, restaurant) if moves.polish(restaurant) else None
        if outcome is None or outcome.fit.log_prob <= best.log_prob:
            return best
        best = _best_of(outcome)
        if (best.alpha, best.values) != (restaurant.alpha, restaurant.values):
            restaurant = _finishing(problem, best)


def beam(problem: Problem, started: Best) -> Best:
    """The beam search. It cannot learn, so `auto` takes its values from the start."""
    likelihood, width = problem.customers.likelihood, problem.settings.beam_width
    return scored(problem, likelihood.beam_search(problem.pins, started.alpha, started.values, width))
