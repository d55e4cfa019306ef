"""Missing numbers, drawn from what the row's other cells make likely.

A mean in their place would put the rows that lack a cell on one plane, and that plane would be a cluster.
"""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats, Ints
from qacrp_mpi.compiling.kernels import inlined, kernel
from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.models.features.cells import cells_around_centres
from qacrp_mpi.models.features.triangles import factorise, multiply, row_start

_SAMPLE, _DONORS = 5000, 1000
_SURE = 0.95
_COMPONENTS, _ROUNDS, _PATIENCE = (1, 2, 3, 4, 6, 9, 13, 20, 30, 45), 12, 2


class Components(NamedTuple):
    means: Floats  # (components, d)
    precisions: Floats  # (components, triangle)
    log_weights: Floats  # ln (share · √det precision)


def drawn_from_mixture(numbers: Floats, random: np.random.Generator) -> tuple[Floats, Bools]:
    """Fill each row from its likeliest Gaussian, in a mixture that is fitted to a sample of the rows.

    Also returns the rows with gaps for which that Gaussian is a guess.
    """
    mixture = _best_mixture(numbers[random.permutation(len(numbers))[:_SAMPLE]], random)
    filled, missing = np.nan_to_num(numbers), np.isnan(numbers)
    _, (chosen, total) = _redraw(filled, missing, mixture, random, heat=0.0)
    return filled, (chosen - total < math.log(_SURE)) & missing.any(axis=1)


def _best_mixture(sample: Floats, random: np.random.Generator) -> Components:
    """Components that the known cells do not pay for would draw clusters of their own into the gaps."""
    missing, (size, width) = np.isnan(sample), sample.shape
    start, price = _from_nearest_rows(sample, missing), (width + 1) * (width + 2) / 2
    mixtures, scores = [], []
    for count in _COMPONENTS:
        filled, labels = start.copy(), cells_around_centres(start, count, random)
        for _ in range(_ROUNDS):
            mixture = _components(filled, labels)
            labels, (_, fits) = _redraw(filled, missing, mixture, random, heat=1.0)
        mixtures.append(mixture)
        scores.append(fits.sum() - len(mixture.means) * price * max(math.log(size / count) / 2, 1))
        if len(scores) > np.argmax(scores) + _PATIENCE:
            break
    return mixtures[np.argmax(scores)]


def _from_nearest_rows(numbers: Floats, missing: Bools) -> Floats:
    filled, known = np.nan_to_num(numbers), 1.0 - missing
    squares = np.square(filled) + missing * np.square(filled).mean(axis=0)
    for column in np.flatnonzero(missing.any(axis=0) & ~missing.all(axis=0)):
        takers, donors = np.flatnonzero(missing[:, column]), np.flatnonzero(known[:, column])[:_DONORS]
        seen = filled * known
        distances = known[takers] @ squares[donors].T - 2 * seen[takers] @ seen[donors].T
        filled[takers, column] = filled[donors[distances.argmin(axis=1)], column]
    return filled


def _components(sample: Floats, labels: Ints) -> Components:
    sizes = np.bincount(labels)
    means = np.array([sample[labels == label].mean(axis=0) for label in range(len(sizes))])
    residuals = [sample[labels == label] - mean for label, mean in enumerate(means)]
    scatters = np.array([each.T @ each for each in residuals])
    width = sample.shape[1]
    pooled = scatters.sum(axis=0) / len(sample)
    pooled += np.diag(pooled.diagonal() * width / len(sample) + 1e-6)
    weights = (width**2 / sizes)[:, None, None]  # a small component takes the others' shape
    precisions = np.linalg.inv((scatters + weights * pooled) / (sizes[:, None, None] - 1 + weights))
    triangles = np.ascontiguousarray(precisions[:, *np.tril_indices(width)])
    return Components(means, triangles, np.log(sizes / len(sample)) + np.linalg.slogdet(precisions)[1] / 2)


def _redraw(
    filled: Floats, missing: Bools, mixture: Components, random: np.random.Generator, heat: float
) -> tuple[Ints, Floats]:
    """Give each row a component, the likeliest if there is no `heat`, and draw its missing cells from it.

    Returns the components, and the known cells' log-likelihoods: with the row's component, and with any.
    """
    size, width = filled.shape
    labels, fits = np.empty(size, np.int32), np.empty((2, size))
    luck = heat * random.gumbel(size=(min(size, _SAMPLE), len(mixture.means)))
    scratch = np.empty(width, np.int64), np.empty((width + 2) ** 2), np.empty((2, width + 1))
    _draw(filled, missing, mixture, luck, random.standard_normal(filled.shape), scratch, labels, fits)
    return renumbered(labels), fits


@inlined
def _condition(
    row: Floats, gaps: Ints, mean: Floats, precision: Floats, triangle: Floats, work: Floats
) -> float:
    """Factorise the quadratic form in (1, missing cells). Returns the known cells' cost, less constants."""
    residual, pull = work[0, : len(row)], work[1]
    for column in range(len(row)):
        residual[column] = row[column] - mean[column]
    for column in gaps:
        residual[column] = 0.0
    triangle[0] = multiply(precision, residual, pull) + 1
    for index in range(len(gaps)):
        start = row_start(index + 1)
        triangle[start] = pull[gaps[index]]
        for other in range(index + 1):
            triangle[start + 1 + other] = precision[row_start(gaps[index]) + gaps[other]]
    return (factorise(triangle, pull[: len(gaps) + 1]) - math.log(triangle[0]) + triangle[0]) / 2


@kernel
def _draw(
    filled: Floats,
    missing: Bools,
    mixture: Components,
    luck: Floats,
    noise: Floats,
    scratch: tuple,
    labels: Ints,
    fits: Floats,
) -> None:
    (means, precisions, log_weights), (columns, triangle, work) = mixture, scratch
    for row in range(len(filled)):
        count, best, total = 0, -math.inf, -math.inf
        for column in range(filled.shape[1]):
            columns[count] = column
            count += missing[row, column]
        gaps = columns[:count]
        for label in range(len(means)):
            cost = _condition(filled[row], gaps, means[label], precisions[label], triangle, work)
            total = np.logaddexp(total, log_weights[label] - cost)
            score = log_weights[label] + luck[row % len(luck), label] - cost
            if score > best:
                best, labels[row], fits[0, row] = score, label, log_weights[label] - cost
        mean, fits[1, row] = means[labels[row]], total
        _condition(filled[row], gaps, mean, precisions[labels[row]], triangle, work)
        for index in range(count):
            start = row_start(index + 1)
            offset = noise[row, index] / math.sqrt(triangle[start + 1 + index]) - triangle[start]
            for other in range(index):
                offset -= triangle[start + 1 + other] * (filled[row, gaps[other]] - mean[gaps[other]])
            filled[row, gaps[index]] = mean[gaps[index]] + offset
