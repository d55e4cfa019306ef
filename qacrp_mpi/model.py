"""log p(A, Z) of the Dirichlet-process Newman model, and the α and τ that maximise it.

With (x)ₙ = Γ(x + n) / Γ(x), table sizes N_k, table links n_k and their split by column n_kv,

    p(A, Z) = α^K Π_k Γ(N_k) / (α)_N  ·  Π_k [ Π_v (τ)_{n_kv} / (Vτ)_{n_k} ]
"""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.compiling import called, inlined, kernel
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.data.run import LEARNED_RANGE, Auto

SMALLEST_LEARNED, LARGEST_LEARNED = LEARNED_RANGE
STIRLING_FROM = 16.0
_MOST_DISTINCT = 1024


class Multiset(NamedTuple):
    values: Floats
    repeats: Floats


class Tally(NamedTuple):
    """All that log p needs to know of a seating."""

    sizes: Multiset  # N_k
    links: Multiset  # n_k
    counts: Multiset  # n_kv, the zeros left out
    width: int  # V


class Fit(NamedTuple):
    log_prob: float
    alpha: float
    tau: float


def multiset(values: Floats) -> Multiset:
    distinct, repeats = np.unique(values, return_counts=True)
    return Multiset(distinct.astype(np.float64), repeats.astype(np.float64))


def tally(matrix: Matrix, seating: Ints) -> Tally:
    """Count from the matrix itself, with its exact weights."""
    keys = np.repeat(seating.astype(np.int64) * matrix.width, np.diff(matrix.starts))
    keys += matrix.columns
    if matrix.weights is None:
        keys.sort()
    else:
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
    firsts = np.flatnonzero(np.concatenate([[len(keys) > 0], keys[1:] != keys[:-1]]))
    if matrix.weights is None or not len(keys):
        counts = np.diff(firsts, append=len(keys)).astype(np.float64)
    else:
        counts = np.add.reduceat(matrix.weights[order], firsts)
    links = np.bincount(keys[firsts] // matrix.width, counts).astype(np.float64)
    sizes = np.bincount(seating).astype(np.float64)
    return Tally(multiset(sizes[sizes > 0]), multiset(links), multiset(counts), matrix.width)


def log_prob(tally: Tally, alpha: float, tau: float) -> float:
    sizes = tally.sizes
    prior = (
        sizes.repeats.sum() * math.log(alpha)
        + sum_log_rising(1.0, Multiset(sizes.values - 1, sizes.repeats))
        - sum_log_rising(alpha, _everyone(tally))
    )
    return float(prior + sum_log_rising(tau, tally.counts) - sum_log_rising(tally.width * tau, tally.links))


def fit(tally: Tally, alpha: float | Auto, tau: float | Auto) -> Fit:
    """log p, at the best value of each hyperparameter that is `auto`."""
    if alpha == "auto":
        tables = Multiset(np.ones(1), tally.sizes.repeats.sum(keepdims=True))
        alpha = _most_likely(tables, _everyone(tally), 1.0)
    if tau == "auto":
        tau = _most_likely(_thinned(tally.counts), _thinned(tally.links), float(tally.width))
    return Fit(log_prob(tally, alpha, tau), alpha, tau)


def _everyone(tally: Tally) -> Multiset:
    return Multiset((tally.sizes.values * tally.sizes.repeats).sum(keepdims=True), np.ones(1))


def _thinned(items: Multiset) -> Multiset:
    """Fractional weights make nearly all counts distinct; those within 0.5% tell the same about τ."""
    if len(items.values) <= _MOST_DISTINCT:
        return items
    bins = (200 * np.log(np.maximum(items.values, 1e-300))).astype(np.int64)
    bins -= bins.min()
    repeats, sums = np.bincount(bins, items.repeats), np.bincount(bins, items.values * items.repeats)
    used = repeats > 0
    return Multiset(sums[used] / repeats[used], repeats[used].astype(np.float64))


@inlined
def _stirling_tail(x: float) -> float:
    inverse = 1.0 / x
    square = inverse * inverse
    return inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680))))


@called
def log_rising_given(x: float, log_x: float, length: float) -> float:
    """lnΓ(x + length) − lnΓ(x), given ln x. `length` may be negative.

    Stirling's series is quicker than two calls of lgamma, and keeps its digits when x is huge.
    """
    if length == 1.0:
        return log_x
    end = x + length
    if min(x, end) < STIRLING_FROM:
        return math.lgamma(end) - math.lgamma(x)
    half = length / (x + end)
    if abs(half) < 0.02:
        square = half * half
        log_ratio = 2 * half * (1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7 + square * (1 / 9)))))
    else:
        log_ratio = math.log(end) - log_x
    return length * log_x + ((end - 0.5) * log_ratio - length) + (_stirling_tail(end) - _stirling_tail(x))


@inlined
def log_rising(x: float, length: float) -> float:
    return log_rising_given(x, math.log(x), length)


@kernel
def sum_log_rising(x: float, lengths: Multiset) -> float:
    log_x, total = math.log(x), 0.0
    for index in range(len(lengths.values)):
        total += lengths.repeats[index] * log_rising_given(x, log_x, lengths.values[index])
    return total


@called
def _log_ratio(log_x: float, above: Multiset, below: Multiset, scale: float) -> float:
    x = math.exp(log_x)
    return sum_log_rising(x, above) - sum_log_rising(scale * x, below)


@kernel
def _most_likely(above: Multiset, below: Multiset, scale: float) -> float:
    """The x that maximises Π (x)_above / Π (scale·x)_below: a coarse scan, then ever shorter steps."""
    low, high = math.log(SMALLEST_LEARNED), math.log(LARGEST_LEARNED)
    best, best_value = 0.0, _log_ratio(0.0, above, below, scale)
    stride, reach = high / 4, 4
    while stride > 1e-4:
        centre = best
        for step in range(-reach, reach + 1):
            trial = min(max(centre + step * stride, low), high)
            if trial != centre:
                value = _log_ratio(trial, above, below, scale)
                if value > best_value + 1e-12:
                    best, best_value = trial, value
        stride, reach = stride / 2, 1
    return min(max(math.exp(best), SMALLEST_LEARNED), LARGEST_LEARNED)
