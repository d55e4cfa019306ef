"""Some of a table's edges, from either of its two readers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.base.arrays import Floats, Ints

NO_DIRECTION = -1


class Batch(NamedTuple):
    source: Ints
    target: Ints
    weight: Floats  # empty when weights are not in use
    directed: NDArray[np.int8]  # 1, 0 or NO_DIRECTION; empty when no column gives it
    relation: Ints  # empty when no column holds types
    weight_texts: set[str]  # two different cells of the weight column, or the only one


class Numbering(NamedTuple):
    """The number of each id and each edge type so far, which the two readers share."""

    nodes: dict[str, int]
    relations: dict[str, int]
