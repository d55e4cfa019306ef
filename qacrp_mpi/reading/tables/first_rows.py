"""Judge a table's first rows, whose words prove nothing, by how they differ from the rows below."""

import itertools
import re

from qacrp_mpi.reading.tables.names import (
    find_ends,
    find_weight,
    is_column_noun,
    is_relation,
    may_be_relation,
    plain,
)
from qacrp_mpi.reading.tables.rows import Row
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS, usual
from qacrp_mpi.reading.weights import is_number

_MISSING = ("", "na", "nan", "null", "none", "inf")


def count_titles(rows: list[Row], data: bytes) -> int:
    """How many rows at the top cannot be part of the table."""
    width = usual([row.filled for row in rows[len(rows) // 2 :]])
    gaps = [index for index, (a, b) in enumerate(itertools.pairwise(rows), 1) if b.line > a.line + 1]
    set_off = gaps[0] if len(gaps) == 1 and gaps[0] <= min(3, len(rows) // 2) else 0
    most = min(MOST_TITLE_ROWS, len(rows) - 1)
    for index, row in enumerate(rows[:most]):
        if row.filled == 1:
            is_title = (
                index < set_off or " " in row.text or is_header(rows[index + 1], rows[index + 2 :], data)
            )
            is_title = is_title and width > 1 and not recurs(data, row, row.cells)
        else:
            is_title = _is_title_of_several_cells(row, width, index < set_off, data)
        if not is_title:
            return index
    return most


def is_header(row: Row, body: list[Row], data: bytes) -> bool:
    if not body or row.filled < 2:
        return False
    cells = row.cells
    if not cells[0] and 2 * sum(bool(other.cells[0]) for other in body) > len(body):
        return _heads_an_index(row, body, data)
    if len(body) > 1 and cells == [str(column) for column in range(len(cells))]:
        return not any(map(is_number, _ids(body)))  # pandas numbers the columns that have no names
    return _names_a_weight(cells, body) or _names_the_ends(row, body, data)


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


def _is_title_of_several_cells(row: Row, width: int, is_set_off: bool, data: bytes) -> bool:
    words = [cell for cell in row.cells if not is_number(cell)]
    is_prose = " ".join(row.cells) == row.text and any(words)
    is_wide = row.filled > width + is_number(row.cells[-1])  # one more number is only a weight
    is_odd = (is_wide or is_prose or row.filled < width - 1) if is_set_off else (is_wide and is_prose)
    return is_odd and not recurs(data, row, words) and not (row.filled == width and find_ends(row.cells))


def _heads_an_index(row: Row, body: list[Row], data: bytes) -> bool:
    """pandas and R leave the corner above their index empty."""
    cells = row.cells
    is_index = all(other.cells[0].isdigit() for other in body)
    is_named = cells[1:3] == ["0", "1"] or (is_index and find_ends(cells) is not None)
    return len(cells) > 2 and (is_named or not recurs(data, row, cells[1:3]))


def _names_a_weight(cells: list[str], body: list[Row]) -> bool:
    is_past_the_ends = len(cells) > 2 and find_weight(cells, (0, 1)) is not None
    return is_past_the_ends and find_weight(cells, ()) in _words_over_numbers(cells, body)


def _names_the_ends(row: Row, body: list[Row], data: bytes) -> bool:
    cells, ends = row.cells, find_ends(row.cells)
    pair = [cells[ends.source], cells[ends.target]] if ends else [cell for cell in cells if cell][:2]
    if any(map(is_number, cells)) or recurs(data, row, pair):
        return False
    if _words_over_numbers(cells, body) or _is_over_codes(pair, body) or _names_types(row, body, data):
        return True
    return (ends is not None or all(map(is_column_noun, pair))) and _is_of_no_family(pair, body)


def _words_over_numbers(cells: list[str], body: list[Row]) -> list[int]:
    words = [
        column for column, cell in enumerate(cells) if not is_number(cell) and plain(cell) not in _MISSING
    ]
    return [column for column in words if _is_numeric(body, column)]


def _is_over_codes(pair: list[str], body: list[Row]) -> bool:
    return len(body) > 2 and all(map(has_digit, _ids(body))) and not any(map(has_digit, pair))


def _is_of_no_family(pair: list[str], body: list[Row]) -> bool:
    shapes = {_shape(cell) for other in body for cell in other.cells}
    return shapes.isdisjoint(map(_shape, pair)) and (len(pair[0]) > 1 or pair[0] in "uiUI")


def _ids(body: list[Row]) -> list[str]:
    return [cell for row in body for cell in row.cells[:2]]


def _names_types(row: Row, body: list[Row], data: bytes) -> bool:
    words = [cell for cell in row.cells if is_relation(cell) or may_be_relation(cell)]
    return bool(words) and row.filled > 2 and len(body) > 2 and not recurs(data, row, row.cells)


def _is_numeric(body: list[Row], column: int) -> bool:
    cells = [row.cells[column] for row in body if column < len(row.cells) and row.cells[column]]
    return bool(cells) and sum(map(is_number, cells)) >= 0.9 * len(cells)


def _shape(cell: str) -> str:
    """What ids of one family share: node1 and node7, gene_a and gene_c, u and w."""
    return re.sub(r"[0-9]+$|(?<![a-zA-Z])[a-zA-Z]$|(?<=[a-z])[A-Z]$", "*", cell)
