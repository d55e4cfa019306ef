"""Links between the rows of a table that lie near each other."""

from collections.abc import Sequence

import numpy as np

from qacrp_mpi.answer.dendrogram import Edges
from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.phases import heed
from qacrp_mpi.models.features.likelihood import Part
from qacrp_mpi.models.features.scales import rounded

_NEIGHBOURS, _RADIUS_AT = 15, 7
_SAMPLE = 8192  # rows; a power of two
_BITS = 8  # distances are then exact, in whatever order a BLAS adds them up
_CELLS_AT_ONCE = 1 << 20
_FAINTEST = 30.0  # −ln of a link's weight


def neighbour_links(parts: Sequence[Part], labels: Ints) -> Edges:
    """From each row to its nearest, weighing exp(−distance² / the two rows' radii) (Zelnik-Manor and Perona).

    A long table is sampled, with a row of every cluster. Rows that have no data get no links.
    """
    with_data = np.flatnonzero(sum(part.evidence for part in parts))
    rows = np.random.default_rng(0).permutation(with_data).astype(np.int32)
    if len(rows) <= _RADIUS_AT:
        return Edges(rows[:0], rows[:0], np.empty(0))
    firsts = np.unique(labels[rows], return_index=True)[1]
    rows = np.append(rows[:_SAMPLE], rows[firsts[firsts >= _SAMPLE]])
    nearest, squares = _nearest(rounded(np.hstack([part.positions(rows) for part in parts]), _BITS))
    # A row with many copies would have no radius.
    radii = np.sqrt(np.maximum(squares[:, _RADIUS_AT - 1], squares[squares > 0].min(initial=1e300)))
    weights = np.exp(-np.minimum(squares / radii[:, None] / radii[nearest], _FAINTEST)).ravel()
    weights *= weights.sum() / np.square(weights).sum()  # as evidence, they then count as links do
    return Edges(np.repeat(rows, nearest.shape[1]), rows[nearest].ravel(), weights)


def _nearest(points: Floats) -> tuple[Longs, Floats]:
    """Each point's neighbours among the first, nearest first, and their squared distances.

    A k-d tree would be slower beyond a few dimensions.
    """
    sample = points[:_SAMPLE]
    count, batch = min(_NEIGHBOURS, len(sample) - 1), _CELLS_AT_ONCE // len(sample)
    tie_breaks = np.arange(len(sample)) / _SAMPLE / 4.0**_BITS
    lengths, doubled = np.square(sample).sum(axis=1) + tie_breaks, -2 * sample.T
    nearest, squares = np.empty((len(points), count), np.int64), np.empty((len(points), count))
    for first in range(0, len(points), batch):
        heed()
        some = points[first : first + batch]
        keys = some @ doubled
        keys += lengths
        np.fill_diagonal(keys[:, first:], np.inf)
        found = np.argpartition(keys, count - 1)[:, :count]
        found = np.take_along_axis(found, np.argsort(np.take_along_axis(keys, found, 1)), 1)
        nearest[first : first + batch] = found
        squares[first : first + batch] = np.square(some[:, None] - sample[found]).sum(axis=2)
    return nearest, squares
