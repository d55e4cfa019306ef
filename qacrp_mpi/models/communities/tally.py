"""The log-likelihood of communities, and the values that maximise it.

Table r has e_r edges inside, where chance would put x_r: the sum of out-degree · in-degree / E over its pairs
of different nodes. Its rate over chance has a Gamma prior of shape a and mean m. The E_out other edges,
where chance would put x_out, share one rate. With (x)ₙ = Γ(x + n) / Γ(x),

    p(edges | Z) ∝ Π_r (a)_{e_r} (a/m)^a / (a/m + x_r)^{a + e_r} · Γ(1 + E_out) / (1 + x_out)^{1 + E_out}
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.compiling.kernels import called, kernel
from qacrp_mpi.data.run import Auto, Values
from qacrp_mpi.models.gamma import LARGEST_LEARNED, SMALLEST_LEARNED, log_rising

NAMES = SHAPE, RATE = "inside_shape", "inside_rate"  # a and m


class CommunityTally(NamedTuple):
    tables: Floats  # (distinct tables, 3) e_r, x_r and how many there are
    outside: float  # the term of the edges between tables

    def log_likelihood(self, values: Values) -> float:
        return _all_inside(self.tables, float(values[SHAPE]), float(values[RATE])) + self.outside

    def learn(self, given: Mapping[str, float | Auto]) -> Values:
        return dict(zip(NAMES, _most_likely(self.tables), strict=True))


def tally_of(inside: Floats, expected: Floats, between: float, by_chance: float) -> CommunityTally:
    """Tables that chance would give no edge have none, and add nothing."""
    pairs, repeats = np.unique((inside + 1j * expected)[(expected > 0) | (inside > 0)], return_counts=True)
    outside = math.lgamma(1 + between) - (1 + between) * math.log1p(by_chance)
    return CommunityTally(np.column_stack([pairs.real, pairs.imag, repeats]), outside)


@called
def inside_term(shape: float, rate: float, inside: float, expected: float) -> float:
    """One table's factor, as a logarithm."""
    weight = shape / rate
    term = -shape * math.log1p(expected / weight)
    return term + log_rising(shape, inside) - inside * math.log(weight + expected) if inside else term


@kernel
def _all_inside(tables: Floats, shape: float, rate: float) -> float:
    total = 0.0
    for row in range(len(tables)):
        total += tables[row, 2] * inside_term(shape, rate, tables[row, 0], tables[row, 1])
    return total


@called
def _best_rate(tables: Floats, shape: float, rate: float) -> float:
    """By Newton's method on its logarithm, in which the log-likelihood is concave."""
    for _ in range(60):
        slope = bend = 0.0
        for row in range(len(tables)):
            mean = rate * tables[row, 1]
            share = 1 / (shape + mean)
            slope += tables[row, 2] * (tables[row, 0] - mean) * share
            bend += tables[row, 2] * (shape + tables[row, 0]) * mean * share * share
        earlier, step = rate, min(max(slope / max(bend, 1e-300), -1.0), 1.0)
        rate = min(max(rate * math.exp(step), SMALLEST_LEARNED), LARGEST_LEARNED)
        if abs(rate - earlier) < 1e-5 * rate:
            break
    return rate


@kernel
def _most_likely(tables: Floats) -> tuple[float, float]:
    """A scan of the shape's logarithm, and then ever shorter steps, each with the best rate."""
    if len(tables) == 0:
        return 1.0, 1.0
    limit, best, best_rate, most = math.log(LARGEST_LEARNED), 0.0, 1.0, -math.inf
    stride, reach = limit / 3, 3
    while stride > 4e-3:
        centre = best
        for step in range(-reach, reach + 1):
            trial = centre + step * stride
            if (step or reach > 1) and abs(trial) < limit + 1e-9:
                rate = _best_rate(tables, math.exp(trial), best_rate)
                value = _all_inside(tables, math.exp(trial), rate)
                if value > most + 1e-9:
                    best, best_rate, most = trial, rate, value
        stride, reach = stride / 2, 1
    return min(max(math.exp(best), SMALLEST_LEARNED), LARGEST_LEARNED), best_rate
