"""Columns of text, held by Arrow. Its own conversions are avoided, since they import pandas."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qacrp_mpi.base.arrays import Bools, Ints
from qacrp_mpi.reading.objects.values import cell_text, plain_value
from qacrp_mpi.reading.tables.buffers import take, values_of


def text_array(texts: Sequence[str]) -> Any:
    pieces = [text.encode(errors="backslashreplace") for text in texts]
    offsets = np.cumsum([0, *map(len, pieces)], dtype=np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(pieces))]
    return pa.Array.from_buffers(pa.large_string(), len(pieces), buffers)


def holds_numbers(cells: Any) -> bool:
    return isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf"


def as_text(cells: Any) -> Any:
    """Any column as text, in which a missing value is empty."""
    if not isinstance(cells, np.ndarray):
        return cells
    if cells.dtype == bool:
        return take(text_array(["False", "True"]), cells)
    return text_array(list(map(cell_text, cells.tolist())))


def as_values(cells: Any) -> list[Hashable]:
    """Any column as Python's values, in which a missing one is None."""
    if not isinstance(cells, np.ndarray):
        return [text or None for text in cells.to_pylist()]
    return cells.tolist() if cells.dtype.kind in "iu" else list(map(plain_value, cells.tolist()))


def encode(texts: Any) -> tuple[Ints, Any]:
    """For each cell its index among the distinct texts, and those."""
    coded = texts.dictionary_encode()
    return values_of(coded.indices, np.int32), coded.dictionary


def matches(texts: Any, pattern: str) -> Bools:
    """Which cells the pattern covers from end to end."""
    found = pc.match_substring_regex(texts, f"^(?:{pattern})$")
    return values_of(pc.cast(found, pa.uint8()), np.uint8).astype(bool)
