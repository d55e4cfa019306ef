"""Read long runs of regular lines with pyarrow. Anything unusual is handed back to the row-by-row reader.

pyarrow imports pandas whenever it converts a Python or NumPy value, so data crosses here only as buffers.
"""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from qacrp_mpi.graphs.limits import MAX_LINE_BYTES
from qacrp_mpi.graphs.tables.batch import Batch
from qacrp_mpi.graphs.tables.layout import EDGE_TYPES
from qacrp_mpi.graphs.tables.plan import Plan
from qacrp_mpi.graphs.tables.rows import PADDING

# Ids wait as text until there is this much of it, and are then numbered in one pass.
_WAITING_BYTES = 256 << 20
_MOST_COLUMNS = 256


class _Irregular(Exception):
    """The piece needs the row-by-row reader."""


class BulkReader:
    def __init__(self, plan: Plan, numbering: dict[str, int]) -> None:
        self._plan, self._numbering = plan, numbering
        self._batches: list[Batch] = []
        self._waiting: list[tuple[Any, Any, np.ndarray, np.ndarray, bool]] = []
        self._waiting_bytes = 0

    def take(self, piece: bytes) -> bool:
        """Read whole lines, or return False and read none of them."""
        try:
            _require(len(piece) <= MAX_LINE_BYTES)
            columns = self._split(piece)
            source, target = self._ends(columns)
            weights, has_weights = self._weights(columns)
            self._waiting.append((source, target, weights, self._types(columns), has_weights))
        except (_Irregular, pa.ArrowInvalid):
            return False
        self._waiting_bytes += source.nbytes + target.nbytes
        if self._waiting_bytes > _WAITING_BYTES:
            self._number_waiting()
        return True

    def finish(self) -> list[Batch]:
        self._number_waiting()
        return self._batches

    def _split(self, piece: bytes) -> list[Any]:
        plan, separator = self._plan, self._plan.dialect.separator
        if plan.dialect.attributes or (separator == " " and b'"' not in piece):
            _require(separator == " " and not (b"#" in piece and re.search(rb"[ \t]#+(?:\s|$)", piece)))
            columns = _split_at_blanks(piece, 2 if plan.dialect.attributes else None)
        else:
            columns = _split_at_separator(piece, separator)
        _require(len(columns) > max(role or 0 for role in plan.roles) or plan.optional_weight)
        _require(len(columns) >= 2 and all(_longest(extra) == 0 for extra in columns[plan.width :]))
        return columns

    def _ends(self, columns: list[Any]) -> tuple[Any, Any]:
        plan = self._plan
        source, target = columns[plan.roles.source], columns[plan.roles.target]
        _require(_shortest(source) > 0 and _shortest(target) > 0)
        _require(
            not _any_match(columns[0], r"^([#%]+|//)([\s\pZ\pC]|$)" if plan.marks_are_ids else "^([#%]|//)")
        )
        if plan.header:
            name = _one_string(plan.header[plan.roles.source].encode())[0]
            _require(not pc.any(pc.equal(source, name)).as_py())
        if plan.dialect.attributes:
            _require(not _any_match(source, '^["{]') and not _any_match(target, '^["{]'))
        return source, target

    def _weights(self, columns: list[Any]) -> tuple[np.ndarray, bool]:
        plan = self._plan
        if plan.roles.weight is None or plan.roles.weight >= len(columns):
            _require(plan.numbers is None)
            return np.empty(0), False
        texts = columns[plan.roles.weight]
        if plan.dialect.attributes:
            if _all_match(texts, r"^\{\}$"):
                _require(plan.numbers is None)
                return np.empty(0), False
            _require(plan.attribute == "weight" and _all_match(texts, r"^\{'weight': [-+.0-9e]+\}$"))
            texts = pc.utf8_slice_codeunits(texts, len("{'weight': "), -1)
        if plan.numbers is None:
            _require(not plan.optional_weight or _all_match(texts, _number_pattern("[.,]", "-?")))
            return np.empty(0), _longest(texts) > 0
        mark = plan.numbers.mark
        _require(_all_match(texts, _number_pattern(f"[{mark}]") if mark else "^[0-9]+$"))
        if mark == ",":
            texts = pc.replace_substring(texts, ",", ".")
        weights = _values(pc.cast(texts, pa.float64()), np.float64).copy()
        _require(bool(np.isfinite(weights).all()))
        return weights, True

    def _types(self, columns: list[Any]) -> np.ndarray:
        if self._plan.roles.edge_type is None:
            return np.empty(0, dtype=np.int8)
        coded = columns[self._plan.roles.edge_type].dictionary_encode()
        words = [word.lower() for word in coded.dictionary.to_pylist()]
        _require(set(words) <= EDGE_TYPES.keys())
        return np.array([EDGE_TYPES[word] for word in words], dtype=np.int8)[_values(coded.indices, np.int32)]

    def _number_waiting(self) -> None:
        if self._waiting:
            # The chunks of a dictionary-encoded array share one dictionary.
            coded = pa.chunked_array(
                [ids for piece in self._waiting for ids in piece[:2]]
            ).dictionary_encode()
            rest = [piece[2:] for piece in self._waiting]
            self._waiting, self._waiting_bytes = [], 0
            numbering, ids = self._numbering, coded.chunks[-1].dictionary.to_pylist()
            numbers = np.array([numbering.setdefault(node, len(numbering)) for node in ids], dtype=np.int32)
            ends = [numbers[_values(chunk.indices, np.int32)] for chunk in coded.chunks]
            self._batches += [Batch(ends[2 * at], ends[2 * at + 1], *rest[at]) for at in range(len(rest))]
            del coded
        pa.default_memory_pool().release_unused()


