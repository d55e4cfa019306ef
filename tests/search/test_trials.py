"""A trial keeps a better outcome, leaves no trace of a worse one, and disturbs only its surroundings."""

import networkx as nx
import numpy as np
import pytest

from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.models.hooks import NEW_TABLE
from qacrp_mpi.models.ties import ties_by_table
from qacrp_mpi.search import grafts, splits
from qacrp_mpi.search.problem import customers_of
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.trials import Proposals
from tests.models.cases import CASES, every_case
from tests.models.mixture import plain as mixture

SIZE = 10


def cliques(count):
    links = nx.to_numpy_array(nx.ring_of_cliques(count, SIZE))
    return mixture.sample_of(links, 0.05), np.repeat(np.arange(count, dtype=np.int32), SIZE)


def sending(*pieces):
    """One proposal for each pair of customers and their target."""
    bounds = np.cumsum([0, *(len(members) for members, _ in pieces)])
    members = np.concatenate([members for members, _ in pieces]).astype(np.int32)
    targets = np.array([target for _, target in pieces], np.int32)
    return Proposals(members, bounds, np.arange(len(pieces) + 1), np.arange(len(pieces)), targets)


def test_a_losing_trial_leaves_no_trace():
    sample, truth = cliques(4)
    restaurant = sample.restaurant(truth)
    assert restaurant.try_each(sending((np.arange(SIZE), 1), (np.arange(5), NEW_TABLE))) == 0
    assert np.array_equal(restaurant.seating, truth)
    assert restaurant.joint().log_prob(1.0, sample.values) == pytest.approx(sample.log_prob(truth, 1.0))


def test_those_who_are_disturbed_follow_a_part_of_their_group():
    sample, truth = cliques(4)
    restaurant = sample.restaurant(np.maximum(truth - 1, 0))
    restaurant.try_each(sending((np.arange(SIZE - 3), NEW_TABLE)))
    assert np.array_equal(renumbered(restaurant.seating), truth)


def test_a_trial_leaves_a_distant_fault_alone():
    sample, truth = cliques(8)
    seating, stray = np.maximum(truth - 1, 0), 4 * SIZE + 5
    seating[stray] = 5
    restaurant = sample.restaurant(seating)
    assert restaurant.try_each(sending((np.arange(SIZE), NEW_TABLE))) > 0
    assert restaurant.seating[stray] != restaurant.seating[stray - 1]


def test_one_step_of_grafts_mends_every_table():
    sample, truth = cliques(120)
    restaurant = sample.restaurant(truth // 2)
    restaurant.vacant_tables(60)
    grafts.try_grafts(restaurant, truth, 1.0)
    assert np.array_equal(renumbered(restaurant.seating), truth)


def test_only_failures_use_up_the_budget():
    sample, truth = cliques(12)
    evens = [np.flatnonzero(truth == table) for table in range(0, 12, 2)]
    good, bad = [(members, NEW_TABLE) for members in evens], [(evens[0], 3)] * 200
    for proposals, mends_all in ((good, True), (good + bad, False)):
        restaurant = sample.restaurant(truth // 2)
        restaurant.vacant_tables(6)
        restaurant.try_each(sending(*proposals), budget=1e-6)
        assert np.array_equal(renumbered(restaurant.seating), truth) == mends_all


@every_case
def test_trials_keep_their_books_and_leave_the_pinned_where_they_are(name):
    kept = 0
    for seed in range(20):
        random, sample = np.random.default_rng(seed), CASES[name].sample(seed, 24)
        seating, other = (renumbered(random.integers(5, size=24).astype(np.int32)) for _ in range(2))
        pinned = random.random(24) < 0.2
        restaurant = Restaurant(customers_of(sample.likelihood, pinned), seating, 1.0, sample.values, seed)
        pieces = [(np.flatnonzero(other == table), table % 2 * NEW_TABLE) for table in range(other.max() + 1)]
        change = restaurant.try_each(sending(*pieces))
        gain = sample.log_prob(restaurant.seating, 1.0) - sample.log_prob(seating, 1.0)
        assert change == pytest.approx(gain, rel=1e-7, abs=1e-4)
        kept += change > 0
        grafts.try_grafts(restaurant, other, 4.0)
        splits.try_splits(restaurant)
        assert np.array_equal(restaurant.seating[pinned], seating[pinned])
    assert kept


def test_ties_list_each_columns_customers():
    links = np.random.default_rng(0).random((30, 12)) < 0.3
    ties = mixture.sample_of(links.astype(float), 1.0).likelihood.ties
    found = np.split(ties.customers, ties.column_starts[1:-1])
    assert [each.tolist() for each in found] == [np.flatnonzero(column).tolist() for column in links.T]
    assert ties_by_table(np.array([1, 0, 1], np.int32)).customers.tolist() == [1, 0, 2]
