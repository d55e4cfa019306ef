"""Numbered lines of UTF-8 text, and lines that hold only numbers."""

import io
import itertools
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.reading.messages import Unreadable, quoted

LINE = re.compile(rb"([^\r\n]*+)(?:\r\n|\r|\n|\Z)")


class Span(NamedTuple):
    """A run of whole lines in a file."""

    data: bytes
    start: int
    stop: int
    first_line: int

    def lines(self) -> Iterator[tuple[int, str]]:
        """The number and text of each line that is neither blank nor a comment."""
        matches = LINE.finditer(self.data, self.start, self.stop)
        for number, match in enumerate(matches, self.first_line):
            text = match[1].decode().strip()
            if text and text[0] not in "%#":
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


def whole_number(text: str, line: int, meaning: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 100):
        raise Unreadable(f"{meaning} should be a whole number, not {quoted(text)}", line)
    return int(text)


def are_node_numbers(numbers: Floats, count: int) -> np.ndarray:
    return (numbers >= 1) & (numbers <= count) & (numbers == np.floor(numbers))


def numbered_nodes(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]
