"""Small problems for the search, and plain ways to count over seatings."""

from itertools import combinations

import numpy as np

from qacrp_mpi.data.methods import METHODS
from qacrp_mpi.data.run import Settings
from qacrp_mpi.models.mixture.likelihood import Mixture
from qacrp_mpi.models.prior import exact_joint
from qacrp_mpi.ring.anneal import Annealer
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.search.problem import Problem, customers_of


def fit(matrix, seating, alpha=1.0, tau="auto"):
    likelihood = Mixture(matrix, tau)
    return exact_joint(likelihood, np.array(seating, np.int32)).fit(alpha, likelihood.given)


def all_seatings(size):
    if size == 0:
        return [()]
    return [(*head, table) for head in all_seatings(size - 1) for table in range(max(head, default=-1) + 2)]


def shared_pairs(seating, other):
    pairs = combinations(range(len(seating)), 2)
    return sum(seating[i] == seating[j] and other[i] == other[j] for i, j in pairs)


def problem_of(matrix, pins=None, init=None, tau="auto", **changes):
    settings = {
        "method": "qa",
        "paper": False,
        "replicas": 16,
        "sweeps": METHODS["qa"].sweeps,
        "seed": 0,
        "schedule": "sqrt",
    }
    settings |= {
        "beta0": 1.0,
        "gamma0": "auto",
        "beam_width": 100,
        "alpha": 1.0,
        "model": "mixture",
        "given": {"tau": tau},
        "links": "both",
    }
    pins = np.full(matrix.height, -1, np.int32) if pins is None else np.array(pins, np.int32)
    return Problem(customers_of(Mixture(matrix, tau), pins >= 0), Settings(**settings | changes), pins, init)


def steps_of(problem, threads=1, progress=None):
    annealer = Annealer(problem, Ring(), threads)
    return list(annealer.run(progress or annealer.beginning()))
