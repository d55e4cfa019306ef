"""Adjacency tables: telling them from edge tables, and reading them."""

import re
from array import array
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.entries import Entries, list_entries, looks_like_adjacency
from qacrp_mpi.reading.files.lines import numbered_nodes
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.lookalikes import folded
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.names import find_ends, find_weight
from qacrp_mpi.reading.tables.rows import Cursor, Row, Sample
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS
from qacrp_mpi.reading.weights import NumberReader, is_number

_NO_SELF_LOOP = ("-", "–", "—", "x", "X", "NA", "nan", "NaN")
_TRUTH = {"true": "1", "false": "0"}
_WIDEST_EDGE_TABLE = 6  # of numbers alone, without a header
_JUDGED_ROWS = 50


class Grid(NamedTuple):
    """Where an adjacency table's labels are."""

    first: Row
    column_labels: list[str] | None  # in the first row, if it has them
    has_row_labels: bool


def find_grid(sample: Sample, request: Request) -> Grid | None:
    """The table's shape if it is a matrix; None if it lists edges."""
    forced = request.format == "adjacency"
    rows = _table_rows(sample)
    if len(rows) < 2 and not (forced and rows):
        return None
    top, body = rows[0], rows[1:]
    header = _trimmed(top.cells)
    width = max(len(_trimmed(row.cells)) for row in body or rows)
    # R leaves out the corner, and so does any table that is separated by spaces.
    has_corner = not (width == len(header) + 1 and header[0])
    labels = header[1:] if has_corner else header
    firsts = [row.cells[0] for row in body]
    labelled = Grid(top, labels, True)
    is_all_numbers = all(_is_entry(cell) for row in body[:_JUDGED_ROWS] for cell in row.cells)
    is_square = sample.complete and len(body) == len(header) == width
    is_bare = request.columns.header is False or (is_all_numbers and all(map(is_number, header)))
    same_labels = len(labels) > 1 and len(set(firsts)) == len(firsts) and set(firsts) <= set(labels)
    is_headless = bool(header[0]) and has_corner and not same_labels and all(map(is_number, labels))
    if is_headless and not request.columns.header and _has_only_row_labels(rows, width, sample.complete):
        if not forced:
            raise _doubt(top)
        if not request.bipartite:
            return Grid(top, None, True)

    if forced:
        if is_bare and not (is_square or request.columns.header or (same_labels and not has_corner)):
            return Grid(top, None, False)
        return Grid(top, header, False) if is_all_numbers and is_square and header[0] else labelled
    ends = find_ends(header)
    if ends and (ends.sure or find_weight(header, ends[:2]) is not None) and not same_labels:
        return None
    cells = [cell for row in body[:_JUDGED_ROWS] for cell in row.cells[1:]]
    if len(labels) < 2 or sum(map(_is_entry, cells)) < 0.75 * len(cells):
        return None
    if is_bare and has_corner:
        if is_square and len(header) > 2 and looks_like_adjacency(_square(body)):
            raise _doubt(top)
        is_matrix = sample.complete and len(rows) == width > 2 and looks_like_adjacency(_square(rows))
        if is_matrix or width > _WIDEST_EDGE_TABLE:
            raise _doubt(top)
        return None
    is_binary = all(cell in ("0", "1", "0.0", "1.0", "") for cell in cells)
    if header[0] and has_corner and len(labels) == 2 and is_number(labels[1]):
        return None  # an edge and its weight
    if same_labels and (not header[0] or len(firsts) == len(labels) or len(labels) > 3):
        # pandas writes the same labels around two or three edges that have no column names.
        is_small = labels in (["0", "1"], ["0", "1", "2"]) and not is_binary
        if is_small and not (len(body) == len(labels) and looks_like_adjacency(_square(body, 1))):
            raise _doubt(top)
        return labelled if has_corner or len(firsts) == len(labels) or not is_bare else None
    if is_all_numbers and is_square and len(header) > 2 and header[0] and looks_like_adjacency(_square(body)):
        return Grid(top, header, False)
    if header[0] and has_corner:
        if is_headless and width > _WIDEST_EDGE_TABLE:
            raise _doubt(top)
        return None
    is_indexed_list = ends is not None and not is_binary and len(labels) <= 3
    if not all(map(str.isdigit, firsts)):
        if is_indexed_list and len(labels[0]) > 1:
            raise _doubt(top)
        return labelled if has_corner or not is_number(header[-1]) else None
    # Numbered rows under an empty corner: a matrix, or the index that pandas and R write beside edges.
    if is_indexed_list:
        return None
    if is_binary and len(labels) > 2:
        return labelled
    if len(labels) > 3 and not ends and has_corner:
        raise _doubt(top)
    return None


