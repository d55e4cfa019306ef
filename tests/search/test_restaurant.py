"""Fast gains and running energies against a plain recomputation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qacrp_mpi import model
from qacrp_mpi.search import moves, trials
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.rows import customers_of
from qacrp_mpi.search.seatings import cut, renumbered
from qacrp_mpi.search.ties import Coupling
from tests.search import plain


@st.composite
def cases(draw, most_rows=40):
    seed, height = draw(st.integers(0, 10**6)), draw(st.integers(1, most_rows))
    weights = draw(st.sampled_from(["unit", "unit", "whole", "large", "halves", "fractional"]))
    dense = plain.random_dense(seed, height, draw(st.integers(1, 40)), draw(st.floats(0.02, 0.6)), weights)
    seating = np.random.default_rng(seed).integers(draw(st.integers(1, height)), size=height).astype(np.int32)
    alpha, tau = draw(st.sampled_from([0.1, 1.0, 30.0])), draw(st.sampled_from([1e-3, 0.1, 5.0]))
    return dense, Restaurant(customers_of(plain.matrix_of(dense)), seating, alpha, tau, seed)


def recomputed(dense, restaurant, seating=None):
    seating = restaurant.seating if seating is None else seating
    return plain.log_prob(dense, seating, restaurant.alpha, restaurant.tau)


def choices(dense, restaurant, customer):
    """log p with the customer at its own table, then at each other table and at a new one."""
    seating = restaurant.seating
    others = set(np.delete(seating, customer).tolist())
    tables = [
        seating[customer],
        *(others - {seating[customer]}),
        *([-1] if seating[customer] in others else []),
    ]
    moved = [np.where(np.arange(len(seating)) == customer, table, seating) for table in tables]
    return np.array([recomputed(dense, restaurant, seating) for seating in moved])


def random_seating(restaurant, tables):
    return renumbered(restaurant.random.integers(tables, size=len(restaurant.seating)).astype(np.int32))


@settings(deadline=None, derandomize=True, max_examples=150)
@given(cases())
def test_running_log_prob_follows_every_kind_of_move(case):
    dense, restaurant = case
    coupling = Coupling(random_seating(restaurant, 3), random_seating(restaurant, 30), 0.3)
    some = restaurant.shuffled(restaurant.everyone)[: len(dense) // 2 + 1]
    running = recomputed(dense, restaurant)
    for step in (
        lambda: restaurant.sweep(0.05, measure=True),
        lambda: restaurant.sweep(1.0, coupling=coupling, measure=True),
        lambda: restaurant.reseat(some, restaurant.random.choice(restaurant.vacant_tables(3), len(some))),
        lambda: restaurant.sweep_blocks(cut(restaurant.seating, coupling.left), passes=2),
        lambda: restaurant.sweep_blocks(restaurant.seating, some),
        lambda: restaurant.sweep(measure=True),
    ):
        running += step()
        assert running == pytest.approx(recomputed(dense, restaurant), rel=1e-7, abs=1e-5)
        counted = model.log_prob(restaurant.tally(), restaurant.alpha, restaurant.tau)
        assert counted == pytest.approx(running, rel=1e-7, abs=1e-5)


@settings(deadline=None, derandomize=True, max_examples=80)
@given(cases(most_rows=24))
def test_probabilities_are_the_exact_conditionals(case):
    dense, restaurant = case
    before, found = restaurant.seating.copy(), restaurant.probabilities()
    assert (restaurant.seating == before).all()
    for customer in range(len(dense)):
        log_probs = choices(dense, restaurant, customer)
        weights = np.exp(log_probs - log_probs.max())
        assert found[customer] == pytest.approx(weights[0] / weights.sum(), abs=1e-5)


@settings(deadline=None, derandomize=True, max_examples=60)
@given(cases(most_rows=24))
def test_no_single_move_or_merge_helps_after_the_finish(case):
    dense, restaurant = case
    moves.finish(restaurant)
    final, seating = recomputed(dense, restaurant), restaurant.seating
    ceiling = final + 1e-5 + 1e-9 * abs(final)
    assert all(choices(dense, restaurant, customer).max() <= ceiling for customer in range(len(dense)))
    for one in set(seating):
        for other in set(seating):
            assert recomputed(dense, restaurant, np.where(seating == one, other, seating)) <= ceiling


@settings(deadline=None, derandomize=True, max_examples=100)
@given(cases())
def test_greedy_moves_and_trials_never_lose(case):
    dense, restaurant = case
    neighbour = random_seating(restaurant, 4)
    for step in (
        lambda: trials.try_grafts(restaurant, neighbour),
        lambda: trials.try_splits(restaurant),
        lambda: moves.move_shared_blocks(restaurant, neighbour),
        lambda: moves.move_fine_blocks(restaurant),
        lambda: trials.try_splits(restaurant),
        lambda: trials.try_grafts(restaurant, neighbour),
    ):
        before = recomputed(dense, restaurant)
        step()
        assert recomputed(dense, restaurant) >= before - 1e-5 - 1e-9 * abs(before)


@pytest.mark.parametrize("weights", ["unit", "whole", "fractional"])
@pytest.mark.parametrize("height", [900, 3000])
def test_hundreds_of_tables_and_hubs_keep_the_books(weights, height):
    """Past the limits where a row weighs only the tables that share a column with it."""
    dense = plain.random_dense(1, height, 600, 0.008, weights)
    dense[:, :3] = 1
    restaurant = Restaurant(
        customers_of(plain.matrix_of(dense)), np.arange(height, dtype=np.int32), 1.0, 0.01, 0
    )
    nearby, everywhere = restaurant.probabilities(exhaustive=False), restaurant.probabilities()
    assert (nearby >= everywhere - 1e-9).all()
    assert (nearby > everywhere + 1e-9).any()
    coupling = Coupling(random_seating(restaurant, 500), random_seating(restaurant, 2), 0.1)
    running = recomputed(dense, restaurant) + restaurant.sweep(1.0, coupling=coupling, measure=True)
    running += restaurant.sweep_blocks(restaurant.seating)
    assert running == pytest.approx(recomputed(dense, restaurant), rel=1e-8)


def test_there_is_no_cap_on_the_number_of_tables():
    customers = customers_of(plain.matrix_of(20 * np.eye(3000)))
    restaurant = Restaurant(customers, np.zeros(3000, np.int32), 1.0, 1e-5, 0)
    restaurant.sweep(math.inf, exhaustive=True)
    assert len(set(restaurant.seating)) == 3000
