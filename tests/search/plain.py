"""The model written as plainly as possible, on dense arrays, for the fast code to be checked against."""

import math
from itertools import combinations

import numpy as np

from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.data.run import Settings
from qacrp_mpi.ring.anneal import Annealer
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.rows import customers_of


def log_prob(dense, seating, alpha, tau):
    height, width = dense.shape
    total = math.lgamma(alpha) - math.lgamma(alpha + height)
    for table in set(seating):
        rows = dense[np.asarray(seating) == table]
        counts = rows.sum(axis=0)
        total += math.log(alpha) + math.lgamma(len(rows))
        total += math.lgamma(width * tau) - math.lgamma(width * tau + counts.sum())
        total += sum(math.lgamma(tau + count) - math.lgamma(tau) for count in counts[counts > 0])
    return total


def all_seatings(size):
    if size == 0:
        return [()]
    return [(*head, table) for head in all_seatings(size - 1) for table in range(max(head, default=-1) + 2)]


def shared_pairs(seating, other):
    pairs = combinations(range(len(seating)), 2)
    return sum(seating[i] == seating[j] and other[i] == other[j] for i, j in pairs)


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


def problem_of(matrix, pins=None, init=None, **changes):
    settings = {"method": "qa", "paper": False, "replicas": 16, "sweeps": 12, "seed": 0, "schedule": "sqrt"}
    settings |= {
        "beta0": 1.0,
        "gamma0": "auto",
        "beam_width": 100,
        "alpha": 1.0,
        "tau": "auto",
        "links": "both",
    }
    pins = np.full(matrix.height, -1, np.int32) if pins is None else np.array(pins, np.int32)
    return Problem(customers_of(matrix, pins >= 0), Settings(**settings | changes), pins, init)


def steps_of(problem, threads=1, progress=None):
    annealer = Annealer(problem, Ring(), threads)
    return list(annealer.run(progress or annealer.beginning()))
