"""Each kind of move mends a fault that single customers cannot, so its test fails if it does nothing."""

from unittest import mock

import networkx as nx
import numpy as np
import pytest

from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.data.run import Replica
from qacrp_mpi.search import grafts, moves, splits, starts, steps
from qacrp_mpi.search.plan import Plan
from tests.models.mixture import plain as mixture
from tests.search import plain

SIZE = 12
TRUTH = np.repeat(np.arange(4, dtype=np.int32), SIZE)
LINKS = nx.to_numpy_array(nx.ring_of_cliques(4, SIZE))
SAMPLE = mixture.sample_of(LINKS, 0.2)
LUMPED = np.maximum(TRUTH - 1, 0)  # two cliques at one table

MOVES = {
    "shared blocks": lambda restaurant: moves.move_blocks(restaurant, TRUTH, Plan()),
    "fine blocks": lambda restaurant: moves.move_blocks(restaurant, None, Plan(fine_share=1)),
    "splits": splits.try_splits,
    "grafts": lambda restaurant: grafts.try_grafts(restaurant, TRUTH, 1.0),
}


def is_right(restaurant):
    return np.array_equal(renumbered(restaurant.seating), TRUTH)


@pytest.mark.parametrize("move", MOVES)
def test_a_move_parts_two_cliques_that_single_customers_cannot(move):
    restaurant = SAMPLE.restaurant(LUMPED)
    restaurant.sweep()
    assert restaurant.moves == 0
    for _ in range(20):
        MOVES[move](restaurant)
    assert is_right(restaurant)


@pytest.mark.parametrize("move", [lambda it: it.merge_tables(), moves.polish, starts.climb])
def test_merges_join_the_halves_of_a_clique(move):
    restaurant = SAMPLE.restaurant(np.where(np.arange(len(TRUTH)) < SIZE // 2, 4, TRUTH))
    move(restaurant)
    assert is_right(restaurant)


def test_a_single_move_brings_a_stray_customer_home():
    restaurant = SAMPLE.restaurant(np.where(np.arange(len(TRUTH)) == 5, 3, TRUTH))
    restaurant.sweep()
    assert is_right(restaurant)


def test_scattering_leaves_one_table():
    restaurant = SAMPLE.restaurant(np.zeros_like(TRUTH))
    starts.scatter(restaurant, np.full_like(TRUTH, -1))
    assert SAMPLE.log_prob(restaurant.seating, 1.0) > SAMPLE.log_prob(np.zeros_like(TRUTH), 1.0)


def test_a_table_that_heat_has_dissolved_is_taken_back():
    restaurant = SAMPLE.restaurant(TRUTH)
    restaurant.reseat(restaurant.everyone[TRUTH == 1], np.zeros(SIZE, np.int32))
    moves.take_back(restaurant, TRUTH)
    assert is_right(restaurant)


def test_a_replica_goes_on_from_a_partner_that_leads():
    problem = plain.problem_of(mixture.matrix_of(LINKS), tau=0.2)
    poor, good = (Replica(z, 0, 1.0, SAMPLE.values, False, SAMPLE.log_prob(z, 1.0)) for z in (LUMPED, TRUTH))
    with mock.patch.object(steps, "moves"):
        assert np.array_equal(steps.sweep(problem, poor, None, good, 2, 50.0).replica.seating, TRUTH)
        assert np.array_equal(steps.sweep(problem, poor, None, None, 2, 50.0).replica.seating, LUMPED)
