"""The values that maximise a smooth function, by Newton's method on their logarithms.

SciPy's bounded methods would wake the BLAS threads at every step of every replica.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.data.run import LEARNED_RANGE

_LOW, _HIGH = np.log(LEARNED_RANGE)
_DIFFERENCE, _LONGEST_STEP = 0.01, 2.0
_WORTH_A_STEP, _MOST_STEPS = 1e-3, 40
_FLAT = 1e-4  # the least curvature that a step relies on

Function = Callable[[Floats], Floats]  # (points, values) -> (points,)


def best_values(function: Function, start: Floats) -> Floats:
    """The nearest maximum within LEARNED_RANGE.

    >>> best_values(lambda x: -np.log(x[:, 0] / 3) ** 2 - 1 / x[:, 1], np.ones(2))[0].round(2).item()
    3.0
    """

    def of_logs(points: Floats) -> Floats:
        return function(np.exp(points))

    point = np.log(start)
    height = of_logs(point[None])[0]
    for _ in range(_MOST_STEPS):
        below = height
        point, height = _along(of_logs, point, height, _newton_step(of_logs, point, height))
        if height - below < _WORTH_A_STEP:
            break
    return np.clip(np.exp(point), *LEARNED_RANGE)


def _newton_step(function: Function, point: Floats, height: float) -> Floats:
    size = len(point)
    axes, pairs = np.eye(size), list(combinations(range(size), 2))
    offsets = np.array([*axes, *-axes, *(axes[i] + axes[j] for i, j in pairs)])
    above, below, across = np.split(function(point + _DIFFERENCE * offsets) - height, [size, 2 * size])
    slope, curvature = (above - below) / (2 * _DIFFERENCE), np.diag(above + below)
    for (i, j), rise in zip(pairs, across, strict=True):
        curvature[i, j] = curvature[j, i] = rise - above[i] - above[j]
    free = np.where(slope > 0, point < _HIGH, point > _LOW)
    bends, directions = np.linalg.eigh(curvature * np.outer(free, free) / _DIFFERENCE**2)
    lengths = (slope * free) @ directions / np.maximum(np.abs(bends), _FLAT)
    return directions @ np.clip(lengths, -_LONGEST_STEP, _LONGEST_STEP)


def _along(function: Function, point: Floats, height: float, step: Floats) -> tuple[Floats, float]:
    """Double the step for as long as that gains; or, if the step itself loses, shorten it."""
    best = point
    for length in (1, 2, 4, 1 / 4, 1 / 16, 1 / 64):
        if length > 1 and best is point:
            continue
        trial = np.clip(point + length * step, _LOW, _HIGH)
        if (reached := function(trial[None])[0]) > height:
            best, height = trial, reached
        elif best is point:
            continue
        if best is not trial or not 1 <= length < 4:
            break
    return best, height
