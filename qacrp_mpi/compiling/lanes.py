"""Two processor features that numba does not reach by itself: vector registers and prefetching.

Each function here writes LLVM's instructions in place of a call from a kernel.
"""

import math
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic as typed_intrinsic

LANES = 8
HUGE_ODDS = 2.0**100

intrinsic: Callable[[Any], Any] = typed_intrinsic
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_SINGLES = ir.VectorType(ir.FloatType(), LANES)
_WORDS = ir.VectorType(ir.IntType(32), LANES)

binding.initialize_native_asmparser()  # for `short_loop`


class _Call:
    """The arguments of one call, by position."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._context, self._builder, self._types, self._arguments = (
            context,
            builder,
            signature.args,
            arguments,
        )

    def address(self, array: int, index: Any, of: Any) -> Any:
        view = self._context.make_array(self._types[array])(
            self._context, self._builder, self._arguments[array]
        )
        return self._builder.bitcast(self._builder.gep(view.data, [index]), of.as_pointer())

    def load(self, array: int, index: Any, of: Any = _DOUBLES) -> Any:
        return self._builder.load(self.address(array, index, of), align=4)

    def in_every_lane(self, number: int) -> Any:
        first = self._builder.insert_element(_DOUBLES(None), self._arguments[number], ir.IntType(32)(0))
        return self._builder.shuffle_vector(first, first, _WORDS(None))


def _mark_short_loop(builder: Any) -> None:
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


def _sum_of_lanes(builder: Any, lanes: Any) -> Any:
    for distance in (4, 2, 1):
        swapped = _WORDS([index ^ distance for index in range(LANES)])
        lanes = builder.fadd(lanes, builder.shuffle_vector(lanes, lanes, swapped))
    return builder.extract_element(lanes, ir.IntType(32)(0))


def _exp_bound(builder: Any, power: Any, double: Any, word: Any, single: Any) -> Any:
    bits = builder.fadd(builder.fmul(power, double(2**23 / math.log(2))), double(127 * 2**23 + 8.0))
    for comparison, exponent in ((">", -100), ("<", math.log2(HUGE_ODDS))):
        limit = double((127.0 + exponent) * 2**23)
        bits = builder.select(builder.fcmp_ordered(comparison, bits, limit), bits, limit)
    return builder.fpext(builder.bitcast(builder.fptosi(bits, word), single), double)


@intrinsic
def short_loop(_: Any) -> Any:
    """An empty instruction that stops LLVM unrolling its loop, which only adds branches to a short one."""
    return types.void(), lambda context, builder, signature, arguments: _mark_short_loop(builder)


@intrinsic
def copy_lanes(_: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """target[to : to + 8] = source[start : start + 8], for items of eight bytes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        call = _Call(context, builder, signature, arguments)
        builder.store(call.load(2, arguments[3]), call.address(0, arguments[1], _DOUBLES), align=4)

    return types.void(target, types.int64, source, types.int64), generate


@intrinsic
def add_lanes(_: Any, sums: Any, lane: Any, values: Any, offsets: Any, count: Any) -> Any:
    """sums[lane : lane + 8] += Σ over the first `count` offsets of values[offset + lane :][:8]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        call, lane = _Call(context, builder, signature, arguments), arguments[1]
        total = cgutils.alloca_once_value(builder, call.load(0, lane))
        with cgutils.for_range(builder, arguments[4]) as loop:
            _mark_short_loop(builder)
            addend = call.load(2, builder.add(call.load(3, loop.index, ir.IntType(64)), lane))
            builder.store(builder.fadd(builder.load(total), addend), total)
        builder.store(builder.load(total), call.address(0, lane, _DOUBLES), align=8)

    return types.void(sums, types.int64, values, offsets, types.int64), generate


@intrinsic
def add_scaled_lanes(_: Any, sums: Any, lane: Any, values: Any, one: Any, other: Any, scale: Any) -> Any:
    """sums[lane : lane + 8] += scale · (values[one + lane :][:8] + values[other + lane :][:8])."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        call, lane = _Call(context, builder, signature, arguments), arguments[1]
        both = builder.fadd(*(call.load(2, builder.add(start, lane)) for start in arguments[3:5]))
        total = builder.fadd(call.load(0, lane), builder.fmul(call.in_every_lane(5), both))
        builder.store(total, call.address(0, lane, _DOUBLES), align=8)

    return types.void(sums, types.int64, values, types.int64, types.int64, types.float64), generate


@intrinsic
def bound_lanes(_: Any, odds: Any, lane: Any, x: Any, y: Any, z: Any, times: Any, less: Any, b: Any) -> Any:
    """Put upper bounds on exp(b (x + y − times · z − less)) in odds[lane : lane + 8], and return their sum.

    A float's bits, read as an integer, follow its logarithm in chords, and a chord lies above the
    exponential, by 6% at most. A bound that would pass HUGE_ODDS stays there, and then bounds nothing.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        call, lane = _Call(context, builder, signature, arguments), arguments[1]
        power = builder.fadd(call.load(2, lane), call.load(3, lane))
        power = builder.fsub(power, builder.fmul(call.in_every_lane(5), call.load(4, lane)))
        power = builder.fmul(builder.fsub(power, call.in_every_lane(6)), call.in_every_lane(7))
        bounds = _exp_bound(builder, power, _DOUBLES, _WORDS, _SINGLES)
        builder.store(bounds, call.address(0, lane, _DOUBLES), align=8)
        return _sum_of_lanes(builder, bounds)

    return types.float64(odds, types.int64, x, y, z, types.float64, types.float64, types.float64), generate


@intrinsic
def dot_lanes(_: Any, one: Any, other: Any) -> Any:
    """The dot product of two arrays whose length is a multiple of 8, summed alike on every processor."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        call, long = _Call(context, builder, signature, arguments), ir.IntType(64)
        length = context.make_array(one)(context, builder, arguments[0]).nitems
        total = cgutils.alloca_once_value(builder, _DOUBLES(None))
        with cgutils.for_range_slice(builder, long(0), length, long(LANES)) as (lane, _count):
            _mark_short_loop(builder)
            products = builder.fmul(call.load(0, lane), call.load(1, lane))
            builder.store(builder.fadd(builder.load(total), products), total)
        return _sum_of_lanes(builder, builder.load(total))

    return types.float64(one, other), generate


@intrinsic
def bound_one(_: Any, power: Any) -> Any:
    """An upper bound on exp(power), as `bound_lanes` makes them."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _exp_bound(builder, arguments[0], ir.DoubleType(), ir.IntType(32), ir.FloatType())

    return types.float64(types.float64), generate


@intrinsic
def clear_lanes(_: Any, array: Any, lane: Any) -> Any:
    """array[lane : lane + 8] = 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _Call(context, builder, signature, arguments).address(0, arguments[1], _DOUBLES)
        builder.store(_DOUBLES(None), address, align=8)

    return types.void(array, types.int64), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for array[index] to be brought into the cache. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        byte, word = ir.IntType(8), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte.as_pointer(), word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte.as_pointer()], kind)
        address = _Call(context, builder, signature, arguments).address(0, arguments[1], byte)
        for_reading, keep_close, data_cache = word(0), word(3), word(1)
        builder.call(hint, [address, for_reading, keep_close, data_cache])

    return types.void(array, types.int64), generate
