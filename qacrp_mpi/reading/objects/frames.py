"""A pandas data frame, as edges or as a matrix."""

from dataclasses import replace
from typing import Any

import numpy as np

from qacrp_mpi.reading.entries import looks_like_adjacency
from qacrp_mpi.reading.formats.declared import settle_direction
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.objects.columns import attach_relation, column_weights, list_ends, row_place
from qacrp_mpi.reading.objects.sparse import list_dense
from qacrp_mpi.reading.tables.columns import name_or_number
from qacrp_mpi.reading.tables.layout import assign_roles
from qacrp_mpi.reading.tables.names import DIRECTIONS, find_ends, find_weight, plain

_SAMPLE_ROWS = 1000


def list_frame(frame: Any, request: Request) -> Listing:
    if (matrix := _list_matrix(frame, request)) is not None:
        return matrix
    frame = _with_ends_in_columns(frame)
    names = frame.columns.tolist()
    columns = [frame.iloc[:, index] for index in range(len(names))]
    samples = [[str(value) for value in column.iloc[:_SAMPLE_ROWS].dropna().tolist()] for column in columns]
    samples = [[cell for cell in cells if cell] or ["?"] for cells in samples]
    is_unnamed = names == list(range(len(names)))
    roles = assign_roles(None if is_unnamed else names, samples, _by_label(request, names), None)
    source, target = (_plain_values(columns[index]) for index in roles[:2])
    listing = list_ends("a data frame", source, target, request)
    listing.remarks.insert(
        0, f"the edges are in {quoted(names[roles.source])} and {quoted(names[roles.target])}"
    )
    if roles.weight is not None:
        listing.weight_name = quoted(names[roles.weight])
        listing.weight = column_weights(_plain_values(columns[roles.weight]), request)
    if roles.direction is not None:
        types = [DIRECTIONS.get(str(word).lower()) for word in columns[roles.direction].tolist()]
        if None in types:
            raise Unreadable("the edge's type should be Directed or Undirected", row_place(types.index(None)))
        settle_direction(listing, ~np.array(types, dtype=bool), False)
    if roles.relation is not None:
        attach_relation(listing, _plain_values(columns[roles.relation]), str(names[roles.relation]), request)
    return listing


def _by_label(request: Request, names: list[Any]) -> Request:
    """A number that labels one of a frame's columns means that column, as it does in pandas."""

    def located(column: Any) -> Any:
        return names.index(column) + 1 if isinstance(column, int) and column in names else column

    asked = request.columns
    ends = asked.ends and (located(asked.ends[0]), located(asked.ends[1]))
    relation = request.relation and str(located(name_or_number(request.relation)))
    return replace(
        request,
        relation=relation if names == list(range(len(names))) else request.relation,
        columns=replace(asked, ends=ends, weight=located(asked.weight)),
    )


def _plain_values(column: Any) -> Any:
    """A frame's column as a NumPy array of numbers where it is one, and otherwise as a list."""
    is_numeric = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf"
    return column.to_numpy() if is_numeric else column.tolist()


def _list_matrix(frame: Any, request: Request) -> Listing | None:
    """The frame as a matrix; None if it lists edges."""
    forced = request.format == "adjacency"
    if not forced and (request.format or request.columns.ends or request.relation or frame.empty):
        return None
    # Without index_col, read_csv leaves the rows' labels in the first column.
    has_corner = len(frame) == frame.shape[1] - 1 > 1 and isinstance(frame.columns[0], str)
    if has_corner and _order(frame.iloc[:, 0].map(str), frame.columns[1:]):
        frame = frame.iloc[:, 1:].set_axis(frame.iloc[:, 0])
    order = _order(frame.index, frame.columns)
    # pandas gives a few unnamed edges the same labels as a matrix.
    if not forced and (not order or frame.columns.tolist() in ([0, 1], [0, 1, 2])):
        if _may_be_matrix(frame):
            raise Unreadable("may be a matrix or a list of edges; give format='adjacency' or format='edges'")
        return None
    if not (frame.index.is_unique and frame.columns.is_unique):
        raise Unreadable("the matrix has a label twice")
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if order:
        frame, columns = frame.iloc[:, order], rows
    elif rows == list(range(len(columns))) and frame.index.name is None and not request.bipartite:
        rows = columns
    elif not request.bipartite and any(isinstance(label, str) for label in set(rows) & set(columns)):
        odd = some_of(sorted(set(rows) ^ set(columns), key=str))
        raise Unreadable(
            f"the rows and the columns have the same labels except {odd}; "
            "reindex them, or give bipartite=True if they are different nodes"
        )
    try:
        cells = frame.to_numpy(dtype=float)
    except (TypeError, ValueError):
        raise Unreadable("the matrix has entries that are not numbers") from None
    return list_dense(cells, request, (rows, columns))


def _with_ends_in_columns(frame: Any) -> Any:
    """The frame with its index as columns, if set_index or groupby has moved an end of the edges there."""
    levels, names = list(frame.index.names), frame.columns.tolist()
    ends = find_ends([*(level or "" for level in levels), *names])
    is_in_index = min(ends[:2]) < len(levels) if ends else len(levels) == 2 and len(names) < 2
    return frame.reset_index() if is_in_index and not set(levels) & set(names) else frame


def _order(rows: Any, columns: Any) -> list[int] | None:
    """For each row the column with its label, if all have one. read_csv makes text of only the columns'."""
    if len(rows) == len(columns):
        for wanted, known in ((rows, columns), (list(map(str, rows)), map(str, columns))):
            position = {label: index for index, label in enumerate(known)}
            if len(position) == len(rows) and position.keys() == set(wanted):
                return [position[label] for label in wanted]
    return None


def _may_be_matrix(frame: Any) -> bool:
    names = frame.columns.tolist()
    ends = find_ends(names)
    # Single letters may as well be nodes.
    has_ends = ends and (len(plain(names[ends.source])) > 1 or find_weight(names, ends[:2]) is not None)
    if has_ends or any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        return False
    if frame.columns.name is not None:  # from crosstab or pivot
        return True
    if frame.index.dtype.kind == "O":
        return len(names) > 1 and _with_ends_in_columns(frame) is frame
    is_square = len(frame) == len(names) and (len(names) > 2 or names == [0, 1])
    return is_square and looks_like_adjacency(frame.to_numpy(dtype=float, na_value=0))
