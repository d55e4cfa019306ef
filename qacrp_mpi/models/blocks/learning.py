"""Sums of terms ± ln (p·x + q·y)ₙ, which is what both block models' priors leave, and their best x and y."""

import math

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.compiling.kernels import called, kernel
from qacrp_mpi.models.gamma import LARGEST_LEARNED, SMALLEST_LEARNED, Multiset, log_rising

_LIMIT = math.log(LARGEST_LEARNED)  # of |ln x| and |ln y|
_LONGEST_STEP, _MOST_STEPS, _MOST_HALVINGS = 3.0, 200, 12
_WORTH_A_STEP = 1e-8
_SERIES_FROM = 8.0


def terms(p: float | Floats, q: float, lengths: Multiset, sign: float = 1.0) -> Floats:
    """A row of p, q, n and the signed number of repeats for each length."""
    rows = np.empty((len(lengths.values), 4))
    rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = p, q, lengths.values, sign * lengths.repeats
    return rows


@kernel
def total(rows: Floats, x: float, y: float) -> float:
    result = 0.0
    for row in range(len(rows)):
        result += rows[row, 3] * log_rising(rows[row, 0] * x + rows[row, 1] * y, rows[row, 2])
    return result


@called
def _derivatives(z: float, length: float) -> tuple[float, float]:
    """The first two of ln (z)ₙ by z."""
    first = second = 0.0
    while z < _SERIES_FROM:
        near, far = 1 / z, 1 / (z + length)
        first, second, z = first + (near - far), second - (near * near - far * far), z + 1
    near, far = 1 / z, 1 / (z + length)
    gap = length * near * far  # near − far, without the cancellation
    first += math.log1p(length * near) + gap / 2 + gap * (near + far) / 12 - (near**4 - far**4) / 120
    second -= gap + gap * (near + far) / 2 + (near**3 - far**3) / 6 - (near**5 - far**5) / 30
    return first + (near**6 - far**6) / 252, second


@called
def _newton_step(rows: Floats, u: float, v: float) -> tuple[float, float, float]:
    """A step uphill from u = ln x and v = ln y that does not push against a limit, and its slope."""
    x, y = math.exp(u), math.exp(v)
    by_u = by_v = uu = uv = vv = 0.0  # the gradient, and the Hessian negated
    for row in range(len(rows)):
        px, qy, repeats = rows[row, 0] * x, rows[row, 1] * y, rows[row, 3]
        first, second = _derivatives(px + qy, rows[row, 2])
        by_u, by_v = by_u + repeats * first * px, by_v + repeats * first * qy
        uu -= repeats * (second * px + first) * px
        vv -= repeats * (second * qy + first) * qy
        uv -= repeats * second * px * qy
    damping = max(-2 * ((uu + vv) / 2 - math.hypot((uu - vv) / 2, uv)), 0.0) + 1e-12 * abs(uu + vv) + 1e-9
    determinant = (uu + damping) * (vv + damping) - uv * uv
    du = ((vv + damping) * by_u - uv * by_v) / determinant
    dv = ((uu + damping) * by_v - uv * by_u) / determinant
    if (abs(u) == _LIMIT and u * du > 0) or (abs(v) == _LIMIT and v * dv > 0):
        du = 0.0 if abs(u) == _LIMIT and u * by_u > 0 else by_u / (abs(uu) + 1e-9)
        dv = 0.0 if abs(v) == _LIMIT and v * by_v > 0 else by_v / (abs(vv) + 1e-9)
    return du, dv, du * by_u + dv * by_v


@called
def _room(u: float, du: float) -> float:
    """How much of a step may be taken."""
    return min(_LONGEST_STEP, _LIMIT - (u if du > 0 else -u)) / abs(du) if du else 1.0


@called
def _limited(u: float) -> float:
    return math.copysign(_LIMIT, u) if abs(u) > _LIMIT - 1e-9 else u


@kernel
def most_likely_pair(rows: Floats) -> tuple[float, float]:
    """Newton's method on the logarithms, from x = y = 1. A value that makes no difference stays there."""
    u = v = 0.0
    best = total(rows, math.exp(u), math.exp(v))
    for _ in range(_MOST_STEPS):
        du, dv, slope = _newton_step(rows, u, v)
        if not slope > _WORTH_A_STEP:
            break
        part = min(1.0, _room(u, du), _room(v, dv))
        for _halving in range(_MOST_HALVINGS):
            next_u, next_v = _limited(u + part * du), _limited(v + part * dv)
            value = total(rows, math.exp(next_u), math.exp(next_v))
            if value > best:
                u, v, best = next_u, next_v, value
                break
            part /= 2
        else:
            break
    return _value_of(u), _value_of(v)


@called
def _value_of(u: float) -> float:
    return math.exp(u) if abs(u) < _LIMIT else LARGEST_LEARNED if u > 0 else SMALLEST_LEARNED
