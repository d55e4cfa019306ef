"""What two seatings share beyond chance, quickly enough to ask of many."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Ints, Longs

_MOST_COMPARED = 50_000  # customers


class Shared(NamedTuple):
    nats: float  # of mutual information, for each customer
    share: float  # of the most that there could be; 0 if there could be none


def shared_information(one: Ints, other: Ints) -> Shared:
    """Chance is measured by shuffling one of them."""
    random = np.random.default_rng(0)
    if len(one) > _MOST_COMPARED:
        chosen = random.choice(len(one), _MOST_COMPARED, replace=False)
        one, other = one[chosen], other[chosen]
    by_chance = entropy(meetings(one, random.permutation(other))[2])
    nats = by_chance - entropy(meetings(one, other)[2])
    most = by_chance - (entropy(np.bincount(one)) + entropy(np.bincount(other))) / 2
    return Shared(nats, nats / most if most > 1e-9 else 0.0)


def meetings(one: Ints, other: Ints) -> tuple[Longs, Longs, Longs]:
    """The pairs of a table in each that have customers in common, in order, and how many they have."""
    width = int(other.max()) + 1
    keys = one.astype(np.int64) * width + other
    if width * (int(one.max()) + 1) <= 4 * len(keys):
        counts = np.bincount(keys)
        keys = np.flatnonzero(counts)
        counts = counts[keys]
    else:
        keys, counts = np.unique(keys, return_counts=True)
    return keys // width, keys % width, counts


def entropy(counts: Longs) -> float:
    shares = counts[counts > 0] / counts.sum()
    return float(-(shares * np.log(shares)).sum())
