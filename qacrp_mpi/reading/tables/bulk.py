"""Read long runs of regular lines with pyarrow. Anything unusual is handed back to the row-by-row reader."""

import re
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.crew import in_parts, side_by_side
from qacrp_mpi.reading.limits import MAX_LINE_BYTES
from qacrp_mpi.reading.tables.batch import Batch
from qacrp_mpi.reading.tables.buffers import distinct_values, one_string, take, values_of
from qacrp_mpi.reading.tables.names import DIRECTIONS
from qacrp_mpi.reading.tables.plan import Plan
from qacrp_mpi.reading.tables.rows import BLANKS, PADDING, Cursor

_MOST_COLUMNS = 256
_STAND_IN = "\x1f"
_AS_TEXT = pyarrow.csv.ConvertOptions(
    check_utf8=False, column_types={f"f{index}": pa.string() for index in range(_MOST_COLUMNS)}
)


class _Irregular(Exception):
    """The piece needs the row-by-row reader."""


class BulkReader:
    def __init__(self, plan: Plan, relations: dict[str, int]) -> None:
        self._plan, self._relations = plan, relations
        self._sources, self._targets = list[Any](), list[Any]()

    def read(self, cursor: Cursor, stop: int) -> Batch | None:
        """Read the lines up to `stop`, or return None and leave the cursor where it is."""
        piece = cursor.data[cursor.offset : stop]
        try:
            _require(len(piece) <= MAX_LINE_BYTES)
            columns = self._split(piece)
            source, target = self._ends(columns)
            weights, weight_texts = self._weights(columns)
            directed, relation = self._directions(columns), self._relation(columns)
        except (_Irregular, pa.ArrowInvalid):
            return None
        cursor.skip_to(stop)
        source, target = side_by_side(*(partial(_compact, ids, len(cursor.data)) for ids in (source, target)))
        self._sources.append(source)
        self._targets.append(target)
        return Batch(weights, directed, relation, weight_texts)

    def numbered_ends(self) -> tuple[list[str], Ints]:
        """The distinct ids, and a row of the sources' places among them over a row of the targets'."""
        pieces, self._sources, self._targets = self._sources + self._targets, [], []
        if all(pa.types.is_integer(piece.type) for piece in pieces):
            # A table as long as the largest id is several times quicker than hashing.
            ends = np.concatenate([np.empty(0, np.int32), *(values_of(piece, np.int32) for piece in pieces)])
            pieces.clear()
            pa.default_memory_pool().release_unused()
            is_id = np.zeros(ends.max(initial=0) + 1, dtype=bool)
            is_id[ends] = True
            places = np.cumsum(is_id, dtype=np.int32) - np.int32(1)
            if not is_id.all():
                in_parts(lambda part: np.copyto(ends[part], places.take(ends[part])), len(ends))
            return list(map(str, np.flatnonzero(is_id).tolist())), ends.reshape(2, -1)
        text = pa.string() if sum(piece.nbytes for piece in pieces) < 1 << 30 else pa.large_string()
        pieces = pa.chunked_array([piece.cast(text) for piece in pieces]).dictionary_encode().chunks
        ends = np.concatenate([values_of(piece.indices, np.int32) for piece in pieces])
        return pieces[0].dictionary.to_pylist(), ends.reshape(2, -1)

    def _split(self, piece: bytes) -> list[Any]:
        plan, separator = self._plan, self._plan.dialect.separator
        if plan.dialect.attributes or (separator == " " and b'"' not in piece):
            _require(separator == " " and not (b"#" in piece and re.search(rb"[ \t]#+(?:\s|$)", piece)))
            columns = _split_at_blanks(piece, 2 if plan.dialect.attributes else None)
        else:
            columns = _split_at_separator(piece, separator)
        _require(not self._has_comments(piece, columns[0]))
        _require(len(columns) > max(role or 0 for role in plan.roles) or plan.optional_weight)
        _require(len(columns) >= 2 and all(_longest(extra) == 0 for extra in columns[plan.width :]))
        return columns

    def _has_comments(self, piece: bytes, first_column: Any) -> bool:
        comment = r"^([#%]+|//)([\s\pZ\pC]|$)" if self._plan.marks_are_ids else "^([#%]|//)"
        return (b"#" in piece or b"%" in piece or b"/" in piece) and _any_match(first_column, comment)

    def _ends(self, columns: list[Any]) -> tuple[Any, Any]:
        plan = self._plan
        source, target = columns[plan.roles.source], columns[plan.roles.target]
        _require(_shortest(source) > 0 and _shortest(target) > 0)
        if plan.header:
            name = one_string(plan.header[plan.roles.source].encode())[0]
            _require(not pc.any(pc.equal(source, name)).as_py())
        if plan.dialect.attributes:
            _require(not _any_match(source, '^["{]') and not _any_match(target, '^["{]'))
        return source, target

    def _weights(self, columns: list[Any]) -> tuple[np.ndarray, set[str]]:
        plan, texts = self._plan, self._weight_texts(columns)
        if texts is None:
            _require(plan.numbers is None)
            return np.empty(0), {""}
        if plan.numbers is None:
            _require(not plan.optional_weight or _all_match(texts, _number_pattern("[.,]", "-?")))
            return np.empty(0), set(pc.min_max(texts).as_py().values())
        mark, sign = plan.numbers.mark, "-?" if plan.numbers.any_unit else ""
        _require(_all_match(texts, _number_pattern(f"[{mark}]", sign) if mark else f"^{sign}[0-9]+$"))
        if mark == ",":
            texts = pc.replace_substring(texts, ",", ".")
        weights = values_of(pc.cast(texts, pa.float64()), np.float64).copy()
        _require(bool(np.isfinite(weights).all()))
        return weights, {texts[0].as_py()}

    def _weight_texts(self, columns: list[Any]) -> Any:
        plan = self._plan
        if plan.roles.weight is None or plan.roles.weight >= len(columns):
            return None
        texts = columns[plan.roles.weight]
        if not plan.dialect.attributes:
            return texts
        if _all_match(texts, r"^\{\}$"):
            return None
        _require(plan.attribute == "weight" and _all_match(texts, r"^\{'weight': [-+.0-9e]+\}$"))
        return pc.utf8_slice_codeunits(texts, len("{'weight': "), -1)

    def _directions(self, columns: list[Any]) -> np.ndarray:
        if self._plan.roles.direction is None:
            return np.empty(0, dtype=np.int8)
        words, codes = distinct_values(columns[self._plan.roles.direction])
        _require(all(word.lower() in DIRECTIONS for word in words))
        return np.array([DIRECTIONS[word.lower()] for word in words], dtype=np.int8)[codes]

    def _relation(self, columns: list[Any]) -> np.ndarray:
        plan, numbers = self._plan, self._relations
        if plan.roles.relation is None:
            return np.empty(0, dtype=np.int32)
        words, codes = distinct_values(columns[plan.roles.relation])
        _require(not plan.dialect.attributes and (all(words) or not plan.needs_relation))
        return np.array([numbers.setdefault(word, len(numbers)) for word in words], dtype=np.int32)[codes]


