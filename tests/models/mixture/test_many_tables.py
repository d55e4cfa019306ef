"""Past the limits where a row weighs only the tables that share a column with it."""

import math

import numpy as np
import pytest

from qacrp_mpi.search.coupling import Coupling
from qacrp_mpi.search.restaurant import Restaurant
from tests.models.mixture import plain as mixture
from tests.models.test_gains import random_seating


@pytest.mark.parametrize("weights", ["unit", "whole", "fractional"])
@pytest.mark.parametrize("height", [900, 3000])
def test_hundreds_of_tables_and_hubs_keep_the_books(weights, height):
    dense = mixture.random_dense(1, height, 600, 0.008, weights)
    dense[:, :3] = 1
    sample = mixture.sample_of(dense, 0.01)
    restaurant = sample.restaurant(np.arange(height))
    coupling = Coupling(random_seating(restaurant, 500), random_seating(restaurant, 2), 0.1)
    running = sample.log_prob(restaurant.seating, 1.0) + restaurant.sweep(
        1.0, coupling=coupling, measure=True
    )
    running += restaurant.merge_tables()
    assert running == pytest.approx(sample.log_prob(restaurant.seating, 1.0), rel=1e-8)


def test_there_is_no_cap_on_the_number_of_tables():
    restaurant = mixture.sample_of(20 * np.eye(3000), 1e-5).restaurant(np.zeros(3000))
    restaurant.sweep(math.inf, reach="all")
    assert len(set(restaurant.seating)) == 3000


def sparse_restaurant(weights):
    """No column is wide, and many rows have no column in common with most tables."""
    sample = mixture.sample_of(mixture.random_dense(2, 1500, 3000, 0.001, weights), 0.05)
    return sample.restaurant(np.random.default_rng(0).zipf(1.3, 1500) % 700)


@pytest.mark.parametrize("weights", ["unit", "whole", "fractional"])
def test_probabilities_count_the_tables_that_share_no_column(weights):
    restaurant = sparse_restaurant(weights)
    assert restaurant.probabilities("far") == pytest.approx(restaurant.probabilities("all"), rel=1e-2)


@pytest.mark.parametrize("weights", ["unit", "whole", "fractional"])
def test_the_far_reach_misses_no_move_and_no_merge(weights):
    for move in (Restaurant.sweep, Restaurant.merge_tables):
        far, moves = sparse_restaurant(weights), -1
        far.likelihood.scan_up_to = 0
        while far.moves > moves:
            moves = far.moves
            move(far, reach="far")
        everywhere = Restaurant(far.customers, far.seating, 1.0, far.values, 0)
        move(everywhere, reach="all")
        assert far.moves > 0
        assert everywhere.moves == 0
