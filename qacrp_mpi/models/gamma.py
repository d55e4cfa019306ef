"""Rising factorials (x)ₙ = Γ(x + n) / Γ(x), which every Dirichlet prior leaves behind, and their best x."""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.compiling.kernels import called, inlined, kernel
from qacrp_mpi.data.run import LEARNED_RANGE

SMALLEST_LEARNED, LARGEST_LEARNED = LEARNED_RANGE
STIRLING_FROM = 16.0
_MOST_DISTINCT = 1024


class Multiset(NamedTuple):
    values: Floats
    repeats: Floats


def multiset(values: Floats) -> Multiset:
    distinct, repeats = np.unique(values, return_counts=True)
    return Multiset(distinct.astype(np.float64), repeats.astype(np.float64))


def thinned(items: Multiset) -> Multiset:
    """Fractional weights make nearly all counts distinct; those within 0.5% tell the same about x."""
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
def most_likely(above: Multiset, below: Multiset, scale: float) -> float:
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
