"""Read a column's cells as numbers or as categories, and tell which they are."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qacrp_mpi.base.arrays import Bools, Floats, Ints
from qacrp_mpi.reading.features.table import Column, Remarks, Table
from qacrp_mpi.reading.features.texts import as_text, encode, holds_numbers, matches
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.tables.buffers import take, values_of

NO_VALUE = r"(?i)|na|n/a|n\.a\.|-?nan|null|<na>|nat|\\N|\?|#n/a|#(?:div/0|value|num|ref|null)!|#name\?"
# These may well be categories, so they are gaps only among numbers.
NO_NUMBER = NO_VALUE + r"|none|nil|missing|[-–—.]+"
_INFINITE = r"(?i)[-+−]?(?:inf|infinity|∞)"
_GROUPING = " '’\u00a0\u202f"
_SIGNS = "$€£¥₹%"
_ISO_DATE = r"\d{4}[-/]\d\d[-/]\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:?\d\d)?)?"
_OTHER_DATE = r"(?:\d\d?[-/.]\d\d?[-/.](?:\d\d)?\d\d|\d{4}[/.]\d\d?[/.]\d\d?)(?: \d\d?:\d\d.*)?"
_ACCOUNTANTS_MINUS = r"^\(([^()]*\d)\)$|^([\d.,]*\d)-$"
_TRUTH = r"(?i)true|false"
_FEW_STRAYS = 0.1
_FIRST_CELLS = 20


def _number_pattern(mark: str, other: str) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GROUPING}]\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    return rf"(?:[-+−]?(?:[{_SIGNS}] ?)?|[{_SIGNS}]-){digits}(?:[ \x{{a0}}\x{{202f}}]?[{_SIGNS}])?"


_WITH_POINT, _WITH_COMMA = _number_pattern(".", ","), _number_pattern(",", ".")
NUMBER = f"{_WITH_POINT}|{_WITH_COMMA}"


class Categories(NamedTuple):
    codes: Ints  # index into `values`, or −1
    values: list[str]


class CellReader:
    """Reads the columns of one table, which share a decimal mark where a column does not show its own."""

    def __init__(self, table: Table, remarks: Remarks) -> None:
        self._place_of, self._remarks = table.place_of, remarks
        texts = [column.cells for column in table.columns if not isinstance(column.cells, np.ndarray)]
        with_commas = [cells for cells in texts if pc.any(pc.match_substring(cells, ",")).as_py()]
        self._has_decimal_commas = any(_shown_mark(cells) == "," for cells in with_commas) or (
            table.separator == ";" and any(matches(cells, r"-?\d+,\d+").any() for cells in with_commas)
        )

    def read(self, column: Column, kind: str | None) -> Floats | Categories | None:
        """The column as `kind`, or as what it looks like. None if it is to be left out."""
        if kind == "category" or (kind is None and column.is_category):
            return _categories(as_text(column.cells))
        if holds_numbers(column.cells):
            return self._finite(column.cells.astype(np.float64), column)
        texts = as_text(column.cells)
        if kind is None and _are_codes(texts):
            self._remarks.note("numbers with leading zeros are taken as categories", column.name)
            return _categories(texts)
        if not self._has_decimal_commas and (values := plain_numbers(texts)) is not None:
            return self._finite(values, column)
        return self._read_words(column, texts, kind)

    def _read_words(self, column: Column, texts: Any, kind: str | None) -> Floats | Categories | None:
        codes, words = encode(texts)
        values, gaps = self._numbers(words, column.name), matches(words, NO_NUMBER)
        is_dated = np.isnan(values).all() and not np.isnan(days := _days(words)).all()
        values = days if is_dated else values
        strays = np.isnan(values) & ~gaps
        if kind is None and not _are_mostly_numbers(codes, ~np.isnan(values), strays):
            if matches(words, _OTHER_DATE)[~gaps].all() and strays.any():
                phrase = "dates are left out unless they are written as 2024-01-31"
                self._remarks.caution(phrase, column.name)
                return None
            if 2 * (~np.isnan(values))[codes].sum() > len(codes):
                phrase = (
                    "numbers mixed with words are taken as categories (--feature-kinds NAME=number if not)"
                )
                self._remarks.caution(phrase, column.name)
            return _categories(texts)
        if strays.any():
            self._report_strays(column, texts, strays[codes], bool(np.isnan(values).all()))
        if is_dated:
            self._remarks.note("dates are taken as days since 1970", column.name)
        return self._finite(values[codes], column)

    def _report_strays(self, column: Column, texts: Any, strays: Bools, has_no_number: bool) -> None:
        first = int(strays.argmax())
        if has_no_number:
            reason = f"{quoted(column.name)} should hold numbers, not {quoted(texts[first].as_py())}"
            raise Unreadable(reason, self._place_of(first))
        words = take(texts, np.flatnonzero(strays)).unique().to_pylist()
        self._remarks.caution(f"words among the numbers of {quoted(column.name)} count as missing", *words)

    def _numbers(self, words: Any, name: str) -> Floats:
        """NaN where a word is no number."""
        words = pc.replace_substring_regex(words, _ACCOUNTANTS_MINUS, r"-\1\2")
        by_point, by_comma = matches(words, _WITH_POINT), matches(words, _WITH_COMMA)
        mark = _mark_of(by_point, by_comma) or ("," if self._has_decimal_commas else None)
        if mark is None and (by_point & matches(words, ".*,.*")).any():
            self._remarks.caution("commas are taken to mark thousands, not decimals", name)
        by_comma &= ~by_point | (mark == ",")
        if (by_comma & ~by_point).any():
            self._remarks.note("commas mark decimals")
        values = np.full(len(words), np.nan)
        for chosen, unwanted in ((by_point & ~by_comma, ","), (by_comma, ".")):
            if chosen.any():
                plain = take(words, np.flatnonzero(chosen))
                plain = pc.replace_substring_regex(plain, f"[{unwanted}{_GROUPING}{_SIGNS}]", "")
                values[chosen] = _floats(
                    pc.replace_substring(pc.replace_substring(plain, ",", "."), "−", "-")
                )
        values[matches(words, _INFINITE)] = np.inf
        return values

    def _finite(self, values: Floats, column: Column) -> Floats:
        if (infinite := np.isinf(values)).any():
            self._remarks.caution("infinite values count as missing", column.name)
        return np.where(infinite | np.isnan(values), np.nan, values + 0.0)  # one zero, and one NaN


def plain_numbers(texts: Any) -> Floats | None:
    """The quick way, for numbers as programs write them, and gaps. None if there is anything else."""
    with suppress(pa.ArrowInvalid):
        _floats(texts[:_FIRST_CELLS])  # a cast is slow to fail
        return _floats(texts)
    values, filled = np.full(len(texts), np.nan), np.flatnonzero(~matches(texts, NO_NUMBER))
    with suppress(pa.ArrowInvalid):
        _floats(take(texts, filled[:_FIRST_CELLS]))
        values[filled] = _floats(take(texts, filled))
        return values
    return None


def _floats(texts: Any) -> Floats:
    return values_of(pc.cast(texts, pa.float64()), np.float64)


def _shown_mark(texts: Any) -> str | None:
    by_point, by_comma = matches(texts, _WITH_POINT), matches(texts, _WITH_COMMA)
    is_numeric = 2 * (by_point | by_comma).sum() > (~matches(texts, NO_NUMBER)).sum()
    return _mark_of(by_point, by_comma) if is_numeric else None


def _mark_of(by_point: Bools, by_comma: Bools) -> str | None:
    """The decimal mark of most of the numbers that can be read in only one way."""
    lead = int(by_point.sum()) - int(by_comma.sum())
    return "." if lead > 0 else "," if lead < 0 else None


def _are_codes(texts: Any) -> bool:
    """Postal codes and their like: digits of one length, some with a zero in front."""
    first = texts[:_FIRST_CELLS].to_pylist()  # most columns of numbers show at once that they are not
    if any(re.fullmatch(r"\d\d?|.*\d[.,]\d.*", text) for text in first):
        return False
    filled = take(texts, np.flatnonzero(~matches(texts, NO_VALUE)))
    is_even = len(pc.binary_length(filled).unique()) == 1
    return is_even and bool(matches(filled, r"\d\d\d+").all() and matches(filled, r"0\d+").any())


def _are_mostly_numbers(codes: Ints, is_number: Bools, is_stray: Bools) -> bool:
    """A few words among numbers are slips. Grades such as 1, 2, 3 and 4+ are categories."""
    numbers, strays = int(is_number[codes].sum()), int(is_stray[codes].sum())
    if numbers <= strays:
        return False
    return strays <= max(1, _FEW_STRAYS * numbers) or is_number.sum() >= 10 * is_stray.sum()


def _days(words: Any) -> Floats:
    days = np.full(len(words), np.nan)
    dated = np.flatnonzero(matches(words, _ISO_DATE))
    for index, text in zip(dated.tolist(), take(words, dated).to_pylist(), strict=True):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text.replace("/", "-"))
            days[index] = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86_400
    return days


def _categories(texts: Any) -> Categories:
    codes, words = encode(texts)
    gaps = matches(words, NO_VALUE)
    if matches(words, _TRUTH)[~gaps].all():  # each program spells them in its own case
        words = pc.utf8_lower(words)
    return Categories(np.where(gaps[codes], -1, codes).astype(np.int32), words.to_pylist())
