"""Graphs that are already in memory. Rows are counted from 0 in messages, as Python does."""

import sys
from array import array
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.entries import looks_like_adjacency
from qacrp_mpi.reading.files.unpacking import refusing_damage
from qacrp_mpi.reading.formats.declared import EdgeWeights, settle_direction
from qacrp_mpi.reading.listing import Listing, Request, keep_sides_apart
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.objects.frames import list_matrix_frame, with_ends_in_columns
from qacrp_mpi.reading.objects.sparse import list_dense, list_sparse
from qacrp_mpi.reading.objects.values import is_instance_of, is_missing
from qacrp_mpi.reading.tables.layout import EDGE_TYPES, assign_roles
from qacrp_mpi.reading.tables.names import position_of
from qacrp_mpi.reading.weights import NumberReader, check_weights, weight_of

_SAMPLE_ROWS = 1000


def list_object(source: Any, request: Request) -> Listing:
    if isinstance(source, Graph):
        ends = source.source, source.target
        name = None if source.weight is None else "its weights"
        listing = Listing(
            "a Graph", source.nodes, *ends, source.weight, name, source.directed, not source.directed
        )
        listing.relation, listing.relations = source.relation, source.relations
        return listing
    if is_instance_of(source, "networkx", "Graph"):
        return _list_networkx(source, request)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        return list_sparse(source, request)
    if is_instance_of(source, "pandas", "DataFrame"):
        return _list_frame(source, request)
    if isinstance(source, np.ndarray):
        return _list_array(np.asarray(source), request)
    if isinstance(source, Iterable) and not isinstance(source, bytes | dict) and not hasattr(source, "read"):
        return _list_tuples(source, request)
    raise Unreadable(
        "should be a path, a networkx graph, a SciPy sparse matrix, an edge array or a data frame, "
        f"not {type(source).__name__}"
    )


def _list_networkx(graph: Any, request: Request) -> Listing:
    numbering = {node: number for number, node in enumerate(graph)}
    ends, weights = array("i"), EdgeWeights(request)
    for source, target, attributes in graph.edges(data=True):
        ends.extend((numbering[source], numbering[target]))
        weights.add(attributes, (source, target))
    pairs, directed = np.asarray(ends), graph.is_directed()
    listing = Listing(f"a networkx {type(graph).__name__}", list(numbering), pairs[0::2], pairs[1::2])
    listing.directed, listing.two_way, listing.ordered = directed, not directed, True
    weights.attach(listing)
    return listing


def _list_tuples(edges: Iterable[Any], request: Request) -> Listing:
    rows = [edge.tolist() if isinstance(edge, np.ndarray) else edge for edge in edges]
    if is_instance_of(edges, "networkx.classes.reportviews", "OutMultiEdgeView"):
        rows = [row[:2] for row in rows]  # the third is the edge's key
    if request.format == "adjacency" or _may_be_matrix(rows):
        with refusing_damage("matrix"):
            return _list_array(np.array(rows), request)
    for index, row in enumerate(rows):
        if isinstance(row, str | bytes) or not isinstance(row, Sequence) or len(row) not in (2, 3):
            reason = f"expected (source, target) or (source, target, weight), not {quoted(row)}"
            raise Unreadable(reason, _row(index))
    if any(len(row) == 3 and isinstance(row[2], Mapping) for row in rows):
        listing = _list_ends("a list of edges", [row[0] for row in rows], [row[1] for row in rows], request)
        weights = EdgeWeights(request)
        for index, row in enumerate(rows):
            given = row[2] if len(row) == 3 else {}
            weights.add(given if isinstance(given, Mapping) else {"weight": given}, _row(index))
        weights.attach(listing)
        return listing
    width = max(map(len, rows), default=2)
    columns = [[row[index] if index < len(row) else "" for row in rows] for index in range(width)]
    return _list_columns("a list of edges", columns, request)


def _may_be_matrix(rows: list[Any]) -> bool:
    """Whether nested lists are a square of numbers that, as an array, would not be taken for edges."""
    if len(rows) < 3 or not all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        return False
    if not all(isinstance(cell, int | float) for row in rows for cell in row):
        return False
    return len(rows) > 3 or looks_like_adjacency(np.array(rows))


def _list_array(table: np.ndarray, request: Request) -> Listing:
    if table.dtype.names and table.ndim == 1:
        return _list_columns("an edge array", [table[name] for name in table.dtype.names], request)
    if request.format == "adjacency":
        return list_dense(table, request)
    is_square = table.ndim == 2 and len(table) == table.shape[1] and table.dtype.kind in "biuf"
    if is_square and request.format is None and not request.columns.ends:
        if len(table) > 3 or table.dtype.kind == "b":
            return list_dense(table, request)
        if len(table) == 3 and looks_like_adjacency(table):
            raise Unreadable("may be a matrix or three edges; give format='adjacency' or format='edges'")
    if table.ndim != 2 or (table.shape[1] not in (2, 3) and not request.columns.ends):
        raise Unreadable(
            f"an edge array has shape (E, 2) or (E, 3), not {table.shape}; "
            "transpose it, choose its columns, or give format='adjacency' for a matrix"
        )
    return _list_columns("an edge array", list(table.T), request)


