"""Find where a table's titles end, and whether its first row is a header."""

import itertools
import re
from typing import NamedTuple

from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.columns import name_or_number
from qacrp_mpi.reading.tables.names import (
    find_ends,
    find_weight,
    is_column_noun,
    is_relation,
    may_be_relation,
    plain,
)
from qacrp_mpi.reading.tables.rows import Cursor, Row, split_line
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS, usual
from qacrp_mpi.reading.weights import is_number

_RULE = re.compile(r"[-=:+| \t,;]{5,}")
_MISSING = ("", "na", "nan", "null", "none", "inf")


class Heading(NamedTuple):
    names: list[str] | None  # from the header, or from a comment that stands for one
    header: Row | None
    body: list[Row]  # the sampled rows of data
    start: Row  # where reading starts
    remarks: list[str]


def find_heading(cursor: Cursor, sample: list[Row], request: Request) -> Heading:
    columns = request.columns
    keep_marked = columns.comments is False
    rows = [row for row in sample if not row.is_marked or (keep_marked and not row.is_plain_comment)]
    if not rows:
        advice = "; if ids start with # or %, give --columns no-comments" if sample else ""
        raise Unreadable(f"has no edges{advice}")
    relation = (
        None if request.relation is None or cursor.dialect.attributes else name_or_number(request.relation)
    )
    wanted = [
        name.casefold() for name in (*(columns.ends or ()), columns.weight, relation) if isinstance(name, str)
    ]
    index = None if columns.header is False else _named_header(rows, wanted, cursor.data)
    commented = None
    if index is None:
        index = _count_titles(rows, cursor.data)
        if columns.header is not False:
            commented = _commented_header(cursor, sample, rows[index], wanted)
        if wanted and not commented and columns.header is not False:
            reason = f"no header has {some_of(wanted)}; this row has {some_of(rows[index].cells)}"
            raise Unreadable(
                f"{reason}; check {'--relation' if isinstance(relation, str) else '--columns'}",
                rows[index].line,
            )
        is_header = columns.header
        if is_header is None:
            is_header = not commented and _is_header(rows[index], rows[index + 1 :], cursor.data)
    else:
        is_header = True
    first = rows[index]
    remarks = [f"skipped {counted(index, 'title row')} from {quoted(rows[0].text)}"] if index else []
    if not is_header:
        return Heading(commented, None, rows[index:], first, remarks)

    below = [row for row in sample if row.line > first.line]
    if below and _RULE.fullmatch(below[0].text) and "--" in below[0].text:
        del below[0]
    body = [row for row in below if not row.is_marked or (row.filled > 1 and not row.is_plain_comment)]
    if not body:
        raise Unreadable("has a header but no edges (--columns no-header if this is an edge)", first.line)
    return Heading(first.cells, first, body, below[0], remarks)


def recurs(data: bytes, row: Row, cells: list[str]) -> bool:
    """Whether any of the cells comes again below its row, which shows that it is an id."""
    row_end = re.compile(rb"[\r\n]|\Z").search(data, row.start)
    assert row_end
    for cell in filter(None, cells[:8]):
        text = re.escape(cell[:200].encode())
        # With the literal first, the search runs at the speed of a plain find.
        pattern = text + rb'(?<![^\s,;|"]' + text + rb')(?![^\s,;|"])'
        if re.compile(pattern).search(data, row_end.start()):
            return True
    return False


def has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def _named_header(rows: list[Row], wanted: list[str], data: bytes) -> int | None:
    """The first row that has the user's names, or names that can only be a header's."""
    for index, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if wanted:
            if set(wanted) <= {cell.casefold() for cell in row.cells}:
                return index
        elif (ends := find_ends(row.cells)) and ends.sure:
            below = rows[index + 1 : index + 4]
            if below and row.filled > 1 + max(len(other.cells) for other in below):
                continue  # a sentence with "from" and "to" in it
            above = [other for other in rows[:index] if other.filled == row.filled]
            if any(recurs(data, other, [other.cells[0]]) for other in above if len(other.cells) > 1):
                reason = "a header stands below rows of edges; move it up, or give --columns no-header"
                raise Unreadable(reason, row.line)
            return index
    return None


