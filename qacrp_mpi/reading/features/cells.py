"""Read a column's cells as numbers or as categories, and tell which they are."""

import re
from collections.abc import Iterator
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
from qacrp_mpi.reading.weights import GROUPING

NO_VALUE = r"(?i)|na|n/a|n\.a\.|-?nan|null|<na>|nat|\\N|\?|#n/a|#(?:div/0|value|num|ref|null)!|#name\?"
# These may well be categories, so they are gaps only among numbers.
NO_NUMBER = NO_VALUE + r"|none|nil|missing|[-–—.]+"
_INFINITE = r"(?i)[-+−]?(?:inf|infinity|∞)"
_SIGNS = "$€£¥₹%"
_ISO_DATE = r"\d{4}[-/]\d\d[-/]\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:?\d\d)?)?"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_OTHER_DATE = (
    r"(?:\d\d?[-/.]\d\d?[-/.](?:\d\d)?\d\d|\d{4}[/.]\d\d?[/.]\d\d?"
    rf"|(?:\d\d?[- /]?{_MONTH}|{_MONTH} \d\d?),?[- /]?(?:\d\d)?\d\d)(?:[ :]\d\d?:\d\d.*)?"
)
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(?i:([ap])\.?m\.?)?")
_UNIT = re.compile(r"[^a-zA-Z]*\d\s?([a-zA-Z°µμ][a-zA-Z°/ ²³]{0,11})")
_ACCOUNTANTS_MINUS = r"^\(([^()]*\d)\)$|^([\d.,]*\d)-$"
_TRUTH = r"(?i)true|false"
_FEW_STRAYS = 0.1
_FIRST_CELLS = 20
_FEW_VALUES = 10  # no more than this may well be categories, whatever they look like
_MOST_BATCHES = 400


def _number_pattern(mark: str, other: str) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{other}{GROUPING}]\d{{3}})+)"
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
        columns = [column for column in table.columns if not isinstance(column.cells, np.ndarray)]
        texts = [(batch[0].name, _joined(batch)) for batch in _batches(columns)]
        if table.separator != ";":
            texts = [(name, cells) for name, cells in texts if pc.any(pc.match_substring(cells, ",")).as_py()]
        shown = {_shown_mark(cells) for _, cells in texts} - {None}
        self._has_decimal_commas = "," in shown
        # Semicolons are what spreadsheets use where the comma marks decimals, but that is no proof.
        for name, cells in texts if table.separator == ";" and not shown else ():
            for mark in (mark for mark in ",." if matches(cells, rf"-?\d+[{mark}]\d{{3}}").any()):
                self._has_decimal_commas |= mark == ","
                remarks.caution(f"in numbers such as 1{mark}020 the mark is not taken for thousands", name)

    def read_all(self, columns: list[Column], asked: dict[str, str]) -> Iterator[Floats | Categories | None]:
        """Each call into Arrow takes its time however short the column, so a wide table goes in batches."""
        for batch in _batches(columns):
            kinds = [asked.get(column.name, "category" if column.is_category else None) for column in batch]
            alike = self._read_alike(batch, kinds[0]) if len(batch) > len(set(kinds)) == 1 else None
            yield from alike or map(self.read, batch, kinds)

    def _read_alike(self, batch: list[Column], kind: str | None) -> list[Any] | None:
        """None unless all are plain numbers, or all are plain categories."""
        values: Floats | None = None
        if kind != "category" and all(holds_numbers(column.cells) for column in batch):
            values = np.array([column.cells for column in batch], dtype=np.float64)
        elif kind == "category" or _are_plain_words(texts := _joined(batch), kind):
            codes, words = _categories(_joined(batch))
            return [Categories(own, words) for own in codes.reshape(len(batch), -1)]
        elif not self._has_decimal_commas:
            values = None if matches(texts, r"0\d\d+").any() else plain_numbers(texts)
        elif matches(texts, f"{_WITH_COMMA}|{NO_NUMBER}").all() and not matches(texts, r"0\d\d+").any():
            values = self._numbers(texts, batch[0].name)
        if values is None or np.isinf(values).any():
            return None
        return list(self._finite(values, batch[0]).reshape(len(batch), -1))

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
        unit = ""
        if np.isnan(values).all():
            values, unit = self._quantities(words, gaps, column.name, is_sure=kind is not None)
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
        if unit:
            self._remarks.note(unit, column.name)
        return self._finite(values[codes], column)

    def _quantities(self, words: Any, gaps: Bools, name: str, is_sure: bool) -> tuple[Floats, str]:
        """Dates, times, or numbers that share a unit; and a note of which."""
        days = _days(words)
        if not np.isnan(days).all() or not (is_sure or len(words) > _FEW_VALUES):
            return days, "dates are taken as days since 1970"
        if matches(words, _CLOCK.pattern)[~gaps].all() and (hours := _hours(words.to_pylist())):
            return np.array(hours), "times are taken as hours"
        bare, unit = without_unit(words)
        return self._numbers(bare, name) if unit else days, f"numbers are taken without their {quoted(unit)}"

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
                plain = pc.replace_substring_regex(plain, f"[{unwanted}{GROUPING}{_SIGNS}]", "")
                values[chosen] = _floats(
                    pc.replace_substring(pc.replace_substring(plain, ",", "."), "−", "-")
                )
        values[matches(words, _INFINITE)] = np.inf
        return values

    def _finite(self, values: Floats, column: Column) -> Floats:
        if (infinite := np.isinf(values)).any():
            self._remarks.caution("infinite values count as missing", column.name)
        return np.where(infinite | np.isnan(values), np.nan, values + 0.0)  # one zero, and one NaN


def _batches(columns: list[Column]) -> Iterator[list[Column]]:
    size = 1 + len(columns) // _MOST_BATCHES
    return (columns[start : start + size] for start in range(0, len(columns), size))


def _joined(columns: list[Column]) -> Any:
    texts = [as_text(column.cells) for column in columns]
    return pa.concat_arrays(texts) if len(texts) > 1 else texts[0]


def _are_plain_words(texts: Any, kind: str | None) -> bool:
    is_few = kind is None and len(words := texts.unique()) <= 2 * _FEW_VALUES
    return is_few and not matches(words, rf"{NUMBER}|.*\d\d.*|{_INFINITE}").any()


def without_unit(texts: Any) -> tuple[Any, str]:
    """The texts without the unit that all of them end in, and that unit; as they are if there is none."""
    filled = take(texts, np.flatnonzero(~matches(texts, NO_NUMBER)))
    found = _UNIT.fullmatch(filled[0].as_py()) if len(filled) else None
    if not found or not matches(filled, rf"(?:{NUMBER})\pZ?{found[1]}").all():
        return texts, ""
    return pc.replace_substring_regex(texts, rf"(\d)\pZ?{found[1]}$", r"\1"), found[1]


def _hours(texts: list[str]) -> list[float]:
    """Empty if only some have seconds, since 59:30 beside 1:02:03 is then minutes."""
    times = [_CLOCK.fullmatch(text) for text in texts]
    if len({time[3] is None for time in times if time}) > 1:
        return []
    return [
        (float(t[1]) % 12 + 12 * (t[4] in "pP") if t[4] else float(t[1]))
        + int(t[2]) / 60
        + float(t[3] or 0) / 3600
        if t
        else np.nan
        for t in times
    ]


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
    # Each program spells true and false in its own case.
    words = pc.if_else(pc.match_substring_regex(words, f"^(?:{_TRUTH})$"), pc.utf8_lower(words), words)
    return Categories(np.where(gaps[codes], -1, codes).astype(np.int32), words.to_pylist())
