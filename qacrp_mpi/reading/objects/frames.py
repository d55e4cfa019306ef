"""A pandas data frame, as edges or as a matrix."""

from typing import Any

import numpy as np

from qacrp_mpi.reading.entries import looks_like_adjacency
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import MATRIX_OR_EDGES, Unreadable, some_of
from qacrp_mpi.reading.objects.edge_frames import SAMPLE_ROWS, EdgeFrame, list_edge_frame
from qacrp_mpi.reading.objects.sparse import list_dense
from qacrp_mpi.reading.tables.adjacency import ONE_TRIANGLE
from qacrp_mpi.reading.tables.names import find_ends, find_weight, plain


def list_frame(frame: Any, request: Request) -> Listing:
    if (matrix := _as_matrix(frame, request)) is not None:
        return _list_matrix(matrix, request)
    frame = _with_ends_in_columns(frame)
    tops = [frame.iloc[:SAMPLE_ROWS, index].dropna().tolist() for index in range(frame.shape[1])]
    edges = EdgeFrame(
        "a data frame", frame.columns.tolist(), tops, lambda at: _plain_values(frame.iloc[:, at])
    )
    return list_edge_frame(edges, request)


def list_labelled(cells: np.ndarray, rows: list[Any], columns: list[Any], request: Request) -> Listing:
    """A matrix of floats. Its columns may be in another order than its rows, and a triangle may be NaN."""
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        raise Unreadable("the matrix has a label twice")
    if order := order_of_columns(rows, columns):
        cells, columns = cells[:, order], rows
    elif not request.bipartite and any(isinstance(label, str) for label in set(rows) & set(columns)):
        odd = some_of(sorted(set(rows) ^ set(columns), key=str))
        raise Unreadable(
            f"the rows and the columns have the same labels except {odd}; "
            "reindex them, or give bipartite=True if they are different nodes"
        )
    cells, is_mirrored = _without_gaps(cells, request) if rows == columns else (cells, False)
    listing = list_dense(cells, request, (rows, columns))
    if is_mirrored:
        listing.remarks.append(ONE_TRIANGLE)
    return listing


def is_said_to_be_edges(request: Request) -> bool:
    return request.format != "adjacency" and bool(request.format or request.columns.ends or request.relation)


def _without_gaps(square: np.ndarray, request: Request) -> tuple[np.ndarray, bool]:
    """NaN means no edge on the diagonal, and in a whole triangle that the other one stands for."""
    gaps = np.isnan(square)
    if not gaps.any():
        return square, False
    square = np.where(gaps & np.eye(len(square), dtype=bool), 0, square)
    below = np.tri(len(square), k=-1, dtype=bool)
    for empty in (below, below.T):
        if empty.any() and gaps[empty].all():
            return np.where(empty, 0 if request.directed else square.T, square), not request.directed
    return square, False


def _plain_values(column: Any) -> Any:
    """A frame's column as a NumPy array of numbers where it is one, and otherwise as a list."""
    is_numeric = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf"
    return column.to_numpy() if is_numeric else column.tolist()


def _as_matrix(frame: Any, request: Request) -> Any:
    """The frame with its rows' labels in the index; None if it lists edges."""
    forced = request.format == "adjacency"
    if is_said_to_be_edges(request) or (frame.empty and not forced):
        return None
    # Without index_col, read_csv leaves the rows' labels in the first column.
    has_corner = len(frame) == frame.shape[1] - 1 > 1 and isinstance(frame.columns[0], str)
    if has_corner and order_of_columns(frame.iloc[:, 0].map(str), frame.columns[1:]):
        frame = frame.iloc[:, 1:].set_axis(frame.iloc[:, 0])
    # pandas gives a few unnamed edges the same labels as a matrix.
    if forced or (
        order_of_columns(frame.index, frame.columns) and frame.columns.tolist() not in ([0, 1], [0, 1, 2])
    ):
        return frame
    if _may_be_matrix(frame):
        raise Unreadable(MATRIX_OR_EDGES)
    return None


def _list_matrix(frame: Any, request: Request) -> Listing:
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    is_unlabelled = rows == list(range(len(columns))) and frame.index.name is None
    if is_unlabelled and not request.bipartite and not order_of_columns(rows, columns):
        rows = columns
    try:
        cells = frame.astype(float).to_numpy()
    except (TypeError, ValueError):
        raise Unreadable("the matrix has entries that are not numbers") from None
    return list_labelled(cells, rows, columns, request)


def _with_ends_in_columns(frame: Any) -> Any:
    """The frame with its index as columns, if set_index or groupby has moved an end of the edges there."""
    levels, names = list(frame.index.names), frame.columns.tolist()
    ends = find_ends([*(level or "" for level in levels), *names])
    is_in_index = min(ends[:2]) < len(levels) if ends else len(levels) == 2 and len(names) < 2
    return frame.reset_index() if is_in_index and not set(levels) & set(names) else frame


def order_of_columns(rows: Any, columns: Any) -> list[int] | None:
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
