"""Which likelihood each column gets."""

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats
from qacrp_mpi.data.features import Features


def modelled_kinds(features: Features) -> tuple[str, ...]:
    """A column of two numbers is a category, since no Gaussian describes it."""
    binary = are_binary(features.numbers)
    present = {
        "numbers": not binary.all(),
        "categories": bool(binary.any() or features.category_names),
        "counts": bool(features.count_names),
    }
    return tuple(kind for kind in present if present[kind])


def are_binary(numbers: Floats) -> Bools:
    low, high = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
    return ~((numbers > low) & (numbers < high)).any(axis=0)
