"""Split text into rows of cells, one line at a time.

The csv module will not do: it forgets which cells were quoted, and cannot split on runs of blanks.
"""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from qacrp_mpi.reading.files.decoding import count_line_ends
from qacrp_mpi.reading.files.lines import LINE
from qacrp_mpi.reading.limits import MAX_LINE_BYTES
from qacrp_mpi.reading.messages import Unreadable

BLANKS = " \t\v\f"
PADDING = BLANKS + "\u00a0\u202f\u3000\u200b\ufeff"
COMMENT_MARKS = ("#", "%")

_PLAIN_COMMENT = re.compile(r"(?:[#%]+|//)(?:\s|$)")
_TRAILING_COMMENT = re.compile(r"[ \t]#+(?:[ \t]|$)")
_BEFORE_ATTRIBUTES = re.compile(rf"[{BLANKS},;|](?=\{{)")
_BLANK_RUN = re.compile(f"[{BLANKS}]+")
_SAMPLE_ROWS = 1000
_SAMPLE_BYTES = 1 << 20


@dataclass(frozen=True)
class Dialect:
    separator: str  # a space stands for any run of blanks
    attributes: bool = False  # networkx's {...} ends each line
    tuples: bool = False  # ids such as (0, 1) hold separators without quotes
    keep_padding: bool = False
    from_sheet: bool = False  # the separators are ours, so messages leave them out


class Row(NamedTuple):
    line: int
    start: int  # offset in the data
    text: str  # of its first line, without padding
    cells: list[str]

    @property
    def is_marked(self) -> bool:
        """Whether it starts like a comment, as the id #rain does too."""
        return self.text.startswith(COMMENT_MARKS) or self.is_plain_comment

    @property
    def is_plain_comment(self) -> bool:
        # A spreadsheet quotes a comment that has a comma in it.
        return bool(_PLAIN_COMMENT.match(self.text if any(self.cells[1:]) else self.cells[0]))

    @property
    def is_comment(self) -> bool:
        """Where the id #rain or the heading # may start a row."""
        return self.is_marked and (self.filled < 2 or self.is_plain_comment)

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


class Cursor:
    """A place in the data that moves on as rows are taken."""

    def __init__(self, data: bytes, dialect: Dialect, offset: int = 0, line: int = 1) -> None:
        self.data, self.dialect, self.offset, self.line = data, dialect, offset, line

    def rows(self, stop: int | None = None) -> Iterator[Row]:
        """The rows that start before `stop`, except blank ones."""
        data, dialect = self.data, self.dialect
        stop = len(data) if stop is None else stop
        while self.offset < stop:
            start, line = self.offset, self.line
            match = LINE.match(data, start)
            assert match  # the pattern matches anywhere
            self.offset, self.line = match.end(), line + 1
            if self.offset - start > MAX_LINE_BYTES:
                raise Unreadable(f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes", line)
            whole = match[1].decode()
            text = whole.strip(PADDING)
            cells = split_line(whole, dialect)
            if cells is None:
                cells = [text] if _PLAIN_COMMENT.match(text) else self._split_lines(start, line, text)
            if any(cells):
                yield Row(line, start, text, cells)

    def skip_to(self, offset: int) -> None:
        self.line += count_line_ends(self.data, self.offset, offset)
        self.offset = offset

    def _split_lines(self, start: int, line: int, text: str) -> list[str]:
        """Take a row whose quoted cell goes on past the end of the line."""
        data, stop = self.data, self.offset
        quotes = data.count(b'"', start, stop)
        while quotes % 2 and stop < min(len(data), start + MAX_LINE_BYTES) and self.dialect.separator != " ":
            match = LINE.match(data, stop)
            assert match
            quotes, stop = quotes + match[1].count(b'"'), match.end()
        cells = split_line(data[start:stop].decode().rstrip("\r\n"), self.dialect, one_line=False)
        if cells is not None:
            self.skip_to(stop)
            return cells
        if text.startswith(COMMENT_MARKS):
            return [text]
        raise Unreadable("a quote opens here and does not close at the end of a cell", line)


def split_line(text: str, dialect: Dialect, *, one_line: bool = True) -> list[str] | None:
    """The cells of a line, or None if a quote is left open."""
    separator, attributes = dialect.separator, []
    if dialect.attributes and text.rstrip(PADDING).endswith("}") and (gap := _BEFORE_ATTRIBUTES.search(text)):
        text, attributes = text[: gap.start()], [text[gap.end() :].rstrip(PADDING)]
    if separator == " ":
        text = text.strip(PADDING)
    if '"' in text or dialect.tuples:
        cells = _split_quoted(text, dialect, one_line)
        return None if cells is None else cells + attributes
    if separator != " ":
        cells = text.split(separator)
    else:
        if "#" in text and not text.startswith("#"):
            text = _TRAILING_COMMENT.split(text)[0].rstrip(BLANKS)
        cells = _BLANK_RUN.split(text)
    return (cells if dialect.keep_padding else [cell.strip(PADDING) for cell in cells]) + attributes


def _split_quoted(text: str, dialect: Dialect, one_line: bool) -> list[str] | None:
    pattern, cells, offset = _cell_pattern(dialect), [], 0
    while match := pattern.match(text, offset):
        if match["quoted"] is not None:
            cells.append(match["quoted"].replace('""', '"'))
        elif cells and dialect.separator == " " and match["bare"] == "#":
            return cells
        elif not one_line and re.search("[\r\n]", match["bare"]):
            return None
        else:
            cells.append(match["bare"] if dialect.keep_padding else match["bare"].strip(PADDING))
        if not match["separator"]:
            return cells
        offset = match.end()
    return None


@functools.cache
def _cell_pattern(dialect: Dialect) -> re.Pattern[str]:
    ends = BLANKS if dialect.separator == " " else re.escape(dialect.separator)
    between = f"[{ends}]+" if dialect.separator == " " else ends
    rest = f"[^{ends}]*+" if len(dialect.separator) == 1 else f"(?:(?!{ends})(?s:.))*+"
    padding = "" if dialect.separator == " " else f"[{PADDING.replace(dialect.separator, '')}]*+"
    in_brackets = rf"{padding}\((?:[^()]++|\([^()]*+\))*+\){padding}|" if dialect.tuples else ""
    # A cell may open with a quoted word, as in "Weird Al" Yankovic, and is then taken as it stands.
    bare = rf'{in_brackets}(?:{padding}"[^"{ends}]*+"(?!")|(?!{padding}")){rest}'
    quoted = rf'{padding}"(?P<quoted>(?:[^"]++|"")*+)"{padding}'
    return re.compile(rf"(?:{quoted}|(?P<bare>{bare}))(?:(?P<separator>{between})|\Z)")


class Sample(NamedTuple):
    """The first rows of a table, comments included."""

    rows: list[Row]
    complete: bool


def take_sample(cursor: Cursor) -> Sample:
    rows, unmarked = [], 0
    for row in cursor.rows():
        rows.append(row)
        unmarked += not row.is_plain_comment
        if unmarked >= _SAMPLE_ROWS or (unmarked > 3 and cursor.offset > _SAMPLE_BYTES):
            break
    return Sample(rows, cursor.offset >= len(cursor.data))
