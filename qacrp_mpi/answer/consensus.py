"""The partition that samples share, by a vote. It needs no N × N array, and reads a few samples at a time.

A sample's cluster counts for one of the consensus if each is the other's likest, by Jaccard's index.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.phases import heed
from qacrp_mpi.data.labels import largest_first
from qacrp_mpi.data.run import Run
from qacrp_mpi.search.likeness import meetings, shared_information

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROUNDS = 6
_CANDIDATES = 12  # samples, among which the vote's beginning is chosen
_BATCH = 1 << 21  # votes that are added up at once


def soft_membership(run: Run) -> "csr_array | None":
    """(N, K): the share of the samples that put each node in each cluster."""
    return None if run.answer.samples is None else shares(run.answer.samples, run.answer.clusters)


def stability(run: Run) -> Floats | None:
    """(K,): the mean Jaccard index of each cluster with its likest in a sample (Hennig 2007)."""
    samples, clusters = run.answer.samples, run.answer.clusters
    if samples is None:
        return None
    total = np.zeros(clusters.max() + 1)
    for sample in samples:
        _, ours, likeness = _likeness(sample, clusters)
        total += likeness[_best_of_each(ours, likeness)]
    return total / len(samples)


def voted(samples: Ints) -> Ints:
    """From the most typical sample on, each node joins the cluster that most samples put it in."""
    clusters = largest_first(_most_typical(samples))
    for _ in range(_ROUNDS):
        votes, earlier = shares(samples, clusters).tocoo(), clusters
        # Half a vote settles a tie for staying, or a node could go to and fro.
        winners = _best_of_each(
            votes.row, votes.data + (votes.col == earlier[votes.row]) / (2 * len(samples))
        )
        clusters = earlier.copy()
        clusters[votes.row[winners]] = votes.col[winners]
        clusters = largest_first(clusters)
        if np.array_equal(clusters, earlier):
            break
    return clusters


def shares(samples: Ints, clusters: Ints) -> "csr_array":
    from scipy.sparse import csr_array

    size, count = len(clusters), int(clusters.max()) + 1
    total = csr_array((size, count + 1), dtype=np.int32)
    for batch in _batches(samples):
        votes = np.column_stack([_matched(sample, clusters, count)[sample] for sample in batch]).ravel()
        part = csr_array((np.ones_like(votes), votes, len(batch) * np.arange(size + 1)), total.shape)
        part.sum_duplicates()
        total = total + part
    return total[:, :count] / len(samples)


def _batches(samples: Ints) -> Iterator[Ints]:
    step = max(_BATCH // samples.shape[1], 1)
    for first in range(0, len(samples), step):
        heed()
        yield samples[first : first + step]


def _matched(sample: Ints, clusters: Ints, none: int) -> Ints:
    """For each of the sample's clusters, the one that it counts for."""
    theirs, ours, likeness = _likeness(sample, clusters)
    mutual = np.intersect1d(
        _best_of_each(theirs, likeness), _best_of_each(ours, likeness), assume_unique=True
    )
    matches = np.full(sample.max() + 1, none, np.int32)
    matches[theirs[mutual]] = ours[mutual]
    return matches


def _likeness(sample: Ints, clusters: Ints) -> tuple[Longs, Longs, Floats]:
    """The pairs of clusters that meet, and their Jaccard indices."""
    theirs, ours, both = meetings(sample, clusters)
    return theirs, ours, both / (np.bincount(theirs, both)[theirs] + np.bincount(ours, both)[ours] - both)


def _best_of_each(keys: Longs, values: Floats) -> Longs:
    """For each key that occurs, in rising order, the first place of its largest value."""
    order = np.lexsort((-values, keys))
    return order[np.diff(keys[order], prepend=-1) > 0]


def _most_typical(samples: Ints) -> Ints:
    some = [samples[place] for place in spread(len(samples), _CANDIDATES)]
    return max(some, key=lambda one: sum(shared_information(one, other).share for other in some))


def spread(count: int, most: int) -> list[int]:
    """Places among that many samples, by the golden ratio, so that no period of the chains is followed."""
    return np.sort(np.argsort(np.arange(count) * (5**0.5 - 1) / 2 % 1)[:most]).tolist()
