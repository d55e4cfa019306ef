"""What a data frame's labels say about it: whether it is a matrix, and whether its index holds nodes."""

from typing import Any

from qacrp_mpi.reading.entries import looks_like_adjacency
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, some_of
from qacrp_mpi.reading.objects.sparse import list_dense
from qacrp_mpi.reading.tables.names import find_ends, find_weight, plain


def list_matrix_frame(frame: Any, request: Request) -> Listing | None:
    """The frame as a matrix; None if it lists edges."""
    forced = request.format == "adjacency"
    if not forced and (request.format or request.columns.ends or frame.empty):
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


def with_ends_in_columns(frame: Any) -> Any:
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
        return len(names) > 1 and with_ends_in_columns(frame) is frame
    is_square = len(frame) == len(names) and (len(names) > 2 or names == [0, 1])
    return is_square and looks_like_adjacency(frame.to_numpy(dtype=float, na_value=0))
