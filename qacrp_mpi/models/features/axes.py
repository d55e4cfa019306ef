"""Principal axes, in time that is linear in the number of cells."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats

MOST_AXES = 24
_FLAT = 1e-4  # a variance that only collinear columns leave
_EXACT_UP_TO, _ROUNDS = 64, 8
_ROWS_A_VALUE, _ALWAYS_KEPT = 3, 5


class Axes(NamedTuple):
    centre: Floats  # (columns,)
    directions: Floats  # (columns, axes), orthonormal
    rest: float  # the mean variance of the directions that were dropped


def on_principal_axes(numbers: Floats, random: np.random.Generator) -> tuple[Floats, Axes]:
    """Every axis if there are rows enough to learn its covariances; else those that stand out from noise.

    Cells may be missing only where there are too many columns for `is_narrow`.
    """
    size, width = numbers.shape
    centre, leading = np.nanmean(numbers, axis=0), None
    numbers = numbers - centre
    total = np.nanmean(np.square(numbers), axis=0).sum()
    if not is_narrow(width):
        numbers, leading = _on_leading_axes(numbers, random)
    variances, axes = np.linalg.eigh(numbers.T @ numbers / size)
    # A cluster has about d²/2 values to learn.
    most = int(np.clip((2 * size / _ROWS_A_VALUE) ** 0.5 - 1, _ALWAYS_KEPT, MOST_AXES))
    count = np.count_nonzero(variances > _FLAT)
    if count > most:
        count = np.clip(np.count_nonzero(variances > _noise_edge(size, width)), max(most // 4, 2), most)
    axes, variances = axes[:, ::-1][:, : max(count, 1)], variances[::-1][: max(count, 1)]
    rest = max(float(total - variances.sum()), 0.0) / max(width - len(variances), 1)
    return numbers @ axes, Axes(centre, axes if leading is None else leading @ axes, rest)


def is_narrow(width: int) -> bool:
    return width <= _EXACT_UP_TO


def _noise_edge(size: int, width: int) -> float:
    """The largest variance that independent columns show on any axis (Marchenko and Pastur)."""
    return (1 + (width / size) ** 0.5) ** 2


def _on_leading_axes(numbers: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Subspace iteration. Each round refills the missing cells from the axes that stand out."""
    missing = np.isnan(numbers)
    numbers[missing] = 0
    size, width = numbers.shape
    scores = numbers @ random.standard_normal((width, min(2 * MOST_AXES, size)))
    for _ in range(_ROUNDS * (1 + missing.any())):
        axes, deviations, _ = np.linalg.svd(numbers.T @ np.linalg.qr(scores)[0], full_matrices=False)
        scores = numbers @ axes
        if missing.any():
            clear = deviations**2 / size > _noise_edge(size, width)
            np.copyto(numbers, scores[:, clear] @ axes[:, clear].T, where=missing)
    return scores - scores.mean(axis=0), axes
