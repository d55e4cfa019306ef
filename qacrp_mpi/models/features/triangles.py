"""Small symmetric matrices, kept as their lower triangle, row by row.

LAPACK would do, but a kernel cannot call it, and its last digits vary with the processor and the threads.
"""

import math

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.compiling.kernels import at, called, inlined
from qacrp_mpi.compiling.lanes import LANES, short_loop

_ROUNDING = 1e-15  # of a diagonal entry: the least that its pivot can be known to be


def padded_length(size: int) -> int:
    return -(-size * (size + 1) // 2 // LANES) * LANES


@inlined
def row_start(row: int) -> int:
    return row * (row + 1) >> 1


@inlined
def add_outer(matrix: Floats, vector: Floats, factor: float) -> None:
    for row in range(len(vector)):
        start, scaled = row_start(row), factor * vector[row]
        for column in range(row + 1):
            short_loop()
            matrix[at(start + column)] += scaled * vector[at(column)]


@inlined
def multiply(matrix: Floats, vector: Floats, result: Floats) -> float:
    """result = matrix · vector. Returns vector · result."""
    for row in range(len(vector)):
        start, total, entry = row_start(row), 0.0, vector[row]
        for column in range(row):
            short_loop()
            total += matrix[at(start + column)] * vector[at(column)]
            result[at(column)] += matrix[at(start + column)] * entry
        result[row] = total + matrix[at(start + row)] * entry
    total = 0.0
    for row in range(len(vector)):
        total += vector[row] * result[row]
    return total


@called
def factorise(matrix: Floats, column: Floats) -> float:
    """Overwrite a positive matrix with L and D of LᵀDL, and return its ln det. `column` is scratch."""
    log_det, product = 0.0, 1.0
    for last in range(len(column) - 1, -1, -1):
        start = row_start(last)
        pivot = matrix[at(start + last)] = max(matrix[at(start + last)], _ROUNDING)
        product *= pivot
        if last & 7 == 0:
            log_det, product = log_det + math.log(product), 1.0
        for row in range(last):
            short_loop()
            column[at(row)] = matrix[at(start + row)]
        add_outer(matrix, column[:last], -1 / pivot)
        for row in range(last):
            short_loop()
            matrix[at(start + row)] *= 1 / pivot
    return log_det


@called
def invert(factors: Floats, inverse: Floats, column: Floats) -> None:
    """From what `factorise` left, bordering the inverse by one row at a time."""
    for last in range(len(column)):
        start = row_start(last)
        form = multiply(inverse, factors[start : start + last], column)
        for row in range(last):
            short_loop()
            inverse[at(start + row)] = -column[at(row)]
        inverse[at(start + last)] = 1 / factors[at(start + last)] + form
