"""Tell an adjacency table from a list of edges. The first of `_RULES` that has an answer decides."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from qacrp_mpi.reading.entries import looks_like_adjacency
from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import MATRIX_OR_EDGES, Unreadable
from qacrp_mpi.reading.tables.names import find_ends, find_weight
from qacrp_mpi.reading.tables.rows import Row, Sample
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS
from qacrp_mpi.reading.weights import is_number

TRUTH = {"true": "1", "false": "0"}
NO_VALUE = frozenset(("-", "–", "—", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"))

_WIDEST_EDGE_TABLE = 6  # of numbers alone, without a header
_JUDGED_ROWS = 50


class Grid(NamedTuple):
    """Where an adjacency table's labels are."""

    first: Row
    column_labels: list[str] | None  # in the first row, if it has them
    has_row_labels: bool


class _NoGrid(Enum):
    EDGES = auto()
    DOUBT = auto()


_Verdict = Grid | _NoGrid | None  # None leaves it to the next rule


class _Table:
    """The sampled rows, seen as if the first row and the first column held labels."""

    def __init__(self, rows: list[Row], complete: bool, request: Request) -> None:
        self.rows, self.body, self.complete = rows, rows[1:], complete
        self.said_header = request.columns.header
        self.top = trimmed(rows[0].cells)
        self.width = max(len(trimmed(row.cells)) for row in self.body or rows)
        # R leaves out the corner, and so does any table that is separated by spaces.
        self.has_corner = not (self.width == len(self.top) + 1 and self.top[0])
        self.corner = self.top[0] if self.has_corner else ""
        self.labels = self.top[1:] if self.has_corner else self.top
        self.firsts = [row.cells[0] for row in self.body]
        self.entries = [cell for row in self.body[:_JUDGED_ROWS] for cell in row.cells[1:]]
        self.ends = find_ends(self.top)
        self.labelled = Grid(rows[0], self.labels, True)

    @property
    def is_all_numbers(self) -> bool:
        return all(map(_is_entry, self.firsts[:_JUDGED_ROWS] + self.entries))

    @property
    def is_binary(self) -> bool:
        return set(self.entries) <= {"0", "1", "0.0", "1.0", ""}

    @property
    def is_square_below_top(self) -> bool:
        return self.complete and len(self.body) == len(self.top) == self.width

    @property
    def is_bare(self) -> bool:
        """Whether nothing in it is a label."""
        return self.said_header is False or (all(map(is_number, self.top)) and self.is_all_numbers)

    @property
    def has_same_labels(self) -> bool:
        firsts = set(self.firsts)
        return len(self.labels) > 1 and len(firsts) == len(self.firsts) and firsts <= set(self.labels)

    @property
    def is_headless(self) -> bool:
        """Whether the first row is a label and numbers, like the rest."""
        return bool(self.corner) and not self.has_same_labels and all(map(is_number, self.labels))

    @property
    def has_only_row_labels(self) -> bool:
        if self.said_header or not self.is_headless:
            return False
        if self.complete:
            return len(self.rows) == self.width - 1 > 2 and _is_adjacency(self.rows, skip=1)
        # Of a large table only the top is known. Entries repeat, which the labels of columns do not.
        top = self.rows[0].cells
        return len(self.rows) < self.width and not is_number(top[0]) and len(set(top)) < self.width

    @property
    def may_be_indexed_edges(self) -> bool:
        return self.ends is not None and not self.is_binary and len(self.labels) <= 3


def _labels_on_rows_alone(table: _Table) -> _Verdict:
    return _NoGrid.DOUBT if table.has_only_row_labels else None


def _header_names_the_ends(table: _Table) -> _Verdict:
    ends = table.ends
    is_named = ends and (ends.sure or find_weight(table.top, ends[:2]) is not None)
    return _NoGrid.EDGES if is_named and not table.has_same_labels else None


def _too_narrow_or_wordy(table: _Table) -> _Verdict:
    is_wordy = sum(map(_is_entry, table.entries)) < 0.75 * len(table.entries)
    return _NoGrid.EDGES if len(table.labels) < 2 or is_wordy else None


def _numbers_alone(table: _Table) -> _Verdict:
    if not (table.has_corner and table.is_bare):
        return None
    under_numbers = table.is_square_below_top and table.width > 2 and _is_adjacency(table.body)
    whole = table.complete and len(table.rows) == table.width > 2 and _is_adjacency(table.rows)
    return _NoGrid.DOUBT if under_numbers or whole or table.width > _WIDEST_EDGE_TABLE else _NoGrid.EDGES


