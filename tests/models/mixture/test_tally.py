import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qacrp_mpi.models import gamma
from tests.models.mixture import plain as mixture
from tests.search import plain

WEIGHTS = st.sampled_from(["unit", "whole", "large", "fractional"])


@settings(deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 30), WEIGHTS, st.floats(1e-3, 1e3), st.floats(1e-4, 1e2))
def test_log_prob_follows_the_formula(seed, height, weights, alpha, tau):
    dense = mixture.random_dense(seed, height, 17, 0.3, weights)
    seating = np.random.default_rng(seed).integers(5, size=height).astype(np.int32)
    found = plain.fit(mixture.matrix_of(dense), seating, alpha, tau).log_prob
    assert found == pytest.approx(mixture.sample_of(dense, tau).log_prob(seating, alpha), rel=1e-10, abs=1e-7)


def test_with_no_links_the_seatings_have_total_probability_one():
    matrix = mixture.matrix_of(np.zeros((6, 6)))
    seatings = [np.array(seating, np.int32) for seating in plain.all_seatings(6)]
    total = sum(math.exp(plain.fit(matrix, seating, 2.5, 0.1).log_prob) for seating in seatings)
    assert total == pytest.approx(1)


@pytest.mark.parametrize("x", [1e-12, 0.3, 15.9, 16.0, 1e3, 1e12, 1e18])
@pytest.mark.parametrize("length", [0, 1, 2, 40, 5000])
def test_rising_factorials_keep_their_digits(x, length):
    lengths = gamma.Multiset(np.array([float(length)]), np.ones(1))
    exact = math.fsum(math.log(x + step) for step in range(length))
    assert gamma.sum_log_rising(x, lengths) == pytest.approx(exact, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize(("weights", "width"), [("unit", 40), ("whole", 40), ("fractional", 1500)])
def test_learned_values_beat_all_others(weights, width):
    matrix, seating = mixture.matrix_of(mixture.random_dense(3, 60, width, 0.2, weights)), np.arange(60) % 7
    best, alpha, values = plain.fit(matrix, seating, "auto", "auto")
    assert best == plain.fit(matrix, seating, alpha, values["tau"]).log_prob
    for factor in [*np.geomspace(1e-3, 1e3, 20), 0.99, 1.01]:
        assert plain.fit(matrix, seating, alpha * factor, values["tau"]).log_prob < best
        assert plain.fit(matrix, seating, alpha, values["tau"] * factor).log_prob < best
