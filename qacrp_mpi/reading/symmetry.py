"""Whether a matrix is symmetric, allowing for the rounding of the program that made it."""

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.reading.edge_keys import EdgeKeys, merge

_RELATIVE_ERROR = 1e-5  # sums in single precision, or six printed digits
_COARSEST_UNIT = 0.01  # of a typical entry; a last printed digit that is worth more is data


def one_triangle(
    rows: Ints, columns: Ints, values: Floats | None
) -> tuple[Ints, Ints, Floats | None, bool] | None:
    """The upper triangle, and whether rounding had to be evened out; None if the matrix is not symmetric."""
    coding = EdgeKeys()
    keys = coding.pack(rows, columns)
    # Sorting is far slower with values, so the pattern alone is asked first.
    same_pattern = coding.is_two_way(keys)
    if (rows == columns).all() or (
        same_pattern and (values is None or coding.is_mirrored(*merge(keys, values)))
    ):
        upper = rows <= columns
        return rows[upper], columns[upper], None if values is None else values[upper], False
    if values is None or (values == np.rint(values)).all():  # counts are exact
        return None

    pairs, pair_of = np.unique(np.minimum(keys, coding.reversed(keys)), return_inverse=True)
    above, below = (
        np.bincount(pair_of, values * side, len(pairs)) for side in (rows <= columns, rows >= columns)
    )
    with np.errstate(over="ignore", invalid="ignore"):
        allowed = np.maximum(_RELATIVE_ERROR * np.maximum(abs(above), abs(below)), _absolute_error(values))
        if not (abs(above - below) <= allowed).all():
            return None
    return *coding.ends(pairs), above / 2 + below / 2, True


def _absolute_error(values: Floats) -> float:
    """One unit of the last printed decimal, or what cancellation leaves of an entry that should be 0."""
    typical = float(np.quantile(abs(values), 0.75, method="lower"))
    unit = next((10.0**-places for places in range(1, 9) if (values.round(places) == values).all()), 0.0)
    return max(1.5 * unit if unit <= _COARSEST_UNIT * typical else 0.0, _RELATIVE_ERROR / 10 * typical)
