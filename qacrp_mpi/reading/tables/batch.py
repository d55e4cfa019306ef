"""Some of a table's edges, from either of its two readers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.base.arrays import Floats, Ints

UNTYPED = -1


class Batch(NamedTuple):
    source: Ints
    target: Ints
    weight: Floats  # empty when weights are not in use
    directed: NDArray[np.int8]  # 1, 0 or UNTYPED; empty when there is no Type column
    has_weights: bool
