"""The mixture written as plainly as possible, on dense arrays, for the fast code to be checked against."""

import math

import numpy as np

from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.models.mixture.likelihood import Mixture
from tests.models.case import Case, Sample
from tests.runs import write_graph


def log_likelihood(dense, seating, tau):
    total, mass = 0.0, dense.shape[1] * tau
    for table in set(seating):
        counts = dense[np.asarray(seating) == table].sum(axis=0)
        total += math.lgamma(mass) - math.lgamma(mass + counts.sum())
        total += sum(math.lgamma(tau + count) - math.lgamma(tau) for count in counts[counts > 0])
    return total


def random_dense(seed, height, width, density, weights="unit"):
    """Uneven rows and columns, so that empty rows, narrow columns and wide ones all occur."""
    random = np.random.default_rng(seed)
    chance = density * np.outer(random.exponential(size=height), random.exponential(size=width))
    values = {
        "unit": 1.0,
        "whole": random.integers(1, 5, (height, width)),
        "large": random.integers(1, 10**5, (height, width)),
        "halves": random.integers(1, 6, (height, width)) / 2,
        "fractional": random.uniform(0.01, 2, (height, width)),
    }[weights]
    return (random.random((height, width)) < chance) * np.asarray(values, float)


def matrix_of(dense):
    rows, columns = np.nonzero(dense)
    weights = dense[rows, columns]
    starts = np.searchsorted(rows, np.arange(len(dense) + 1))
    return Matrix(starts, columns.astype(np.int32), None if (weights == 1).all() else weights, dense.shape[1])


def sample_of(dense, tau):
    def plainly(seating, values):
        return log_likelihood(dense, seating, values["tau"])

    return Sample(Mixture(matrix_of(dense)), {"tau": tau}, plainly)


def sample(seed, size):
    random = np.random.default_rng(seed)
    weights = ("unit", "fractional", "unit", "whole", "large", "halves")[seed % 6]
    dense = random_dense(seed, size, random.integers(1, 41), random.uniform(0.02, 0.6), weights)
    return sample_of(dense, (0.6, 0.6, 1e-3, 0.1, 5.0)[seed % 5])


CASE = Case(sample, lambda folder: [write_graph(folder / "graph.txt")])