def _list_columns(kind: str, columns: Sequence[Any], request: Request) -> Listing:
    asked, width = request.columns, len(columns)
    source, target = (position_of(end, (), width, None) for end in asked.ends or (1, 2))
    listing = _list_ends(kind, columns[source], columns[target], request)
    weight = next((index for index in range(max(source, target) + 1, width)), None)
    if asked.weight is not None:
        weight = position_of(asked.weight, (), width, None)
    if weight is not None:
        listing.weight_name = f"column {weight + 1}"
        listing.weight = _weights(columns[weight], request)
    return listing


def _list_frame(frame: Any, request: Request) -> Listing:
    if (matrix := list_matrix_frame(frame, request)) is not None:
        return matrix
    frame = with_ends_in_columns(frame)
    names = frame.columns.tolist()
    columns = [frame.iloc[:, index] for index in range(len(names))]
    samples = [[str(value) for value in column.iloc[:_SAMPLE_ROWS].dropna().tolist()] for column in columns]
    samples = [[cell for cell in cells if cell] or ["?"] for cells in samples]
    is_unnamed = names == list(range(len(names)))
    roles = assign_roles(None if is_unnamed else names, samples, _by_label(request, names), None)
    source, target = (_plain_values(columns[index]) for index in roles[:2])
    listing = _list_ends("a data frame", source, target, request)
    listing.remarks.insert(
        0, f"the edges are in {quoted(names[roles.source])} and {quoted(names[roles.target])}"
    )
    if roles.weight is not None:
        listing.weight_name = quoted(names[roles.weight])
        listing.weight = _weights(_plain_values(columns[roles.weight]), request)
    if roles.edge_type is not None:
        types = [EDGE_TYPES.get(str(word).lower()) for word in columns[roles.edge_type].tolist()]
        if None in types:
            raise Unreadable("the edge's type should be Directed or Undirected", _row(types.index(None)))
        settle_direction(listing, ~np.array(types, dtype=bool), False)
    return listing


def _by_label(request: Request, names: list[Any]) -> Request:
    """A number that labels one of a frame's columns means that column, as it does in pandas."""

    def located(column: Any) -> Any:
        return names.index(column) + 1 if isinstance(column, int) and column in names else column

    asked = request.columns
    ends = asked.ends and (located(asked.ends[0]), located(asked.ends[1]))
    return replace(request, columns=replace(asked, ends=ends, weight=located(asked.weight)))


def _plain_values(column: Any) -> Any:
    """A frame's column as a NumPy array of numbers where it is one, and otherwise as a list."""
    is_numeric = isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf"
    return column.to_numpy() if is_numeric else column.tolist()


def _row(index: int) -> str:
    return f"row {index}"


def _list_ends(kind: str, source: Any, target: Any, request: Request) -> Listing:
    source, target = _whole_if_possible(source), _whole_if_possible(target)
    are_integers = all(isinstance(ends, np.ndarray) and ends.dtype.kind in "iu" for ends in (source, target))
    if are_integers and np.result_type(source, target).kind != "f":
        distinct, numbers = np.unique(np.concatenate([source, target]), return_inverse=True)
        nodes, ends = distinct.tolist(), numbers.astype(np.int32).reshape(2, -1)
        listing = Listing(kind, nodes, ends[0], ends[1])
    else:
        numbering: dict[Hashable, int] = {}
        numbered = [_number(column, numbering) for column in (source, target)]
        listing = Listing(kind, list(numbering), numbered[0], numbered[1])
    if request.bipartite:
        keep_sides_apart(listing)
    return listing


def _whole_if_possible(ends: Any) -> Any:
    """Weights turn a whole array into floats, ids included."""
    if isinstance(ends, np.ndarray) and ends.dtype.kind == "f" and (ends == np.floor(ends)).all():
        if (abs(ends) > 2 ** (np.finfo(ends.dtype).nmant + 1)).any():
            raise Unreadable("the ids are too large to be exact as floats; pass them as integers")
        return ends.astype(np.int64)
    return ends


def _number(ends: Any, numbering: dict[Hashable, int]) -> Ints:
    numbers = array("i")
    for index, node in enumerate(ends.tolist() if isinstance(ends, np.ndarray) else ends):
        try:
            number = numbering.get(node)
        except TypeError:
            raise Unreadable(f"{quoted(node)} cannot be a node, as it is not hashable", _row(index)) from None
        if number is None:
            if is_missing(node):
                raise Unreadable("an edge needs a source and a target", _row(index))
            number = numbering[node.item() if isinstance(node, np.integer | np.str_) else node] = len(
                numbering
            )
        numbers.append(number)
    return np.asarray(numbers)


def _weights(values: Any, request: Request) -> Floats | None:
    if not request.weighted:
        return None
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        weights = values.astype(np.float64)
        check_weights(weights, _row, in_use=request.refuses_negative)
        return weights
    numbers = NumberReader(request.columns.decimal_mark, any_unit=request.any_unit)
    return np.array([weight_of(value, numbers, _row(index)) for index, value in enumerate(values)])
