"""Weights as people write them, and the refusal of what is not one."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.reading.messages import Place, Unreadable, quoted

# Names of the attribute or column, best first.
WEIGHT_NAMES = ("weight", "weights", "value")

_NEGATIVE = "is negative; --weights auto takes such a weight as no link"
_CURRENCY = re.compile(r"^([-+−]?)([$€£¥₹])\s?|\s?([$€£¥₹])$")
GROUPING = " '’\u00a0\u202f"


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{other}{GROUPING}][0-9]{{3}})+"
    return re.compile(
        rf"[+\-−]?(?:(?:[0-9]++|{grouped})(?:[{mark}][0-9]*+)?|[{mark}][0-9]++)(?:[eE][+-]?[0-9]++)?"
    )


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("−", "-", "," + GROUPING),
    ",": str.maketrans("−,", "-.", "." + GROUPING),
}


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _NUMBERS.values())


def without_currency(text: str) -> tuple[str, str]:
    """The text without a currency sign at one of its ends, and that sign."""
    match = _CURRENCY.search(text)
    return (_CURRENCY.sub(r"\1", text, count=1), match[2] or match[3]) if match else (text, "")


class NumberReader:
    """Reads the numbers of one file, which keeps to one decimal mark."""

    def __init__(
        self, mark: str | None = None, sample: Iterable[str] = (), separator: str = "", any_unit: bool = False
    ) -> None:
        self.any_unit = any_unit  # weights may then be negative
        self._currency = ""
        amounts = (without_currency(text)[0] for text in sample)
        plain = (marks[0] for marks in map(_possible_marks, amounts) if len(marks) == 1)
        self.mark = mark or next(plain, None)
        self._separator = separator

    def number(self, text: str, place: Place) -> float:
        if text.isascii() and text.isdigit():
            return _finite(float(text), text, place)
        if self.mark is None and ("," in text or "." in text) and is_number(text):
            self.mark = self._choose_mark(text, place)
        mark = self.mark or "."
        if _NUMBERS[mark].fullmatch(text):
            return _finite(float(text.translate(_TO_PLAIN[mark])), text, place)
        if is_number(text):
            usual = "point" if mark == "." else "comma"
            raise Unreadable(f"the weight {quoted(text)} does not use a decimal {usual} like the rest", place)
        amount, currency = without_currency(text)
        if currency and is_number(amount):
            self._currency = self._currency or currency
            if currency != self._currency:
                raise _refusal(text, f"is not in {self._currency} like those above it", place)
            return self.number(amount, place)
        raise _refusal(text, "is not a number", place)

    def weight(self, text: str, place: Place) -> float:
        value = self.number(text, place)
        if value < 0 and not self.any_unit:
            raise _refusal(text, _NEGATIVE, place)
        return value

    def _choose_mark(self, text: str, place: Place) -> str:
        marks = _possible_marks(text)
        if len(marks) == 1:
            return marks[0]
        if "." in text:
            return "."
        if self._separator == ";":  # semicolons are what spreadsheets use where the comma is taken
            return ","
        raise Unreadable(
            f"the comma in the weight {quoted(text)} may mark decimals or thousands; "
            "give --columns decimal-comma or --columns decimal-point",
            place,
        )


def weight_of(value: object, numbers: NumberReader, place: Place) -> float:
    """The weight that a Python object, or the text of an attribute, stands for."""
    if isinstance(value, str):
        return numbers.weight(value.strip(), place)
    try:
        if isinstance(value, complex | np.complexfloating | bytes):
            raise TypeError
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        raise _refusal(value, "is not a number", place) from None
    if _finite(number, value, place) < 0 and not numbers.any_unit:
        raise _refusal(value, _NEGATIVE, place)
    return number


def check_weights(values: Floats, place_of: Callable[[int], Place], *, in_use: bool = True) -> None:
    """Refuse the first bad value. One that is not in use as a count may be negative."""
    bad = ~np.isfinite(values) | (in_use & (values < 0))
    if bad.any():
        index = int(bad.argmax())
        weight_of(float(values[index]), NumberReader(), place_of(index))


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(text)]


def _finite(number: float, given: object, place: Place) -> float:
    if not math.isfinite(number):
        raise _refusal(given, "is not a finite number", place)
    return number


def _refusal(given: object, fault: str, place: Place) -> Unreadable:
    subject = "the weight is missing" if str(given) == "" else f"the weight {quoted(given)} {fault}"
    return Unreadable(subject, place)
