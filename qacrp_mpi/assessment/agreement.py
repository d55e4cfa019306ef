"""How alike two partitions of the same nodes are.

Both measures are scikit-learn's, normalised by the arithmetic mean of the two entropies. They are written
out here because importing scikit-learn takes longer than clustering a small graph.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qacrp_mpi.base.arrays import Floats, Longs
from qacrp_mpi.search.likeness import entropy


class _Contingency(NamedTuple):
    """The sizes of each partition's groups, and of their non-empty intersections."""

    first: Longs
    second: Longs
    joint: Longs

    @property
    def same(self) -> bool:
        return len(self.first) == len(self.second) == len(self.joint)

    @property
    def mean_entropy(self) -> float:
        return (entropy(self.first) + entropy(self.second)) / 2

    @property
    def mutual_information(self) -> float:
        return max(2 * self.mean_entropy - entropy(self.joint), 0.0)


def normalized_mutual_information(a: ArrayLike, b: ArrayLike) -> float:
    """I(a; b) / mean(H(a), H(b)): 1 for the same partition, 0 for independent ones.

    >>> normalized_mutual_information([0, 0, 1, 1], [7, 7, 3, 3])
    1.0
    """
    counts = _count(a, b)
    return 1.0 if counts.same else counts.mutual_information / counts.mean_entropy


def adjusted_mutual_information(a: ArrayLike, b: ArrayLike) -> float:
    """(I − E[I]) / (mean(H(a), H(b)) − E[I]): 1 for the same partition, about 0 for chance.

    E[I] is the mean over all partitions with the same group sizes.

    >>> round(adjusted_mutual_information([0, 0, 1, 1], [0, 1, 0, 1]), 6)
    -0.5
    """
    counts = _count(a, b)
    if counts.same:
        return 1.0
    if min(len(counts.first), len(counts.second)) == 1:
        return 0.0
    expected = _expected_mutual_information(counts.first, counts.second)
    return (counts.mutual_information - expected) / (counts.mean_entropy - expected)


def _count(a: ArrayLike, b: ArrayLike) -> _Contingency:
    if np.ndim(a) != 1 or np.shape(a) != np.shape(b):
        raise ValueError(f"need two labellings of the same nodes, got shapes {np.shape(a)} and {np.shape(b)}")
    _, in_first, first = np.unique(np.asarray(a), return_inverse=True, return_counts=True)
    _, in_second, second = np.unique(np.asarray(b), return_inverse=True, return_counts=True)
    _, joint = np.unique(in_first.astype(np.int64) * len(second) + in_second, return_counts=True)
    return _Contingency(first, second, joint)


@lru_cache(1)
def _log_factorials(most: int) -> Floats:
    return np.fromiter(map(math.lgamma, range(1, most + 2)), np.float64, most + 1)


def _expected_mutual_information(first: Longs, second: Longs) -> float:
    """Σ over pairs of groups and over their possible overlaps, which are hypergeometric.

    Groups of one size are taken together, so there are at most 2n pairs, and only overlaps near the
    mean are summed: by Bernstein's inequality, the rest have probability below e^−29.
    """
    n = int(first.sum())
    log_factorial = _log_factorials(n)
    sizes, repeats = np.unique(second, return_counts=True)
    log_ways = log_factorial[n] - log_factorial[sizes] - log_factorial[n - sizes]
    total = 0.0
    for size, times in zip(*np.unique(first, return_counts=True), strict=True):
        mean = size * sizes / n
        reach = 8 * np.sqrt(mean) + 20
        low = np.maximum(np.maximum(size + sizes - n, 1), (mean - reach).astype(np.int64))
        high = np.minimum(np.minimum(size, sizes), (mean + reach).astype(np.int64) + 1)
        lengths = high - low + 1
        pair = np.repeat(np.arange(len(sizes)), lengths)
        overlap = np.arange(len(pair)) + (low + lengths - np.cumsum(lengths))[pair]
        outside = sizes[pair] - overlap
        log_chance = (
            (log_factorial[size] - log_factorial[overlap] - log_factorial[size - overlap])
            + (log_factorial[n - size] - log_factorial[outside] - log_factorial[n - size - outside])
            - log_ways[pair]
        )
        terms = repeats[pair] * overlap * np.log(overlap / mean[pair]) * np.exp(log_chance)
        total += float(times * terms.sum())
    return total / n
