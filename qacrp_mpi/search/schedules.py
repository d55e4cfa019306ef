"""The inverse temperature b and the coupling f of each sweep."""

import math

import numpy as np

from qacrp_mpi.base.arrays import Ints

_GROWTH = {"sqrt": math.sqrt, "log": math.log1p, "linear": float}

_PAPER_PULL, _PULL = 40.0, 2.0


def inverse_temperature(schedule: str, beta0: float, sweep: int) -> float:
    """b = β/m of a sweep, counted from 1."""
    return beta0 * _GROWTH[schedule](sweep)


def coupling(gamma0: float, sweep: int, sweeps: int) -> float:
    """f = 2 ln coth(Γ₀ T / t), in a form that keeps its digits at both extremes."""
    doubled = 2 * gamma0 * sweeps / sweep
    return 2 * math.log1p(2 * math.exp(-doubled) / -math.expm1(-doubled))


def partner_distance(sweep: int, replicas: int) -> int:
    """1, 2, 4 … places along the ring, so that what one replica finds can reach all in log₂ m sweeps."""
    return 1 << (sweep - 1) % (replicas - 1).bit_length()


def _gamma0_for(final_coupling: float) -> float:
    return math.atanh(math.exp(-final_coupling / 2))


def gamma0_from_graph(customers: int) -> float:
    """For random starts, which say nothing of the tables to come."""
    return _gamma0_for(_PAPER_PULL / customers)


def gamma0_from_seating(seating: Ints) -> float:
    """The last sweep's f, times the size of a typical customer's table, is a small constant."""
    return _gamma0_for(_PULL / float(np.bincount(seating)[seating].mean()))