def _count_titles(rows: list[Row], data: bytes) -> int:
    """How many rows at the top cannot be part of the table."""
    width = usual([row.filled for row in rows[len(rows) // 2 :]])
    gaps = [index for index, (a, b) in enumerate(itertools.pairwise(rows), 1) if b.line > a.line + 1]
    for index, row in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 1)]):
        is_set_off = len(gaps) == 1 and index < gaps[0] <= min(3, len(rows) // 2)
        has_words = not all(is_number(cell) for cell in row.cells if cell)
        if row.filled == 1:
            is_title = is_set_off or " " in row.text or _is_header(rows[index + 1], rows[index + 2 :], data)
            is_title = is_title and width > 1 and not recurs(data, row, row.cells)
        else:
            is_prose = " ".join(row.cells) == row.text and has_words
            is_wide = row.filled > width + is_number(row.cells[-1])  # one more number is only a weight
            is_odd = is_wide or (is_set_off and (is_prose or row.filled < width - 1))
            words = [cell for cell in row.cells if not is_number(cell)]
            is_title = is_odd and (is_prose or is_set_off) and not recurs(data, row, words)
            is_title = is_title and not (row.filled == width and find_ends(row.cells))
        if not is_title:
            return index
    return min(MOST_TITLE_ROWS, len(rows) - 1)


def _commented_header(cursor: Cursor, sample: list[Row], first: Row, wanted: list[str]) -> list[str] | None:
    """Column names in a comment above the data, as numpy.savetxt and SNAP write them."""
    for row in reversed([row for row in sample if row.line < first.line and row.is_marked]):
        for names in (split_line(row.text.lstrip("#%/ "), cursor.dialect) or [], row.cells):
            if len(names) != len(first.cells):
                continue
            if wanted and set(wanted) <= {name.casefold() for name in names}:
                return names
            ends = find_ends(names)
            if not ends or wanted:
                continue
            is_tabulated = cursor.dialect.separator != " " and not any(map(is_number, names))
            if ends.sure or find_weight(names, ends[:2]) is not None or (is_tabulated and len(names) > 2):
                # "# from a to" is prose: the words of a header do not come again as ids.
                return None if recurs(cursor.data, row, names) else names
    return None


def _is_header(row: Row, body: list[Row], data: bytes) -> bool:
    """Judge a first row whose names prove nothing by how it differs from the rows below."""
    if not body or row.filled < 2:
        return False
    cells = row.cells
    if not cells[0] and 2 * sum(bool(other.cells[0]) for other in body) > len(body):
        # pandas and R leave the corner above their index empty.
        is_index = all(other.cells[0].isdigit() for other in body)
        is_named = cells[1:3] == ["0", "1"] or (is_index and find_ends(cells) is not None)
        return len(cells) > 2 and (is_named or not recurs(data, row, cells[1:3]))
    ids = [cell for other in body for cell in other.cells[:2]]
    if len(body) > 1 and cells == [str(column) for column in range(len(cells))]:
        return not any(map(is_number, ids))  # pandas numbers the columns that have no names
    numeric = [_is_numeric(body, column) for column in range(len(cells))]
    over_numbers = [
        column
        for column, cell in enumerate(cells)
        if numeric[column] and not is_number(cell) and plain(cell) not in _MISSING
    ]
    if len(cells) > 2 and find_weight(cells, ()) in over_numbers and find_weight(cells, (0, 1)) is not None:
        return True
    ends = find_ends(cells)
    pair = [cells[ends.source], cells[ends.target]] if ends else [cell for cell in cells if cell][:2]
    if any(map(is_number, cells)) or recurs(data, row, pair):
        return False
    is_over_codes = len(body) > 2 and all(map(has_digit, ids)) and not any(map(has_digit, pair))
    if over_numbers or is_over_codes or _names_types(row, body, data):
        return True
    if ends or all(map(is_column_noun, pair)):
        shapes = {_shape(cell) for other in body for cell in other.cells}
        return not shapes.intersection(map(_shape, pair)) and (len(pair[0]) > 1 or pair[0] in "uiUI")
    return False


def _names_types(row: Row, body: list[Row], data: bytes) -> bool:
    words = [cell for cell in row.cells if is_relation(cell) or (len(cell) > 1 and may_be_relation(cell))]
    return bool(words) and row.filled > 2 and len(body) > 2 and not recurs(data, row, row.cells)


def _is_numeric(body: list[Row], column: int) -> bool:
    cells = [row.cells[column] for row in body if column < len(row.cells) and row.cells[column]]
    return bool(cells) and sum(map(is_number, cells)) >= 0.9 * len(cells)


def _shape(cell: str) -> str:
    """What ids of one family share: node1 and node7, gene_a and gene_c, u and w."""
    return re.sub(r"[0-9]+$|(?<![a-zA-Z])[a-zA-Z]$|(?<=[a-z])[A-Z]$", "*", cell)
