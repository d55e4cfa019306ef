"""Where clusters and nodes go in a drawing. A point is a complex number.

Each cluster gets a disc of its own. A plain spring layout would pile the two sides of a two-sided
structure on top of each other, since it can only show communities.
"""

from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.report.structure import Structure

Points = NDArray[np.complex128]

_ASPECT = 2.4
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Discs(NamedTuple):
    centre: Points
    radius: Floats


def place_clusters(blocks: Floats, radius: Floats, gap: float) -> Discs:
    """Discs at least `gap` apart, with strongly linked ones side by side, in a landscape shape."""
    if len(radius) == 1:
        return Discs(np.zeros(1, dtype=np.complex128), radius)
    both_ways = blocks + blocks.T
    np.fill_diagonal(both_ways, 0)
    strongest = both_ways.max(axis=1, keepdims=True)
    pull = (both_ways / np.where(strongest > 0, strongest, 1)) ** 2
    pull = (pull + pull.T) / 2
    springs = nx.from_numpy_array(pull + 0.02)
    attempts = []
    # A packing jams in the arrangement that it starts from, and few discs are cheap to pack again.
    for seed in range(max(1, min(8, 120 // len(radius)))):
        start = nx.spring_layout(springs, seed=seed, iterations=100)
        attempts.append(_pack(np.array([complex(*start[cluster]) for cluster in springs]), radius, gap, pull))

    def cost(centre: Points) -> float:
        extent = max(np.ptp(centre.real) / _ASPECT, np.ptp(centre.imag)) + 2 * radius.mean()
        return float(extent * (gap + (pull * np.abs(centre[:, None] - centre) ** 2).sum()))

    return Discs(min(attempts, key=cost), radius)


def _pack(centre: Points, radius: Floats, gap: float, pull: Floats) -> Points:
    """Draw the discs together between a floor and a ceiling, and push apart those that come too near."""
    height = np.sqrt(((2 * radius + gap) ** 2).sum() / _ASPECT)
    headroom = np.maximum(height / 2 - radius - gap / 4, 0.1 * radius)
    centre = 1.5 * height * centre * np.exp(-0.5j * np.angle((centre**2).sum()))  # the long axis lies flat
    clearance = radius[:, None] + radius + gap
    np.fill_diagonal(clearance, 0)
    pull = pull / np.maximum(pull.sum(axis=1, keepdims=True), 1)
    for strength in np.linspace(0.1, -0.02, 400).clip(0):
        centre += strength * (pull @ centre - pull.sum(axis=1) * centre - 0.1 * centre)
        centre.imag -= 3 * strength * (centre.imag - centre.imag.clip(-headroom, headroom))
        apart = centre[:, None] - centre
        distance = np.abs(apart) + 1e-9
        centre += 0.4 * (np.maximum(clearance - distance, 0) * apart / distance).sum(axis=1)
    return centre * (clearance / (np.abs(centre[:, None] - centre) + 1e-9)).max()


def place_nodes(structure: Structure, discs: Discs) -> Points:
    """Nodes spread evenly over their cluster's disc, near their neighbours and facing their other links."""
    clusters, links = structure.clusters, structure.links
    ends = np.concatenate([links.source, links.target])
    other_ends = np.concatenate([links.target, links.source])
    degree = np.maximum(np.bincount(ends, minlength=len(clusters)), 1)
    heading = discs.centre[clusters[other_ends]] - discs.centre[clusters[ends]]
    outward = np.zeros(len(clusters), dtype=np.complex128)
    np.add.at(outward, ends, heading / (np.abs(heading) + 1e-9) / degree[ends])
    place = np.empty(len(clusters), dtype=np.int64)
    place[structure.order] = np.arange(len(clusters)) - structure.starts[clusters[structure.order]]
    points = np.empty(len(clusters), dtype=np.complex128)
    for cluster in range(structure.count):
        members = structure.members(cluster)
        inside = (clusters[ends] == cluster) & (clusters[other_ends] == cluster)
        spread = _relax(place[ends[inside]], place[other_ends[inside]], outward[members])
        points[members] = discs.centre[cluster] + discs.radius[cluster] * spread
    return points


def _relax(ends: NDArray[np.int64], other_ends: NDArray[np.int64], outward: Points) -> Points:
    """Points in the unit disc. Charges in a harmonic well settle at an even density; edges are springs."""
    count = len(outward)
    index = np.arange(count)
    points = np.sqrt(index / count) * np.exp(1j * _GOLDEN_ANGLE * index)
    stiffness = 0.6 / max(len(ends) / count, 2)
    for step in np.geomspace(0.4, 0.1 / np.sqrt(count), 120 if count < 500 else 50):
        apart = points.astype(np.complex64)
        apart = apart[:, None] - apart
        force = (apart / (apart.real**2 + apart.imag**2 + 1e-6)).sum(axis=1) / count - points + 0.15 * outward
        np.add.at(force, ends, stiffness * (points[other_ends] - points[ends]))
        points += force * np.minimum(0.5, step / (np.abs(force) + 1e-9))
    points -= points.mean()
    reach = np.abs(points) + 1e-9
    # Springs pull a dense core into a knot. Going most of the way to an even spread undoes that.
    even = np.sqrt((reach.argsort().argsort() + 0.5) / count)
    return points / reach * (0.4 * reach / reach.max() + 0.6 * even) * (1 - 0.6 / np.sqrt(count + 1))
