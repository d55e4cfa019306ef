"""Each kind of move mends a fault that single customers cannot, so its test fails if it does nothing."""

import networkx as nx
import numpy as np
import pytest

from qacrp_mpi.base.labels import renumbered
from qacrp_mpi.search import moves, starts, trials
from tests.models.mixture import plain as mixture

SIZE = 12
TRUTH = np.repeat(np.arange(4, dtype=np.int32), SIZE)
SAMPLE = mixture.sample_of(nx.to_numpy_array(nx.ring_of_cliques(4, SIZE)), 0.2)
LUMPED = np.maximum(TRUTH - 1, 0)  # two cliques at one table

MOVES = {
    "shared blocks": lambda restaurant: moves.move_shared_blocks(restaurant, TRUTH),
    "fine blocks": moves.move_fine_blocks,
    "splits": trials.try_splits,
    "grafts": lambda restaurant: trials.try_grafts(restaurant, TRUTH),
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


@pytest.mark.parametrize("move", [lambda it: it.merge_tables(), moves.finish, starts.climb])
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
