"""Some of a table's edges, from either of its two readers. Each reader keeps the ends of its own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.base.arrays import Floats, Ints

NO_DIRECTION = -1


class Batch(NamedTuple):
    weight: Floats  # empty when weights are not in use
    directed: NDArray[np.int8]  # 1, 0 or NO_DIRECTION; empty when no column gives it
    relation: Ints  # empty when no column holds types
    weight_texts: set[str]  # two different cells of the weight column, or the only one
