"""The top of a table of features: its titles, its header if it has one, and its width."""

import re
from itertools import pairwise
from typing import NamedTuple

from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.features.cells import NO_NUMBER, NUMBER
from qacrp_mpi.reading.features.ids import is_id_name
from qacrp_mpi.reading.features.table import Remarks
from qacrp_mpi.reading.features.texts import matches, text_array
from qacrp_mpi.reading.messages import Unreadable
from qacrp_mpi.reading.tables.names import is_column_noun
from qacrp_mpi.reading.tables.rows import Cursor, Dialect, Row, split_line, take_sample
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS, usual
from qacrp_mpi.reading.weights import is_number

_JUDGED_ROWS, _JUDGED_COLUMNS = 200, 50
_UNIT = re.compile(
    r"[(\[].+[)\]]|.*[%‰°µμ²³$€£].*|(?!(?i:n/a)$)[a-zA-Z]{1,4}/[a-zA-Z]{1,4}[23]?"
    r"|[kcmn]?(?:[mgslLNJWVA]|mol|Pa|Hz|Wh|cal)[23]?|[CFKh]"
    r"|(?i:in|ft|lbs?|oz|sec|min|hours?|days?|years?|yrs?|deg[CF]?|pp[mb]|mmHg|bpm|usd|eur|gbp)"
)


class Heading(NamedTuple):
    top: Row  # the header, or else the first row
    header: Row | None
    names: list[str] | None
    width: int
    has_row_names: bool  # whether a first column without a name holds them
    units: Row | None = None  # a second row of the header


def find_heading(cursor: Cursor, remarks: Remarks) -> Heading:
    sampled = take_sample(cursor).rows
    rows = [row for row in sampled if not is_comment(row)]
    is_word2vec = len(rows) > 1 and _gives_size(rows[0], rows[1])
    rows = _without_titles(rows[is_word2vec:], remarks)
    if not rows:
        raise Unreadable("is empty")
    top, header, units = rows[0], None, None
    if _is_header(top, rows[1:_JUDGED_ROWS]):
        header, rows = top, rows[1:]
        if not rows:
            raise Unreadable("has a header but no rows", top.line)
        if _gives_units(rows[0], rows[1:_JUDGED_ROWS]):
            units, rows = rows[0], rows[1:]
            remarks.caution(f"line {units.line} is left out, as it seems to give the columns' units")
    width = usual([len(row.cells) for row in rows])
    names = header.cells if header else _commented_names(sampled, top, cursor.dialect, width)
    if (
        header
        and names
        and width == len(names) + 1
        and all(row.cells[-1] for row in rows[:1])
        and _has_row_names(rows)
    ):
        names = ["", *names]  # R leaves out the corner
    if names is None:
        remarks.note(f"line {top.line} is taken as a row, not a header")
    return Heading(top, header, names, len(names) if names else width, is_word2vec or bool(names), units)


def _gives_units(row: Row, below: list[Row]) -> bool:
    """Whether it holds no number, and mostly units where the rows below have numbers."""
    if not below or any(map(is_number, row.cells)):
        return False
    over_numbers = [
        cell
        for at, cell in enumerate(row.cells[:_JUDGED_COLUMNS])
        if cell.strip("-") and 2 * sum(any(map(is_number, r.cells[at : at + 1])) for r in below) > len(below)
    ]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in over_numbers) >= len(over_numbers) > 0


def _gives_size(row: Row, below: Row) -> bool:
    """word2vec heads its ids and vectors with their number and length."""
    return len(below.cells) > 2 and row.cells[0].isdigit() and row.cells[1:] == [str(len(below.cells) - 1)]


def is_comment(row: Row) -> bool:
    """The id #rain and the heading # start like comments."""
    return row.is_marked and (row.filled < 2 or row.is_plain_comment)


def _without_titles(rows: list[Row], remarks: Remarks) -> list[Row]:
    width = usual([len(row.cells) for row in rows[len(rows[:MOST_TITLE_ROWS]) // 2 :]])
    filled = max((row.filled for row in rows[1:]), default=0)
    titles = 0
    for row, below in pairwise(rows[: MOST_TITLE_ROWS + 1]):
        is_alone = row.filled == 1 < filled and bool(row.cells[0]) and (width > 2 or " " in row.text)
        is_set_off = below.line > row.line + 1 and row.filled not in (width - 1, width)
        is_above_header = _is_header(below, rows[titles + 2 : _JUDGED_ROWS])
        is_misfit = len(row.cells) != width == len(below.cells) and is_above_header
        is_upper_header = _names_ids(below) and not any(
            is_id_name(cell) or is_number(cell) for cell in row.cells
        )
        if is_number(row.cells[0]) or not (is_alone or is_set_off or is_misfit or is_upper_header):
            break
        titles += 1
    if titles:
        remarks.note(f"skipped {counted(titles, 'title row')}")
    return rows[titles:]


def _names_ids(row: Row) -> bool:
    return any(cell.lower() in ("node", "id") for cell in row.cells) and not any(map(is_number, row.cells))


def _is_header(top: Row, below: list[Row]) -> bool:
    names = top.cells
    counting = list(map(str, range(len(names))))
    if len(names) > 1 and (names == counting or names == ["", *counting[:-1]]):
        # pandas' names for unnamed columns, unless the rows below are whole numbers too.
        return not names[0] or not all(cell.isdigit() for row in below for cell in row.cells)
    if any(map(is_id_name, names[:2])) and not is_number(names[0]):
        is_first_of_many = any(is_id_name(row.cells[0]) and is_id_name(names[0]) for row in below)
        if not is_first_of_many or not any(map(is_number, names)):
            return True
    judged = sorted({*range(min(len(names), _JUDGED_COLUMNS)), len(names) - 1})
    columns = [[row.cells[at] for row in below if at < len(row.cells)] for at in judged]
    over_numbers = []  # whether each column of numbers is headed by a word
    for at, cells in zip(judged, columns, strict=True):
        texts = text_array([names[at], *cells])
        numbers, gaps = matches(texts, NUMBER), matches(texts, NO_NUMBER + "|[-+]?inf")
        if 2 * numbers[1:].sum() > (~gaps[1:]).sum() and not gaps[0]:
            over_numbers.append(not numbers[0])
    if over_numbers:
        is_over_years = not names[0] or is_column_noun(names[0]) or over_numbers[0]
        return 2 * sum(over_numbers) >= len(over_numbers) or (is_over_years and _are_rising(names[1:]))
    recurring = sum(names[at] in cells for at, cells in zip(judged, columns, strict=True) if names[at])
    return 2 * recurring < sum(len(set(cells)) < len(cells) for cells in columns) or not (
        recurring or any(map(is_number, names))
    )


def _are_rising(names: list[str]) -> bool:
    numbers = [int(name) for name in names if name.isdecimal() and len(name) < 10]
    return len(numbers) == len(names) > 1 and numbers == sorted(set(numbers))


def _has_row_names(rows: list[Row]) -> bool:
    return len({row.cells[0] for row in rows}) == len(rows)


def _commented_names(sampled: list[Row], top: Row, dialect: Dialect, width: int) -> list[str] | None:
    """numpy.savetxt writes its header as a comment."""
    above = next((row for row in sampled if row.line == top.line - 1 and is_comment(row)), None)
    names = split_line(above.text.lstrip("#% "), dialect) if above else None
    return names if names and len(names) == width else None
