"""Two processor features that numba does not reach by itself: vector registers and prefetching."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

LANES = 8


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


@intrinsic
def add_lanes(_: Any, sums: Any, lane: Any, values: Any, offsets: Any, count: Any) -> Any:
    """sums[lane : lane + 8] += Σ over the first `count` offsets of values[offset + lane :][:8]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), LANES)

        def address(position: int, index: Any) -> Any:
            return _address(context, builder, signature.args[position], arguments[position], index)

        target = builder.bitcast(address(0, arguments[1]), vector.as_pointer())
        total = cgutils.alloca_once_value(builder, builder.load(target, align=8))
        with cgutils.for_range(builder, arguments[4]) as loop:
            offset = builder.add(builder.load(address(3, loop.index)), arguments[1])
            addend = builder.load(builder.bitcast(address(2, offset), vector.as_pointer()), align=8)
            builder.store(builder.fadd(builder.load(total), addend), total)
        builder.store(builder.load(total), target, align=8)

    return types.void(sums, types.int64, values, offsets, types.int64), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for array[index] to be brought into the cache. An index out of range does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        byte_pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte_pointer], kind)
        address = _address(context, builder, signature.args[0], *arguments)
        for_reading, keep_close, data_cache = word(0), word(3), word(1)
        builder.call(hint, [builder.bitcast(address, byte_pointer), for_reading, keep_close, data_cache])

    return types.void(array, types.int64), generate
