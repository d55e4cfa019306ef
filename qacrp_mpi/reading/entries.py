"""The entries of a matrix as a listing, for every source that is a matrix."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.reading.listing import TWO_SIDED, Listing, Request, name_sides
from qacrp_mpi.reading.symmetry import one_triangle
from qacrp_mpi.reading.weights import check_weights


class Entries(NamedTuple):
    rows: Ints
    columns: Ints
    values: Floats | None  # None for a matrix that only marks where its entries are
    place_of: Callable[[int], str | int]  # where an entry stands, for messages
    mirrored: bool = False  # one triangle stands for both


def list_entries(
    kind: str,
    entries: Entries,
    nodes: Sequence[Hashable],
    right_nodes: Sequence[Hashable] | None,
    request: Request,
) -> Listing:
    """`right_nodes` names the columns when they are not the same nodes as the rows."""
    rows, columns, values = entries.rows, entries.columns, entries.values
    if values is not None:
        check_weights(values, entries.place_of, in_use=request.refuses_negative)
        if not values.all():
            present = values != 0
            rows, columns, values = rows[present], columns[present], values[present]
    listing = Listing(kind, nodes, rows, columns, values, directed=False, ordered=True)
    if values is not None and (request.weighted or (values != 1).any()):
        listing.weight_name = "the entries"

    if right_nodes is not None:
        if entries.mirrored:
            rows, columns, listing.weight = both_triangles(rows, columns, values)
        listing.nodes = name_sides(nodes, right_nodes)
        listing.source, listing.target = rows, columns + np.int32(len(nodes))
        listing.directed = False if request.directed is None else None
        listing.remarks.append(TWO_SIDED)
    elif entries.mirrored:
        listing.two_way = True
    elif triangle := one_triangle(rows, columns, values):
        listing.source, listing.target, listing.weight, was_rounded = triangle
        listing.two_way = True
        if was_rounded:
            listing.remarks.append("the matrix is symmetric up to rounding, which is evened out")
    else:
        listing.directed = True
        if request.directed is None:
            listing.remarks.append("the matrix is not symmetric, so edges run from row to column")
    return listing


def both_triangles(rows: Ints, columns: Ints, values: Floats | None) -> tuple[Ints, Ints, Any]:
    off = rows != columns
    values = None if values is None else np.append(values, values[off])
    return np.append(rows, columns[off]), np.append(columns, rows[off]), values


def looks_like_adjacency(square: Floats) -> bool:
    """Whether a square of numbers is more likely a matrix than as many edges as it has rows."""
    if np.isin(square, (0, 1)).all() or not square.diagonal().any():
        return True
    return len(square) > 3 and np.array_equal(square, square.T)
