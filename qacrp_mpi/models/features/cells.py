"""A quick, fine partition of points: each goes to the nearest of some centres that are spread among them."""

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.compiling.kernels import inlined, kernel
from qacrp_mpi.data.labels import renumbered

_CANDIDATES = 30  # points for each centre to be drawn from


def fine_cells(points: Floats, random: np.random.Generator) -> Ints:
    """More cells than the rows are likely to have clusters."""
    count = min(len(points) ** (1 / 2), 3 * len(points) ** (1 / 3)) * 2 ** random.random()
    return cells_around_centres(points, int(count), random)


def cells_around_centres(points: Floats, count: int, random: np.random.Generator) -> Ints:
    """Centres are drawn as k-means++ draws them, and then move once to the mean of their cell."""
    sample = points[random.permutation(len(points))[: _CANDIDATES * count]]
    centres = np.empty((min(count, len(sample)), points.shape[1]))
    _draw_centres(sample, random.random(len(centres)), np.full(len(sample), 1e12), centres)
    cells = renumbered(_nearest(sample, centres))
    sums = np.column_stack([np.bincount(cells, column) for column in sample.T])
    return renumbered(_nearest(points, sums / np.bincount(cells)[:, None]))


def _nearest(points: Floats, centres: Floats) -> Ints:
    cells = np.empty(len(points), np.int32)
    _find_nearest(points, centres, cells)
    return cells


@inlined
def _distance(point: Floats, other: Floats) -> float:
    total = 0.0
    for index in range(len(point)):
        total += (point[index] - other[index]) * (point[index] - other[index])
    return total


@kernel
def _draw_centres(points: Floats, draws: Floats, distances: Floats, centres: Floats) -> None:
    total = distances[0] * len(points)
    for centre in range(len(centres)):
        chosen, left = 0, draws[centre] * total
        while chosen < len(points) - 1 and left >= distances[chosen]:
            chosen, left = chosen + 1, left - distances[chosen]
        for index in range(points.shape[1]):
            centres[centre, index] = points[chosen, index]
        total = 0.0
        for row in range(len(points)):
            distances[row] = min(distances[row], _distance(points[row], points[chosen]))
            total += distances[row]


@kernel
def _find_nearest(points: Floats, centres: Floats, cells: Ints) -> None:
    for row in range(len(points)):
        least = np.inf
        for centre in range(len(centres)):
            distance = _distance(points[row], centres[centre])
            if distance < least:
                least, cells[row] = distance, centre
