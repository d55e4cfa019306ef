"""Pass data to and from pyarrow as raw buffers, since its own conversions import pandas."""

from typing import Any

import numpy as np
import pyarrow as pa


def one_string(text: bytes) -> Any:
    offsets = np.array([0, len(text)], dtype=np.int32)
    return pa.Array.from_buffers(pa.string(), 1, [None, pa.py_buffer(offsets), pa.py_buffer(text)])


def take(array: Any, positions: np.ndarray) -> Any:
    buffer = pa.py_buffer(np.ascontiguousarray(positions, dtype=np.int64))
    return array.take(pa.Array.from_buffers(pa.int64(), len(positions), [None, buffer]))


def values_of(array: Any, dtype: type, extra: int = 0) -> np.ndarray:
    """A view of an array of numbers or, with `extra=1`, of a string array's offsets."""
    stop = array.offset + len(array) + extra
    return np.frombuffer(array.buffers()[1], dtype=dtype, count=stop)[array.offset :]


def distinct_values(array: Any) -> tuple[list[Any], np.ndarray]:
    """The values of an array, each once, and where each of its cells is among them."""
    coded = array.dictionary_encode(null_encoding="encode")
    return coded.dictionary.to_pylist(), values_of(coded.indices, np.int32)
