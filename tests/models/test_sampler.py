"""With the neighbours frozen, sweeps must sample p(data, Z)^b · exp(f · pairs shared with the neighbours)."""

from collections import Counter
from functools import cache

import numpy as np
import pytest
from scipy import stats

from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.search import coupling
from tests.models.cases import CASES, every_case
from tests.search import plain

ALPHA, DRAWS, THINNING = 1.3, 10_000, 6
LEFT, RIGHT = np.array([0, 0, 1, 1, 0], np.int32), np.array([0, 1, 1, 1, 2], np.int32)
SEATINGS = plain.all_seatings(5)
SIGNIFICANCE = 1e-4


@cache
def sampled(name, seed, b, f, dense_overlaps=True):
    restaurant, seen = CASES[name].sample(seed, 5).restaurant(np.zeros(5), ALPHA, 7), Counter()
    several_sweeps = np.tile(restaurant.everyone, THINNING)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(coupling, "_DENSE_UP_TO", 100 if dense_overlaps else 0)
        for _ in range(DRAWS):
            restaurant.sweep(b, several_sweeps, coupling=coupling.Coupling(LEFT, RIGHT, f), reach="all")
            seen[tuple(renumbered(restaurant.seating).tolist())] += 1
    return np.array([seen[seating] for seating in SEATINGS])


def p_value(counts, sample, b, f):
    """Seatings too rare for the χ² test are taken as one."""
    log_weights = np.array(
        [
            b * sample.log_prob(seating, ALPHA)
            + f * (plain.shared_pairs(seating, LEFT) + plain.shared_pairs(seating, RIGHT))
            for seating in SEATINGS
        ]
    )
    law = np.exp(log_weights - log_weights.max())
    expected = DRAWS * law / law.sum()
    order = np.argsort(expected)
    rare = max(np.count_nonzero(expected < 5), np.searchsorted(np.cumsum(expected[order]), 5) + 1)
    bins = [0, *range(rare, len(order))]
    assert len(bins) > 5, "the sample's data leave too few seatings a chance"
    return stats.chisquare(*(np.add.reduceat(each[order], bins) for each in (counts, expected))).pvalue


@every_case
@pytest.mark.parametrize(("seed", "b", "f"), [(0, 1.0, 0.0), (0, 0.7, 0.3), (1, 1.5, 0.0), (1, 0.4, 0.0)])
def test_the_sampler_follows_the_enumerated_law(name, seed, b, f):
    assert p_value(sampled(name, seed, b, f), CASES[name].sample(seed, 5), b, f) > SIGNIFICANCE


@every_case
@pytest.mark.parametrize(("b", "f"), [(0.7, 0.0), (0.7, 0.3 * 0.7), (0.9, 0.3)])
def test_a_wrong_law_is_rejected(name, b, f):
    assert p_value(sampled(name, 0, 0.7, 0.3), CASES[name].sample(0, 5), b, f) < SIGNIFICANCE


def test_listed_overlaps_give_the_same_law():
    counts = sampled("mixture", 0, 0.7, 0.3, dense_overlaps=False)
    assert p_value(counts, CASES["mixture"].sample(0, 5), 0.7, 0.3) > SIGNIFICANCE