def _compact(ids: Any, file_size: int) -> Any:
    """The ids as integers, if each is the plain spelling of one that is small for a file of this size."""
    offsets, text = values_of(ids, np.int32, extra=1), np.frombuffer(ids.buffers()[2], dtype=np.uint8)
    lengths, text = np.diff(offsets), text[offsets[0] : offsets[-1]]
    if lengths.max() > 9 or text.min() < ord("0") or text.max() > ord("9"):
        return ids
    numbers = ids.cast(pa.int32())
    has_leading_zero = (lengths[text.take(offsets[:-1] - offsets[0]) == ord("0")] > 1).any()
    return ids if has_leading_zero or values_of(numbers, np.int32).max() > file_size // 4 else numbers


def _split_at_blanks(piece: bytes, most_splits: int | None) -> list[Any]:
    if most_splits is None and len(blanks := _padding_in(piece)) == 1 and piece.isascii():
        with suppress(_Irregular, pa.ArrowInvalid):  # single blanks, as programs write them, split quicker
            columns = _split_at_separator(piece, blanks.pop())
            _require(all(map(_shortest, columns)))
            return columns
    lines = pc.split_pattern(one_string(piece.replace(b"\r", b"\n")), "\n").flatten()
    lines = pc.utf8_trim(lines, PADDING)
    lines = lines.filter(pc.cast(pc.binary_length(lines), pa.bool_()))
    _require(len(lines) > 0)
    rows = pc.ascii_split_whitespace(lines, max_splits=most_splits)
    widths = values_of(pc.list_value_length(rows), np.int32)
    width, cells = int(widths[0]), rows.flatten()
    _require(width <= _MOST_COLUMNS and bool((widths == width).all()))
    if not piece.isascii():
        cells = pc.utf8_trim(cells, PADDING)
    return [take(cells, np.arange(column, len(cells), width)) for column in range(width)]


def _split_at_separator(piece: bytes, separator: str) -> list[Any]:
    if len(separator) > 1:  # pyarrow splits at one character
        _require(_STAND_IN.encode() not in piece and b'"' not in piece)
        piece, separator = piece.replace(separator.encode(), _STAND_IN.encode()), _STAND_IN
    has_quotes = b'"' in piece
    if has_quotes:
        # pyarrow forgives stray quotes and forgets which cells had them, so only tidy lines may pass.
        mark = rf"\x{ord(separator):02x}"
        inner = rf'[^"\r\n{mark}]' if separator != " " else r'[^"\s\x0b#]'
        edge = rf'[^"\r\n{mark}{PADDING}#]'
        bare = f"{edge}(?:{inner}*{edge})?"
        cell = rf'(?:"(?:[^"\r\n]|"")*"|{bare}){"" if separator == " " else "?"}'
        line = f"(?:{cell}(?:{mark}{cell})*)?"
        _require(_all_match(one_string(piece), rf"\A{line}(?:[\r\n]{line})*\z"))
    _require(not piece.startswith(b"\xef\xbb\xbf"))
    table = pyarrow.csv.read_csv(
        pa.BufferReader(piece),
        pyarrow.csv.ReadOptions(use_threads=False, autogenerate_column_names=True, block_size=len(piece) + 1),
        pyarrow.csv.ParseOptions(delimiter=separator),
        _AS_TEXT,
    )
    _require(table.num_columns <= _MOST_COLUMNS and table.num_rows > 0)
    columns = [
        column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns
    ]
    is_bare = has_quotes or (piece.isascii() and _padding_in(piece) <= {separator})
    return columns if is_bare else [pc.utf8_trim(column, PADDING) for column in columns]


def _padding_in(piece: bytes) -> set[str]:
    return {blank for blank in BLANKS if blank.encode() in piece}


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
