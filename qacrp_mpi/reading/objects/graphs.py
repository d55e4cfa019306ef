"""Graphs that are already in memory. Rows are counted from 0 in messages, as Python does."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.entries import looks_like_adjacency
from qacrp_mpi.reading.files.unpacking import refusing_damage
from qacrp_mpi.reading.formats.attributes import Attributes, describe_edges, may_describe_edges
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import OR_FEATURES, Unreadable, quoted
from qacrp_mpi.reading.objects.columns import attach_relation, column_weights, list_ends, row_place
from qacrp_mpi.reading.objects.edge_frames import SAMPLE_ROWS
from qacrp_mpi.reading.objects.frames import list_frame
from qacrp_mpi.reading.objects.libraries import list_igraph, list_networkx
from qacrp_mpi.reading.objects.sparse import list_dense, list_sparse
from qacrp_mpi.reading.objects.values import is_arrow_table, is_instance_of, is_sparse
from qacrp_mpi.reading.tables.columns import name_or_number
from qacrp_mpi.reading.tables.ends import is_triple
from qacrp_mpi.reading.tables.finishing import doubt_measurements
from qacrp_mpi.reading.tables.names import position_of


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
        return list_networkx(source, request)
    if is_instance_of(source, "igraph", "Graph"):
        return list_igraph(source, request)
    if is_sparse(source):
        return list_sparse(source, request)
    if is_instance_of(source, "pandas", "DataFrame"):
        return list_frame(source, request)
    if is_arrow_table(source):
        from qacrp_mpi.reading.objects.arrow import list_arrow

        return list_arrow(source, request)
    if isinstance(source, np.ndarray):
        return _list_array(np.asarray(source), request)
    if isinstance(source, Iterable) and not isinstance(source, bytes | dict) and not hasattr(source, "read"):
        return _list_tuples(source, request)
    raise Unreadable(
        "should be a path, a networkx or igraph graph, a SciPy sparse matrix, an edge array or a data frame, "
        f"not {type(source).__name__}"
    )


def _list_tuples(edges: Iterable[Any], request: Request) -> Listing:
    if is_instance_of(edges, "networkx.classes.reportviews", "OutMultiEdgeView"):
        return _list_with_attributes(
            [(source, target, {"key": key}) for source, target, key in edges], request
        )
    rows = [edge.tolist() if isinstance(edge, np.ndarray) else edge for edge in edges]
    if request.format == "adjacency" or _may_be_matrix(rows):
        with refusing_damage("matrix"):
            return _list_array(np.array(rows), request)
    _check_rows(rows)
    if any(len(row) == 3 and isinstance(row[2], Mapping) for row in rows):
        return _list_with_attributes(rows, request)
    width = max(map(len, rows), default=2)
    columns = [[row[index] if index < len(row) else "" for row in rows] for index in range(width)]
    return _list_columns("a list of edges", columns, request)


def _check_rows(rows: list[Any]) -> None:
    for index, row in enumerate(rows):
        if isinstance(row, str | bytes) or not isinstance(row, Sequence) or len(row) not in (2, 3):
            reason = (
                f"expected (source, target) or (source, target, weight), not {quoted(row)}; {OR_FEATURES}"
            )
            raise Unreadable(reason, row_place(index))


def _list_with_attributes(rows: list[Any], request: Request) -> Listing:
    listing = list_ends("a list of edges", [row[0] for row in rows], [row[1] for row in rows], request)
    attributes = Attributes(may_describe_edges, request)
    for index, row in enumerate(rows):
        given = row[2] if len(row) == 3 else {}
        attributes.add(index, given if isinstance(given, Mapping) else {"weight": given})
    describe_edges(listing, attributes.columns(len(rows)), request, row_place)
    return listing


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
    if request.format is None and not request.columns.ends and _is_matrix(table):
        return list_dense(table, request)
    if table.ndim != 2 or (table.shape[1] not in (2, 3) and not request.columns.ends):
        raise Unreadable(
            f"an edge array has shape (E, 2) or (E, 3), not {table.shape}; "
            f"transpose it, choose its columns, or give format='adjacency' for a matrix; {OR_FEATURES}"
        )
    return _list_columns("an edge array", list(table.T), request)


def _is_matrix(table: np.ndarray) -> bool:
    if table.ndim != 2 or len(table) != table.shape[1] or table.dtype.kind not in "biuf":
        return False
    if len(table) > 3 or table.dtype.kind == "b":
        return True
    if len(table) == 3 and looks_like_adjacency(table):
        raise Unreadable("may be a matrix or three edges; give format='adjacency' or format='edges'")
    return False


def _are_triples(columns: Sequence[Any]) -> bool:
    """Whether the rows are head, relation and tail, as the same words in a file would be."""
    heads, links, tails = (list(column[:SAMPLE_ROWS]) for column in columns)
    are_words = all(isinstance(cell, str) and cell for cell in (*heads, *links, *tails))
    return bool(heads) and are_words and is_triple(heads, links, tails, may_be_weights=True)


def _list_columns(kind: str, columns: Sequence[Any], request: Request) -> Listing:
    asked, width = request.columns, len(columns)
    relation = None
    if request.relation is not None and width > 2:
        relation = position_of(name_or_number(request.relation), (), width, None, "--relation")
    elif width == 3 and not asked.ends and asked.weight is None and _are_triples(columns):
        relation = 1
    untyped = [number for number in (1, 2, 3) if number - 1 != relation]
    source, target = (position_of(end, (), width, None) for end in asked.ends or untyped[:2])
    listing = list_ends(kind, columns[source], columns[target], request)
    doubt_measurements(listing, (), width, request)
    if relation is not None:
        attach_relation(listing, columns[relation], str(relation + 1), request)
    weight = next((index for index in range(max(source, target) + 1, width) if index != relation), None)
    if asked.weight is not None:
        weight = position_of(asked.weight, (), width, None)
    if weight is not None:
        listing.weight_name = f"column {weight + 1}"
        listing.weight = column_weights(columns[weight], request)
    return listing
