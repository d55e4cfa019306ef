"""With the neighbours frozen, sweeps must sample p(A, Z)^b · exp(f · pairs shared with the neighbours)."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from scipy import stats

from qacrp_mpi.search import ties
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.rows import customers_of
from qacrp_mpi.search.seatings import renumbered
from tests.search import plain

ALPHA, TAU, DRAWS, THINNING = 1.3, 0.6, 20_000, 3
LEFT, RIGHT = np.array([0, 0, 1, 1, 0], np.int32), np.array([0, 1, 1, 1, 2], np.int32)
UNIT = np.array([[0, 1, 1, 0, 0], [1, 0, 1, 0, 1], [0, 0, 0, 0, 0], [0, 0, 0, 0, 1], [1, 0, 0, 1, 1]], float)
DENSE = {"unit": UNIT, "weighted": UNIT * [0.3, 2, 1.5, 1, 0.7]}
SEATINGS = plain.all_seatings(5)
SIGNIFICANCE = 1e-4


@cache
def sampled(kind, b, f, dense_overlaps=True):
    customers = customers_of(plain.matrix_of(DENSE[kind]))
    restaurant, seen = Restaurant(customers, np.zeros(5, np.int32), ALPHA, TAU, 7), Counter()
    several_sweeps = np.tile(restaurant.everyone, THINNING)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ties, "_DENSE_UP_TO", 100 if dense_overlaps else 0)
        for _ in range(DRAWS):
            restaurant.sweep(b, several_sweeps, coupling=ties.Coupling(LEFT, RIGHT, f), exhaustive=True)
            seen[tuple(renumbered(restaurant.seating).tolist())] += 1
    return np.array([seen[seating] for seating in SEATINGS])


def p_value(counts, kind, b, f):
    log_weights = [
        b * plain.log_prob(DENSE[kind], seating, ALPHA, TAU)
        + f * (plain.shared_pairs(seating, LEFT) + plain.shared_pairs(seating, RIGHT))
        for seating in SEATINGS
    ]
    law = np.exp(log_weights)
    return stats.chisquare(counts, DRAWS * law / law.sum()).pvalue


@pytest.mark.parametrize("kind", DENSE)
@pytest.mark.parametrize(("b", "f"), [(1.0, 0.0), (0.4, 0.0), (1.5, 0.0), (0.7, 0.3)])
def test_the_sampler_follows_the_enumerated_law(kind, b, f):
    assert p_value(sampled(kind, b, f), kind, b, f) > SIGNIFICANCE


def test_listed_overlaps_give_the_same_law():
    assert p_value(sampled("unit", 0.7, 0.3, dense_overlaps=False), "unit", 0.7, 0.3) > SIGNIFICANCE


@pytest.mark.parametrize(("b", "f"), [(0.7, 0.0), (0.7, 0.25), (0.7, 0.3 * 0.7), (0.85, 0.3)])
def test_a_wrong_law_is_rejected(b, f):
    assert p_value(sampled("unit", 0.7, 0.3), "unit", b, f) < SIGNIFICANCE
