"""Numbered lines of UTF-8 text, and lines that hold only numbers."""

import io
import itertools
import re
import warnings
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.weights import NumberReader

LINE = re.compile(rb"([^\r\n]*+)(?:\r\n|\r|\n|\Z)")


class Span(NamedTuple):
    """A run of whole lines in a file."""

    data: bytes
    start: int
    stop: int
    first_line: int

    def lines(self, comments: tuple[str, ...] = ("%", "#")) -> Iterator[tuple[int, str]]:
        """The number and text of each line that is neither blank nor a comment."""
        matches = LINE.finditer(self.data, self.start, self.stop)
        for number, match in enumerate(matches, self.first_line):
            text = match[1].decode().strip()
            if text and not text.startswith(comments):
                yield number, text

    def line_of(self, index: int) -> int:
        return next(itertools.islice(self.lines(), index, None))[0]

    def number_table(self) -> Floats | None:
        """The lines as rows, by NumPy's compiled reader; None unless all hold equally many plain numbers."""
        text = io.TextIOWrapper(io.BytesIO(self.data[self.start : self.stop]), encoding="utf-8")
        try:
            with warnings.catch_warnings(action="ignore"):  # an empty span is no fault here
                return np.loadtxt(text, comments="%", ndmin=2)
        except ValueError:
            return None

    def indexed_numbers(self, widths: set[int], index: str) -> Floats:
        """Rows of one of these widths. Where there are several numbers, the first two are each an `index`."""
        table = self.number_table()
        if table is not None and table.shape[1] in widths:
            return table
        numbers, values = NumberReader(), array("d")
        for line, text in self.lines():
            words = text.partition("%")[0].split()
            if len(words) not in widths:
                raise Unreadable(f"expected {counted(min(widths), 'number')}, not {quoted(text)}", line)
            widths = {len(words)}
            indices = 2 if len(words) > 1 else 0
            values.extend(whole_number(word, line, index) for word in words[:indices])
            values.extend(numbers.number(word, line) for word in words[indices:])
        return np.array(values).reshape(-1, max(widths))


def all_of(data: bytes) -> Span:
    return Span(data, 0, len(data), 1)


def first_lines(data: bytes, size: int, start: int = 0) -> bytes:
    """Whole lines from `start` on, as many as fit in `size` bytes."""
    piece = data[start : start + size]
    return piece if start + size >= len(data) else piece[: 1 + max(piece.rfind(b"\n"), piece.rfind(b"\r"))]


def with_plain_line_ends(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def whole_number(text: str, line: int, meaning: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 100):
        raise Unreadable(f"{meaning} should be a whole number, not {quoted(text)}", line)
    return int(text)


def are_node_numbers(numbers: Floats, count: int) -> np.ndarray:
    return (numbers >= 1) & (numbers <= count) & (numbers == np.floor(numbers))


def numbered_nodes(count: int) -> list[str]:
    return list(map(str, range(1, count + 1)))
