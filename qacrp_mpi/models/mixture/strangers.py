"""The tables that share no column with a row. Each weighs N_k / (Vτ + n_k)ₙ for a row of n links."""

import math

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints

_MOST_LENGTHS = 256
_log_gamma = np.vectorize(math.lgamma, [np.float64])  # SciPy's takes longer to import than this to run


def unbeaten(sizes: Floats, links: Floats) -> Ints:
    """The tables among which the best stranger is, for every row.

    A larger table with fewer links is always better. One such may be the row's own, so it takes two to beat.
    """
    left, found = np.flatnonzero(sizes), []
    left = left[np.lexsort((links[left], -sizes[left]))]
    for _ in range(2):
        leads = links[left] < np.minimum.accumulate(np.append(np.inf, links[left]))[:-1]
        found.append(left[leads])
        left = left[~leads]
    return np.concatenate(found).astype(np.int32)


def log_total(row_links: Floats, sizes: Floats, masses: Floats) -> Floats:
    """Each row's log weight summed over all tables as strangers. Very many lengths are interpolated."""
    masses, kind = np.unique(masses[sizes > 0], return_inverse=True)
    log_sizes, lengths = (
        np.log(np.bincount(kind, sizes[sizes > 0])) + _log_gamma(masses),
        np.unique(row_links),
    )
    lengths = lengths[np.unique(np.linspace(0, len(lengths) - 1, _MOST_LENGTHS).round().astype(int))]
    totals = np.array([np.logaddexp.reduce(log_sizes - _log_gamma(masses + length)) for length in lengths])
    return np.interp(row_links, lengths, totals)
