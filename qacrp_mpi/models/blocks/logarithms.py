"""Logarithms for gains: exact ones for a table, and rough ones in vector lanes to bound all tables."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.compiling.kernels import at, called, inlined, whole
from qacrp_mpi.compiling.lanes import LANES, intrinsic, short_loop
from qacrp_mpi.models.gamma import log_rising

ROUGHNESS = 4e-5  # at least the error of a rough logarithm
_LOG1P = (0.03215845, -0.13606275, 0.28947478, -0.49190896, 0.99949556)  # Abramowitz and Stegun, 4.1.43


def curves_of(starts: Sequence[float], length: int) -> Floats:
    """ln (x)ₙ for each x of `starts`, and n below `length`."""
    curves = np.zeros((len(starts), length))
    np.cumsum(np.log(np.add.outer(starts, np.arange(length - 1.0))), axis=1, out=curves[:, 1:])
    return curves


@inlined
def growth(curves: Floats, curve: int, x: float, before: float, added: float) -> float:
    """ln (x + before)ₙ for n = `added`. Both are whole, unless the curves have no length."""
    if before + added < curves.shape[1]:
        return curves[at(curve), at(whole(before + added))] - curves[at(curve), at(whole(before))]
    return _untabulated(x + before, added)


@called
def _untabulated(x: float, length: float) -> float:
    return log_rising(x, length)


@inlined
def middle_factor(length: float) -> float:
    """(x)ₙ ≤ (x + this)ⁿ."""
    return max(length - 1, 0.0) / 2


@inlined
def add_rough_logs(sums: Floats, count: int, values: Floats, start: int, plus: float, times: float) -> None:
    """sums[:count] += times · ln(values[start:][:count] + plus), for a multiple of LANES. Always finite."""
    for lane in range(0, count, LANES):
        short_loop()
        _add_log_lanes(sums, lane, values, start + lane, plus, times)


@intrinsic
def _add_log_lanes(_: Any, sums: Any, lane: Any, values: Any, start: Any, plus: Any, times: Any) -> Any:
    doubles, singles, words = (
        ir.VectorType(each, LANES) for each in (ir.DoubleType(), ir.FloatType(), ir.IntType(32))
    )

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def address(array: int) -> Any:
            view = context.make_array(signature.args[array])(context, builder, arguments[array])
            return builder.bitcast(builder.gep(view.data, [arguments[array + 1]]), doubles.as_pointer())

        def spread(number: int) -> Any:
            first = builder.insert_element(doubles(None), arguments[number], ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, words(None))

        x = builder.fadd(builder.load(address(2), align=8), spread(4))
        bits = builder.bitcast(builder.fptrunc(x, singles), words)
        exponent = builder.sitofp(builder.sub(builder.ashr(bits, words(23)), words(127)), singles)
        fraction = builder.fmul(
            builder.sitofp(builder.and_(bits, words(2**23 - 1)), singles), singles(2.0**-23)
        )
        log = builder.fmul(fraction, singles(_LOG1P[0]))
        for coefficient in _LOG1P[1:]:
            log = builder.fmul(builder.fadd(log, singles(coefficient)), fraction)
        log = builder.fpext(builder.fadd(log, builder.fmul(exponent, singles(math.log(2)))), doubles)
        total = builder.fadd(builder.load(address(0), align=8), builder.fmul(log, spread(5)))
        builder.store(total, address(0), align=8)

    return types.void(sums, types.int64, values, types.int64, types.float64, types.float64), generate
