"""The top of a table of features: its titles, its header if it has one, and its width."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.features.cells import NO_NUMBER, NUMBER
from qacrp_mpi.reading.features.ids import is_id_name
from qacrp_mpi.reading.features.table import Column, Remarks
from qacrp_mpi.reading.features.texts import as_text, matches, text_array
from qacrp_mpi.reading.messages import Unreadable
from qacrp_mpi.reading.tables.names import is_column_noun
from qacrp_mpi.reading.tables.rows import Cursor, Dialect, Row, split_line, take_sample
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS, usual
from qacrp_mpi.reading.weights import is_number

_JUDGED_ROWS, _JUDGED_COLUMNS = 200, 50
_MOST_HEADER_ROWS = 8


class Heading(NamedTuple):
    top: Row  # the header's last row, or else the first row of data
    header: Row | None
    names: list[str] | None
    width: int
    has_row_names: bool  # whether a first column without a name holds them


def find_heading(cursor: Cursor, remarks: Remarks) -> Heading:
    sampled = take_sample(cursor).rows
    rows = [row for row in sampled if not row.is_comment]
    is_word2vec = len(rows) > 1 and _gives_size(rows[0], rows[1])
    rows = _without_titles(rows[is_word2vec:], remarks)
    if not rows:
        raise Unreadable("is empty")
    top, header = rows[0], None
    if not (has_header := _is_header(top, rows[1:_JUDGED_ROWS])) and _is_scale(top, rows[1:_JUDGED_ROWS]):
        remarks.caution(f"line {top.line} is taken as a header, as its numbers are unlike those below")
        has_header = True
    names = None
    if has_header:
        header, names, rows = top, top.cells, rows[1:]
        if not rows:
            raise Unreadable("has a header but no rows", top.line)
        for top in rows[: count_further_headers(names, [row.cells for row in rows[:_JUDGED_ROWS]])]:
            remarks.caution(f"line {top.line} is left out, as it seems to belong to the header")
            if len(top.cells) == len(names) > len(set(names)) and top.filled > 1:
                names = [f"{upper} {lower}".strip() for upper, lower in zip(names, top.cells, strict=True)]
            rows = rows[1:]
    width = usual([len(row.cells) for row in rows])
    names = names or _commented_names(sampled, top, cursor.dialect, width)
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
    return Heading(top, header, names, len(names) if names else width, is_word2vec or bool(names))


def count_further_headers(names: list[str], rows: list[list[str]]) -> int:
    """How many rows under the header hold more of it, such as units or questions, and no data."""
    for count, (row, _) in enumerate(pairwise(rows[: _MOST_HEADER_ROWS + 1])):
        below = rows[count + 1 :]
        # pandas leaves the corner empty, and names the index in a row of its own.
        if not names[0] and not row[0] and any(other[0] and not any(other[1:]) for other in below[:3]):
            continue
        if not (count and row[0] and not any(row[1:])) and not _is_foreign(row[:_JUDGED_COLUMNS], below):
            return count
    return min(_MOST_HEADER_ROWS, len(rows) - 1)


def starts_with_header(columns: list[Column]) -> bool:
    """For a frame, which has lost its place in the file that it was read from."""
    tops = [as_text(column.cells[:_JUDGED_ROWS]).to_pylist() for column in columns[:_JUDGED_COLUMNS]]
    rows = [list(row) for row in zip(*tops, strict=True)]
    return len(rows) > 1 and _is_foreign(rows[0], rows[1:])


def _is_foreign(row: list[str], below: list[list[str]]) -> bool:
    """Whether it has only words, above numbers or above several columns that repeat other words."""
    if any(map(is_number, row)):
        return False
    over_numbers, over_answers = [], []
    gaps = matches(text_array(row), NO_NUMBER + "|unknown")
    for at, is_gap in enumerate(gaps):
        cells = [other[at] for other in below if at < len(other) and other[at]]
        if 2 * sum(map(is_number, cells)) > len(cells):
            over_numbers.append(not is_gap and row[at] not in cells)
        elif cells and 4 * len(set(cells)) <= len(cells):
            over_answers.append(not is_gap and row[at] not in cells)
    if any(over_numbers) and sum(over_numbers + over_answers) >= min(2, (~gaps).sum()):
        return 2 * sum(over_numbers) >= len(over_numbers)
    return sum(over_answers) >= max(3, 0.8 * len(over_answers))


def _is_scale(top: Row, below: list[Row]) -> bool:
    """Whether it is years, wavelengths or the like: in order, and evenly spaced or far from the data."""
    width = min(len(top.cells), _JUDGED_COLUMNS)
    cells = [cell.replace(",", ".") for row in (top, *below) for cell in (row.cells + [""] * width)[:width]]
    is_plain = matches(text_array(cells), r"-?\d+(?:\.\d+)?")
    table = np.where(is_plain, cells, "nan").astype(float).reshape(-1, width)
    table = table[:, np.isfinite(table[0]) & np.isfinite(table[1:]).any(axis=0)]
    steps, names, data = np.diff(table), table[0], table[1:]
    if len(below) < 10 or len(names) < 2 or not ((steps[0] > 0).all() or (steps[0] < 0).all()):
        return False
    low, high = np.nanmin(data, axis=0), np.nanmax(data, axis=0)
    is_even = np.ptp(steps, axis=1) < 1e-9
    is_alone_whole = not (names % 1).any() and (data % 1 > 0).mean() > 0.5
    is_spaced = is_even[0] and not is_even[1:].any() and len(names) >= (3 if is_alone_whole else 6)
    return bool(is_spaced or ((names > 2 * high - low) | (names < 2 * low - high)).all())


def _gives_size(row: Row, below: Row) -> bool:
    """word2vec heads its ids and vectors with their number and length."""
    return len(below.cells) > 2 and row.cells[0].isdigit() and row.cells[1:] == [str(len(below.cells) - 1)]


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
    above = next((row for row in sampled if row.line == top.line - 1 and row.is_comment), None)
    names = split_line(above.text.lstrip("#% "), dialect) if above else None
    return names if names and len(names) == width else None