def _starts_with_a_weighted_edge(table: _Table) -> _Verdict:
    return _NoGrid.EDGES if table.corner and len(table.labels) == 2 and is_number(table.labels[1]) else None


def _same_labels_on_both(table: _Table) -> _Verdict:
    is_whole = len(table.firsts) == len(table.labels)
    if not table.has_same_labels or (table.top[0] and not is_whole and len(table.labels) <= 3):
        return None
    # pandas writes the same labels around two or three edges that have no column names.
    is_small = table.labels in (["0", "1"], ["0", "1", "2"]) and not table.is_binary
    if is_small and not (is_whole and _is_adjacency(table.body, skip=1)):
        return _NoGrid.DOUBT
    return table.labelled if table.has_corner or is_whole or not table.is_bare else _NoGrid.EDGES


def _labels_on_columns_alone(table: _Table) -> _Verdict:
    fits = table.top[0] and table.is_square_below_top and table.width > 2 and table.is_all_numbers
    return Grid(table.rows[0], table.top, False) if fits and _is_adjacency(table.body) else None


def _word_in_the_corner(table: _Table) -> _Verdict:
    if not table.corner:
        return None
    return _NoGrid.DOUBT if table.is_headless and table.width > _WIDEST_EDGE_TABLE else _NoGrid.EDGES


def _named_rows(table: _Table) -> _Verdict:
    if all(map(str.isdigit, table.firsts)):
        return None
    if table.may_be_indexed_edges and len(table.labels[0]) > 1:
        return _NoGrid.DOUBT
    return table.labelled if table.has_corner or not is_number(table.top[-1]) else _NoGrid.EDGES


def _numbered_rows(table: _Table) -> _Verdict:
    """Under an empty corner: a matrix, or the index that pandas and R write beside edges."""
    if table.is_binary and len(table.labels) > 2:
        return table.labelled
    return _NoGrid.DOUBT if len(table.labels) > 3 and not table.ends and table.has_corner else _NoGrid.EDGES


_RULES = (
    _labels_on_rows_alone,
    _header_names_the_ends,
    _too_narrow_or_wordy,
    _numbers_alone,
    _starts_with_a_weighted_edge,
    _same_labels_on_both,
    _labels_on_columns_alone,
    _word_in_the_corner,
    _named_rows,
    _numbered_rows,
)


def find_grid(sample: Sample, request: Request) -> Grid | None:
    """The table's shape if it is a matrix; None if it lists edges."""
    rows = _table_rows(sample)
    if request.format == "adjacency":
        if not rows:
            raise Unreadable("has no rows")
        return _known_grid(_Table(rows, sample.complete, request), request.bipartite)
    if len(rows) < 2:
        return None
    table = _Table(rows, sample.complete, request)
    verdict = next(verdict for rule in _RULES if (verdict := rule(table)))
    if verdict is _NoGrid.DOUBT:
        raise Unreadable(MATRIX_OR_EDGES, rows[0].line)
    return verdict if isinstance(verdict, Grid) else None


def trimmed(cells: list[str]) -> list[str]:
    return cells[: 1 + max(index for index, cell in enumerate(cells) if cell)]


def _known_grid(table: _Table, bipartite: bool) -> Grid:
    """Where the labels are in a table that the user says is a matrix."""
    first = table.rows[0]
    if table.has_only_row_labels and not bipartite:
        return Grid(first, None, True)
    has_numbers_as_labels = table.is_square_below_top or (table.has_same_labels and not table.has_corner)
    if table.is_bare and not (table.said_header or has_numbers_as_labels):
        return Grid(first, None, False)
    if table.is_square_below_top and table.top[0] and table.is_all_numbers:
        return Grid(first, table.top, False)
    return table.labelled


def _table_rows(sample: Sample) -> list[Row]:
    """The sampled rows without comments, and without titles, which are narrow or set off by a blank line."""
    rows = [row for row in sample.rows if not row.is_comment]
    for index, row in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 1)]):
        below = rows[index + 1]
        is_set_off = below.line > row.line + 1 and not all(map(_is_entry, below.cells[1:]))
        if row.filled > 1 and not is_set_off:
            return rows[index:]
    return rows[-1:]


def _is_entry(cell: str) -> bool:
    return not cell or is_number(cell) or cell.lower() in TRUTH or cell.lower() in NO_VALUE


def _is_adjacency(rows: list[Row], skip: int = 0) -> bool:
    square = np.zeros((len(rows), len(rows)))
    for index, row in enumerate(rows):
        for column, cell in enumerate(row.cells[skip : skip + len(rows)]):
            try:
                square[index, column] = float(cell.replace(",", ".") or 0)
            except ValueError:
                square[index, column] = np.nan
    return looks_like_adjacency(square)
