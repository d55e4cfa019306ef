"""Features as plain Python, to compare."""

import math

import numpy as np


def columns(features):
    """Each column's cells by its name, in order. A missing cell is None, and counts are marked with #."""
    found = {
        name: [None if math.isnan(cell) else cell for cell in cells]
        for name, cells in zip(features.number_names, features.numbers.T.tolist(), strict=True)
    }
    categories = zip(features.category_names, features.category_values, features.categories.T, strict=True)
    for name, values, codes in categories:
        found[name] = [None if code < 0 else values[code] for code in codes]
    matrix = features.counts
    full = np.zeros((matrix.height, matrix.width))
    rows = np.repeat(np.arange(matrix.height), np.diff(matrix.starts))
    assert (np.diff(rows * matrix.width + matrix.columns) > 0).all()
    full[rows, matrix.columns] = 1 if matrix.weights is None else matrix.weights
    return found | {
        f"#{name}": cells for name, cells in zip(features.count_names, full.T.tolist(), strict=True)
    }


def noted(features):
    return " ".join(features.notes)


def cautioned(features):
    return " ".join(features.cautions)