def _split_at_blanks(piece: bytes, most_splits: int | None) -> list[Any]:
    lines = pc.split_pattern(_one_string(piece.replace(b"\r", b"\n")), "\n").flatten()
    lines = pc.utf8_trim(lines, PADDING)
    lines = lines.filter(pc.cast(pc.binary_length(lines), pa.bool_()))
    _require(len(lines) > 0)
    rows = pc.ascii_split_whitespace(lines, max_splits=most_splits)
    widths = _values(pc.list_value_length(rows), np.int32)
    width, cells = int(widths[0]), rows.flatten()
    _require(width <= _MOST_COLUMNS and bool((widths == width).all()))
    if not piece.isascii():
        cells = pc.utf8_trim(cells, PADDING)
    return [cells.take(_positions(column, len(cells), width)) for column in range(width)]


def _split_at_separator(piece: bytes, separator: str) -> list[Any]:
    has_quotes = b'"' in piece
    if has_quotes:
        # pyarrow forgives stray quotes and forgets which cells had them, so only tidy lines may pass.
        mark = rf"\x{ord(separator):02x}"
        inner = rf'[^"\r\n{mark}]' if separator != " " else r'[^"\s\x0b#]'
        edge = rf'[^"\r\n{mark}{PADDING}#]'
        bare = f"{edge}(?:{inner}*{edge})?"
        cell = rf'(?:"(?:[^"\r\n]|"")*"|{bare}){"" if separator == " " else "?"}'
        line = f"(?:{cell}(?:{mark}{cell})*)?"
        _require(_all_match(_one_string(piece), rf"\A{line}(?:[\r\n]{line})*\z"))
    _require(not piece.startswith(b"\xef\xbb\xbf"))
    table = pyarrow.csv.read_csv(
        pa.BufferReader(piece),
        pyarrow.csv.ReadOptions(use_threads=False, autogenerate_column_names=True, block_size=len(piece) + 1),
        pyarrow.csv.ParseOptions(delimiter=separator),
        pyarrow.csv.ConvertOptions(column_types={f"f{index}": pa.string() for index in range(_MOST_COLUMNS)}),
    )
    _require(table.num_columns <= _MOST_COLUMNS and table.num_rows > 0)
    columns = [pa.concat_arrays(column.chunks) for column in table.columns]
    return columns if has_quotes else [pc.utf8_trim(column, PADDING) for column in columns]


def _number_pattern(mark: str, sign: str = "") -> str:
    return rf"^{sign}([0-9]+({mark}[0-9]*)?|{mark}[0-9]+)([eE][+-]?[0-9]+)?$"


def _require(condition: bool) -> None:
    if not condition:
        raise _Irregular


def _any_match(texts: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def _all_match(texts: Any, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(texts, pattern)).as_py())


def _shortest(texts: Any) -> int:
    return int(pc.min(pc.binary_length(texts)).as_py())


def _longest(texts: Any) -> int:
    return int(pc.max(pc.binary_length(texts)).as_py())


def _one_string(text: bytes) -> Any:
    offsets = np.array([0, len(text)], dtype=np.int32)
    return pa.Array.from_buffers(pa.string(), 1, [None, pa.py_buffer(offsets), pa.py_buffer(text)])


def _positions(start: int, stop: int, step: int) -> Any:
    positions = np.arange(start, stop, step, dtype=np.int32)
    return pa.Array.from_buffers(pa.int32(), len(positions), [None, pa.py_buffer(positions)])


def _values(array: Any, dtype: type) -> np.ndarray:
    return np.frombuffer(array.buffers()[1], dtype=dtype, count=array.offset + len(array))[array.offset :]
