"""Read an adjacency table."""

import re
from array import array

import numpy as np

from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.entries import Entries, list_entries
from qacrp_mpi.reading.files.lines import numbered_nodes
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.lookalikes import folded
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.grid import NO_VALUE, TRUTH, Grid, trimmed
from qacrp_mpi.reading.tables.rows import Cursor, Row, Sample
from qacrp_mpi.reading.weights import NumberReader

ONE_TRIANGLE = "only one triangle is filled in, so it stands for both (--directed if not)"


class _Cells:
    """Collects the entries row by row, and notes which triangles are filled in."""

    def __init__(self, column_labels: list[str], skip: int, numbers: NumberReader) -> None:
        self._labels, self._skip, self._numbers = column_labels, skip, numbers
        self.row_labels: list[str] = []
        self.lines: list[int] = []
        self.rows, self.columns, self.values = array("i"), array("i"), array("d")
        self._filled = {"above": False, "below": False}
        self._first_gap: dict[str, tuple[str, int]] = {}  # the text and line of an NA on each side
        self._short_row: Row | None = None

    def add(self, row: Row) -> None:
        index, cells, width = len(self.lines), row.cells[self._skip :], len(self._labels)
        if any(cells[width:]) or (len(cells) < width and len(cells) not in (index, index + 1)):
            raise _misfit(row, cells, self._labels)
        if len(cells) < width:
            self._short_row = self._short_row or row
        self.row_labels.append(row.cells[0])
        self.lines.append(row.line)
        for side, part in (("below", cells[:index]), ("above", cells[index + 1 :])):
            self._filled[side] = self._filled[side] or any(
                cell and cell.lower() not in NO_VALUE for cell in part
            )
        self._add_entries(index, cells, row.line)

    def is_triangle(self) -> bool:
        """Whether just one side of the diagonal is filled in. Gaps may stand only on a side that is not."""
        if self._short_row and self._filled["above"]:
            raise _misfit(self._short_row, self._short_row.cells[self._skip :], self._labels)
        for side, (text, line) in self._first_gap.items():
            if self._filled[side]:
                raise Unreadable(f"the entry {quoted(text)} is not a number; write 0 for no edge", line)
        return self._filled["above"] != self._filled["below"]

    def _add_entries(self, index: int, cells: list[str], line: int) -> None:
        for column, cell in [(column, cell) for column, cell in enumerate(cells) if cell and cell != "0"]:
            word = cell.lower()
            if column == index and (word == "x" or word in NO_VALUE):
                continue
            if word in NO_VALUE:
                self._first_gap.setdefault("above" if column > index else "below", (cell, line))
                continue
            self.rows.append(index)
            self.columns.append(column)
            self.values.append(self._numbers.number(TRUTH.get(word, cell), line))


def read_adjacency(cursor: Cursor, grid: Grid, sample: Sample, request: Request, kind: str) -> Listing:
    skip = int(grid.has_row_labels)
    column_labels = grid.column_labels or numbered_nodes(len(trimmed(grid.first.cells)) - skip)
    sampled = (cell for row in sample.rows if row.line > grid.first.line for cell in row.cells[skip:])
    numbers = NumberReader(request.columns.decimal_mark, sampled, cursor.dialect.separator)
    cells = _Cells(column_labels, skip, numbers)
    cursor.offset, cursor.line = grid.first.start, grid.first.line
    for row in cursor.rows():
        if not row.is_comment and (grid.column_labels is None or row.line > grid.first.line):
            cells.add(row)
    return _list_cells(cells, grid, column_labels, request, kind)


def _list_cells(cells: _Cells, grid: Grid, column_labels: list[str], request: Request, kind: str) -> Listing:
    is_triangle, row_labels, count = cells.is_triangle(), cells.row_labels, len(cells.lines)
    if not grid.has_row_labels:
        row_labels = column_labels if count == len(column_labels) else numbered_nodes(count)
    elif grid.column_labels is None:
        column_labels = row_labels
    _check_labels(column_labels, [grid.first.line] * len(column_labels))
    _check_labels(row_labels, cells.lines)

    order = None if request.bipartite else _rows_of_columns(row_labels, column_labels, grid)
    rows, columns, values = map(np.asarray, (cells.rows, cells.columns, cells.values))
    if order is not None:
        columns = np.array(order, dtype=np.int32)[columns]
    # One triangle left blank, not filled with zeros, is how people type a symmetric table.
    mirrored = is_triangle and order == list(range(count)) and not request.directed
    entries = Entries(rows, columns, values, lambda at: cells.lines[rows[at]], mirrored)
    listing = list_entries(kind, entries, row_labels, column_labels if order is None else None, request)
    if mirrored:
        listing.remarks.append(ONE_TRIANGLE)
    return listing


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
