"""New rows' probabilities, against the model's own and against the laws that made the rows."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_normal, multivariate_t

from qacrp_mpi.data.planted import planted_features
from qacrp_mpi.models.features.gaussians import NAMES, Gaussians
from qacrp_mpi.models.features.placing import Placer
from qacrp_mpi.reading.features.new_rows import rows_like
from qacrp_mpi.reading.features.read import read_features
from tests.models.features import plain
from tests.models.mixture import plain as mixture

SEATING = np.arange(30, dtype=np.int32) % 3


def test_the_predictive_of_numbers_is_the_ratio_of_two_likelihoods():
    points = np.random.default_rng(0).normal(SEATING[:, None], size=(30, 3))
    values, row = dict(zip(NAMES, (0.4, 0.0, 2.0, 0.3), strict=True)), np.array([1.0, -1.0, 2.0])
    laws = Gaussians(points, np.ones(30, np.bool_)).predictives(SEATING, values)
    found = [multivariate_t(mean, shape, df).logpdf(row) for df, mean, shape in zip(*laws, strict=True)]
    after = [plain.gaussians(np.vstack([points, row]), np.append(SEATING, k), values, 0) for k in range(4)]
    assert found == pytest.approx(np.array(after) - plain.gaussians(points, SEATING, values, 0))


def test_counts_are_placed_as_the_likelihood_has_it():
    dense = np.random.default_rng(0).poisson(1 + SEATING[:, None] * (np.arange(6) > 3), (30, 6))
    features, row = read_features(dense, None, kinds="*=count")[1], np.array([[1, 0, 2, 0, 3, 1]])
    placer = Placer(features, SEATING, SEATING, 1e-9, {"count_smoothing": 0.7})
    after = [mixture.log_likelihood(np.vstack([dense, row]), np.append(SEATING, k), 0.7) for k in range(3)]
    assert placer.probabilities(rows_like(features, row, None))[0] == pytest.approx(softmax(after))


def test_categories_are_placed_as_their_formula_has_it():
    features = planted_features(SEATING, ["categories"], seed=0)
    codes = np.random.default_rng(0).integers(-1, 3, features.categories.shape, np.int32)
    features, expected = replace(features, categories=codes), np.ones(3)
    for column in codes.T[codes[0] >= 0]:
        matches, known = np.bincount(SEATING, column == column[0]), np.bincount(SEATING, column >= 0)
        expected *= (matches + 0.5 * 3 * matches.sum() / known.sum()) / (known + 0.5 * 3)
    placer = Placer(features, SEATING, SEATING, 1e-9, {"category_smoothing": 0.5})
    assert placer.probabilities(features)[0] == pytest.approx(expected / expected.sum())


@pytest.mark.parametrize(("width", "gaps"), [(3, 0), (3, 1), (3, 2), (40, 30), (100, 70)])
def test_missing_numbers_are_integrated_out(width, gaps):
    random, sides = np.random.default_rng(0), np.arange(4000, dtype=np.int32) % 2
    means, covariance = np.outer([0, 3 / width**0.5], np.ones(width)), np.eye(width) + 0.5 * (width == 3)
    cells = means[sides] + random.multivariate_normal(np.zeros(width), covariance, 4000)
    features, rows = read_features(cells, None)[1], np.where(np.arange(width) < gaps, np.nan, cells[:200])
    placer = Placer(features, sides, sides, 1e-9, dict(zip(NAMES, (1, 0, 1e3, 0.1), strict=True)))
    laws = [multivariate_normal(mean[gaps:], covariance[gaps:, gaps:]) for mean in means]
    truth = softmax([law.logpdf(rows[:, gaps:]) for law in laws], axis=0).T
    assert np.abs(placer.probabilities(rows_like(features, rows, None)) - truth).mean() < 0.03
