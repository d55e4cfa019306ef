"""Every model's gains and running log p, against a plain recomputation."""

import numpy as np
import pytest

from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.data.run import LEARNED_RANGE
from qacrp_mpi.models.prior import exact_joint
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.search import grafts, moves, splits
from qacrp_mpi.search.choice import GREEDY
from qacrp_mpi.search.coupling import Coupling
from qacrp_mpi.search.plan import Plan
from qacrp_mpi.search.seatings import cut
from tests.models.cases import CASES, every_case


def restaurants(name, count, most_rows=30):
    for seed in range(count):
        random = np.random.default_rng([seed, most_rows])
        size = int(random.integers(1, most_rows + 1))
        sample, seating = (
            CASES[name].sample(seed, size),
            random.integers(random.integers(size) + 1, size=size),
        )
        yield sample, sample.restaurant(seating, float(random.choice([0.1, 1.0, 30.0])), seed)


def recomputed(sample, restaurant, seating=None):
    return sample.log_prob(restaurant.seating if seating is None else seating, restaurant.alpha)


def choices(sample, restaurant, customer):
    """log p with the customer at its own table, then at each other table and at a new one."""
    seating = restaurant.seating
    others = set(np.delete(seating, customer).tolist())
    tables = [
        seating[customer],
        *(others - {seating[customer]}),
        *([-1] if seating[customer] in others else []),
    ]
    moved = [np.where(np.arange(len(seating)) == customer, table, seating) for table in tables]
    return np.array([recomputed(sample, restaurant, seating) for seating in moved])


def random_seating(restaurant, tables):
    return renumbered(restaurant.random.integers(tables, size=len(restaurant.seating)).astype(np.int32))


def test_every_registered_model_is_in_the_suite():
    assert set(MODELS) <= set(CASES)


def check_the_books(sample, restaurant):
    coupling = Coupling(random_seating(restaurant, 3), random_seating(restaurant, 30), 0.3)
    some = restaurant.shuffled(restaurant.everyone)[: len(restaurant.seating) // 2 + 1]
    running = recomputed(sample, restaurant)
    for step in (
        lambda: restaurant.sweep(0.05, measure=True),
        lambda: restaurant.sweep(1.0, coupling=coupling, measure=True),
        lambda: restaurant.reseat(some, restaurant.random.choice(restaurant.vacant_tables(3), len(some))),
        lambda: restaurant.sweep_blocks(cut(restaurant.seating, coupling.left), passes=(0.3, GREEDY)),
        lambda: restaurant.merge_tables(some),
        lambda: restaurant.merge_tables(),
        lambda: restaurant.sweep(measure=True),
    ):
        running += step()
        assert running == pytest.approx(recomputed(sample, restaurant), rel=1e-7, abs=1e-5)
        for joint in (restaurant.joint(), exact_joint(sample.likelihood, restaurant.seating)):
            assert joint.log_prob(restaurant.alpha, sample.values) == pytest.approx(
                running, rel=1e-7, abs=1e-5
            )


@every_case
def test_running_log_prob_follows_every_kind_of_move(name):
    for sample, restaurant in restaurants(name, 60):
        check_the_books(sample, restaurant)


@every_case
def test_the_books_hold_where_a_row_weighs_only_some_tables(name):
    for sample, restaurant in restaurants(name, 24):
        sample.likelihood.scan_up_to = 0
        check_the_books(sample, restaurant)
        before = recomputed(sample, restaurant)
        assert before + restaurant.sweep(measure=True) >= before - 1e-5


@every_case
def test_probabilities_are_the_exact_conditionals(name):
    for sample, restaurant in restaurants(name, 30, most_rows=16):
        before, found = restaurant.seating.copy(), restaurant.probabilities()
        assert (restaurant.seating == before).all()
        for customer in restaurant.everyone:
            log_probs = choices(sample, restaurant, customer)
            weights = np.exp(log_probs - log_probs.max())
            assert found[customer] == pytest.approx(weights[0] / weights.sum(), abs=1e-5)


@every_case
def test_a_block_takes_its_best_table(name):
    for sample, restaurant in restaurants(name, 30, most_rows=16):
        seating = restaurant.seating.copy()
        together = np.flatnonzero(seating == seating[0]).astype(np.int32)
        block = together[: restaurant.random.integers(len(together)) + 1]
        moved = [np.where(np.isin(restaurant.everyone, block), table, seating) for table in {-1, *seating}]
        best = max(recomputed(sample, restaurant, each) for each in moved)
        restaurant.merge_tables(block, reach="all")
        assert recomputed(sample, restaurant) == pytest.approx(best, rel=1e-7, abs=1e-5)


@every_case
def test_no_single_move_or_merge_helps_after_the_finish(name):
    for sample, restaurant in restaurants(name, 24, most_rows=16):
        assert not all(moves.polish(restaurant) for _ in range(200))
        final, seating = recomputed(sample, restaurant), restaurant.seating
        ceiling = final + 1e-5 + 1e-9 * abs(final)
        assert all(choices(sample, restaurant, customer).max() <= ceiling for customer in restaurant.everyone)
        for one in set(seating):
            for other in set(seating):
                assert recomputed(sample, restaurant, np.where(seating == one, other, seating)) <= ceiling


def check_that_nothing_is_lost(sample, restaurant):
    neighbour = random_seating(restaurant, 4)
    for step in (
        lambda: grafts.try_grafts(restaurant, neighbour, 4.0),
        lambda: splits.try_splits(restaurant),
        lambda: moves.move_blocks(restaurant, neighbour, Plan(fine_share=0.35, whole_tables=False)),
        lambda: moves.move_blocks(restaurant, None, Plan(fine_share=0.5, tiny=True)),
        lambda: splits.try_splits(restaurant),
        lambda: grafts.try_grafts(restaurant, neighbour, 4.0),
    ):
        before = recomputed(sample, restaurant)
        step()
        assert recomputed(sample, restaurant) >= before - 1e-5 - 1e-9 * abs(before)


@every_case
def test_greedy_moves_and_trials_never_lose(name):
    for sample, restaurant in restaurants(name, 30):
        check_that_nothing_is_lost(sample, restaurant)


@every_case
def test_learned_values_are_the_best_nearby(name):
    for sample, restaurant in restaurants(name, 12):
        best = exact_joint(sample.likelihood, restaurant.seating).fit(1.0, sample.likelihood.given)
        assert best.log_prob == pytest.approx(sample.log_prob(restaurant.seating, 1.0, best.values), abs=1e-3)
        for value in sample.likelihood.learned:
            for factor in (0.8, 1.25):
                other = {**best.values, value: np.clip(best.values[value] * factor, *LEARNED_RANGE)}
                assert sample.log_prob(restaurant.seating, 1.0, other) < best.log_prob + 1e-2
