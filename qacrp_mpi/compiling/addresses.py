"""Calling a kernel by its address, so that its caller is compiled once, whatever it calls.

Data of a type that the caller does not know are passed as the address of a `Packed` copy of their record.
"""

import struct
from collections.abc import Hashable, Iterator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.np.arrayobj import populate_array

from qacrp_mpi.compiling.lanes import intrinsic

_WORD = ir.IntType(64)
_pointer_types: dict[Hashable, Any] = {}


class Packed:
    """Nested named tuples of numbers and arrays, as a row of words. An array is its address and its shape."""

    def __init__(self, record: Any) -> None:
        self._record = record  # keeps its arrays alive
        words: list[int] = []
        form: list[Any] = []
        _flatten(record, words, form)
        self._words = np.array(words, np.int64)
        self.address: int = self._words.ctypes.data
        if (key := tuple(form)) not in _pointer_types:
            _pointer_types[key] = types.CPointer(numba.typeof(record))
        self.type = _pointer_types[key]


def _flatten(value: Any, words: list[int], form: list[Any]) -> None:
    form.append(type(value))
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("a kernel's arrays must be contiguous")
        words += (value.ctypes.data, *value.shape)
        form += (value.dtype, value.ndim)
    elif isinstance(value, tuple):
        for item in value:
            _flatten(item, words, form)
    else:
        words += struct.unpack("q", struct.pack("d" if isinstance(value, float) else "q", value))


def _assembled(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        items: Any = kind
        return context.make_tuple(
            builder, kind, [_assembled(context, builder, each, words) for each in items]
        )
    if kind == types.float64:
        return builder.bitcast(next(words), ir.DoubleType())
    if not isinstance(kind, types.Array):
        return context.cast(builder, next(words), types.int64, kind)
    item = context.get_data_type(kind.dtype)
    data, shape = builder.inttoptr(next(words), item.as_pointer()), [next(words) for _ in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(item))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    return populate_array(array, data, shape, strides, strides[-1], None)._getvalue()


@intrinsic
def unpacked(_: Any, pointer: Any) -> Any:
    """The record of a `Packed`, from an argument of its `type`. Fields that are not used cost nothing."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def words() -> Iterator[Any]:
            place = builder.bitcast(arguments[0], _WORD.as_pointer())
            while True:
                yield builder.load(place)
                place = builder.gep(place, [_WORD(1)])

        return _assembled(context, builder, pointer.dtype, words())

    return pointer.dtype(pointer), generate


def address_of(kernel: Any, result: Any, *arguments: Any) -> int:
    """Of the kernel's machine code for these types."""
    kernel.compile(arguments)
    compiled = kernel.overloads[arguments]
    if compiled.signature.return_type != result:
        raise TypeError(f"{kernel.__name__} must return {result}, not {compiled.signature.return_type}")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@intrinsic
def call(_: Any, address: Any, result: Any, arguments: Any) -> Any:
    """Call the code that `address_of` found. Nothing checks the types; an int64 stands for a pointer."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds, convention = tuple(arguments), context.call_conv
        kind = convention.get_function_type(result.instance_type, kinds)
        function = builder.inttoptr(values[0], kind.as_pointer())
        function.args = [ir.Constant(each, None) for each in kind.args]
        given = [builder.extract_value(values[2], index) for index in range(len(kinds))]
        return convention.call_function(builder, function, result.instance_type, kinds, given)[1]

    return result.instance_type(types.int64, result, arguments), generate