def read_adjacency(cursor: Cursor, grid: Grid, sample: Sample, request: Request, kind: str) -> Listing:
    cursor.offset, cursor.line = grid.first.start, grid.first.line
    rows = (row for row in cursor.rows() if not _is_comment(row))
    if grid.column_labels is not None:
        next(rows)
    skip = int(grid.has_row_labels)
    column_labels = grid.column_labels or numbered_nodes(len(_trimmed(grid.first.cells)) - skip)
    sampled = (cell for row in sample.rows if row.line > grid.first.line for cell in row.cells[skip:])
    numbers = NumberReader(request.columns.decimal_mark, sampled, cursor.dialect.separator, request.any_unit)

    row_labels: list[str] = []
    lines, at_rows, at_columns, values = array("q"), array("i"), array("i"), array("d")
    filled_above = filled_below = False
    short_row = None
    for index, row in enumerate(rows):
        cells = row.cells[skip:]
        if any(cells[len(column_labels) :]):
            raise _misfit(row, cells, column_labels)
        if len(cells) < len(column_labels) and len(cells) not in (index, index + 1):
            raise _misfit(row, cells, column_labels)
        short_row = short_row or (row if len(cells) < len(column_labels) else None)
        filled_above, filled_below = (
            filled_above or any(cells[index + 1 :]),
            filled_below or any(cells[:index]),
        )
        row_labels.append(row.cells[0] if skip else "")
        lines.append(row.line)
        for column, cell in [(column, cell) for column, cell in enumerate(cells) if cell and cell != "0"]:
            if column != index or cell not in _NO_SELF_LOOP:
                at_rows.append(index)
                at_columns.append(column)
                values.append(numbers.number(_TRUTH.get(cell.lower(), cell), row.line))
    if short_row and filled_above:
        raise _misfit(short_row, short_row.cells[skip:], column_labels)
    if not skip:
        row_labels = column_labels if len(lines) == len(column_labels) else numbered_nodes(len(lines))
    elif grid.column_labels is None:
        column_labels = row_labels
    _check_labels(column_labels, [grid.first.line] * len(column_labels))
    _check_labels(row_labels, list(lines))

    order = None if request.bipartite else _rows_of_columns(row_labels, column_labels, grid)
    columns = np.asarray(at_columns) if order is None else np.array(order, dtype=np.int32)[at_columns]
    # One triangle left blank, not filled with zeros, is how people type a symmetric table.
    is_triangle = order == list(range(len(lines))) and filled_above != filled_below and not request.directed
    entries = Entries(
        np.asarray(at_rows), columns, np.asarray(values), lambda at: lines[at_rows[at]], is_triangle
    )
    listing = list_entries(kind, entries, row_labels, column_labels if order is None else None, request)
    if is_triangle:
        listing.remarks.append("only one triangle is filled in, so it stands for both (--directed if not)")
    return listing


def _has_only_row_labels(rows: list[Row], width: int, complete: bool) -> bool:
    if complete:
        return len(rows) == width - 1 > 2 and looks_like_adjacency(_square(rows, 1))
    # Of a large table only the top is known. Entries repeat, which the labels of columns do not.
    return len(rows) < width and not is_number(rows[0].cells[0]) and len(set(rows[0].cells)) < width


def _is_comment(row: Row) -> bool:
    return row.is_marked and (row.filled < 2 or row.is_plain_comment)


def _table_rows(sample: Sample) -> list[Row]:
    """The sampled rows without comments, and without titles, which are narrow or set off by a blank line."""
    rows = [row for row in sample.rows if not _is_comment(row)]
    for index, row in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 1)]):
        below = rows[index + 1]
        is_set_off = below.line > row.line + 1 and not all(map(_is_entry, below.cells[1:]))
        if row.filled > 1 and not is_set_off:
            return rows[index:]
    return rows[-1:]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: 1 + max(index for index, cell in enumerate(cells) if cell)]


def _is_entry(cell: str) -> bool:
    return not cell or is_number(cell) or cell.lower() in _TRUTH or cell in _NO_SELF_LOOP[:3]


def _square(rows: list[Row], skip: int = 0) -> np.ndarray:
    square = np.zeros((len(rows), len(rows)))
    for index, row in enumerate(rows):
        for column, cell in enumerate(row.cells[skip : skip + len(rows)]):
            try:
                square[index, column] = float(cell.replace(",", ".") or 0)
            except ValueError:
                square[index, column] = np.nan
    return square


def _doubt(row: Row) -> Unreadable:
    return Unreadable(
        "may be a matrix or a list of edges; give --format adjacency or --format edges", row.line
    )


def _misfit(row: Row, cells: list[str], labels: list[str]) -> Unreadable:
    reason = f"the row has {counted(len(cells), 'value')} for the matrix's {counted(len(labels), 'column')}"
    return Unreadable(f"{reason} (--format edges if it is not a matrix)", row.line)


def _check_labels(labels: list[str], lines: list[int]) -> None:
    seen = set()
    for label, line in zip(labels, lines, strict=True):
        if not label or label in seen:
            fault = f"the label {quoted(label)} comes twice" if label else "a label is missing"
            raise Unreadable(f"{fault} in the matrix (--format edges if it is not a matrix)", line)
        seen.add(label)


def _rows_of_columns(rows: list[str], columns: list[str], grid: Grid) -> list[int] | None:
    """For each column the row of the same node, or None if the columns are other nodes."""
    position = {label: index for index, label in enumerate(rows)}
    if position.keys() == set(columns):
        return [position[label] for label in columns]
    if list(map(folded, rows)) == list(map(folded, columns)):
        return list(range(len(rows)))
    # R turns the column names 1 and "a b" into X1 or V1, and a.b.
    if len(rows) == len(columns) and all(
        re.sub(r"\W", ".", row) in (column, column[1:] if column[0] in "XV" and row[0].isdigit() else column)
        for row, column in zip(rows, columns, strict=True)
    ):
        return list(range(len(rows)))
    if grid.has_row_labels and not position.keys().isdisjoint(columns):
        odd = some_of(sorted(position.keys() ^ set(columns)))
        raise Unreadable(
            f"the rows and the columns have the same labels except {odd}; "
            "mend them, or give --bipartite if they are different nodes",
            grid.first.line,
        )
    return None
