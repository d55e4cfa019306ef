"""Arrays that give each item a label: numbering them, and listing each label's items."""

import numpy as np

from qacrp_mpi.base.arrays import Ints, Longs
from qacrp_mpi.compiling.kernels import kernel

UNSEATED = -1  # the label of an item that has none


def renumbered(labels: Ints) -> Ints:
    """Labels numbered by first appearance, so that equal partitions are equal arrays."""
    result = np.empty_like(labels)
    _renumber(labels, np.full(labels.max() + 1, UNSEATED, np.int32), result)
    return result


@kernel
def _renumber(labels: Ints, numbers: Ints, result: Ints) -> None:
    count = 0
    for index in range(len(labels)):
        label = labels[index]
        if label != UNSEATED and numbers[label] == UNSEATED:
            numbers[label] = count
            count += 1
        result[index] = UNSEATED if label == UNSEATED else numbers[label]


def largest_first(labels: Ints) -> Ints:
    """Labels numbered by falling size; equals keep their order of first appearance."""
    labels = renumbered(labels)
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable")).astype(np.int32)[labels]


def grouped(labels: Ints) -> tuple[Ints, Longs]:
    """Indices sorted by label, and the bounds of each label's stretch of them."""
    bounds = np.concatenate([[0], np.cumsum(np.bincount(labels))])
    members = np.empty(len(labels), np.int32)
    _deal(labels, bounds.copy(), members)
    return members, bounds


@kernel
def _deal(labels: Ints, cursors: Longs, members: Ints) -> None:
    for index in range(len(labels)):
        members[cursors[labels[index]]] = index
        cursors[labels[index]] += 1


def stretches(firsts: Longs, lengths: Longs) -> tuple[Longs, Longs]:
    """All the ranges from firsts[i] on, of lengths[i], end to end: each place's i, and the places."""
    owners = np.repeat(np.arange(len(firsts)), lengths)
    return owners, np.arange(len(owners)) + (firsts + lengths - np.cumsum(lengths))[owners]
