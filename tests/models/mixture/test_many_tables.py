"""Past the limits where a row weighs only the tables that share a column with it."""

import math

import numpy as np
import pytest

from qacrp_mpi.search.coupling import Coupling
from tests.models.mixture import plain as mixture
from tests.models.test_gains import random_seating


@pytest.mark.parametrize("weights", ["unit", "whole", "fractional"])
@pytest.mark.parametrize("height", [900, 3000])
def test_hundreds_of_tables_and_hubs_keep_the_books(weights, height):
    dense = mixture.random_dense(1, height, 600, 0.008, weights)
    dense[:, :3] = 1
    sample = mixture.sample_of(dense, 0.01)
    restaurant = sample.restaurant(np.arange(height))
    nearby, everywhere = restaurant.probabilities(exhaustive=False), restaurant.probabilities()
    assert (nearby >= everywhere - 1e-9).all()
    assert (nearby > everywhere + 1e-9).any()
    coupling = Coupling(random_seating(restaurant, 500), random_seating(restaurant, 2), 0.1)
    running = sample.log_prob(restaurant.seating, 1.0) + restaurant.sweep(
        1.0, coupling=coupling, measure=True
    )
    running += restaurant.merge_tables()
    assert running == pytest.approx(sample.log_prob(restaurant.seating, 1.0), rel=1e-8)


def test_there_is_no_cap_on_the_number_of_tables():
    restaurant = mixture.sample_of(20 * np.eye(3000), 1e-5).restaurant(np.zeros(3000))
    restaurant.sweep(math.inf, exhaustive=True)
    assert len(set(restaurant.seating)) == 3000
