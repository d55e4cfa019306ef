"""The one way in: a path or a Python object becomes a `Graph`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.files.decoding import check_encoding
from qacrp_mpi.reading.files.opening import open_file
from qacrp_mpi.reading.format_names import FORMATS
from qacrp_mpi.reading.formats.detection import detect_format
from qacrp_mpi.reading.formats.readers import reader_of
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.memory import release_unused_memory
from qacrp_mpi.reading.merging import build_graph
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.objects.annotated import is_annotated, list_annotated
from qacrp_mpi.reading.tables.columns import parse_columns

_LARGE_EDGES = 100_000


def read_graph(
    source: Any,
    *,
    directed: bool | None = None,
    weighted: bool = False,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    encoding: str | None = None,
    bipartite: bool = False,
    any_unit: bool = False,
    relation: str | None = None,
    ids: str | None = None,
    count_repeats: bool = False,
    has_features: bool = False,
) -> Graph:
    """Read a file, a networkx or igraph graph, an AnnData, a SciPy matrix, an edge array or a data frame.

    `directed=None` follows the source, and is undirected where the source does not say. `format`, `columns`,
    `encoding` and `bipartite` overrule guesses. Whatever cannot be read raises `InputError`.

    >>> graph = read_graph([(10, 2), (2, 10), (2, 3)])
    >>> graph.nodes, graph.source.tolist(), graph.target.tolist()
    ((2, 3, 10), [0, 0], [1, 2])
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"--format {quoted(format)} is not one of {', '.join(FORMATS)}")
    check_encoding(encoding)
    request = Request(
        directed,
        (weighted or any_unit) and not count_repeats,
        format,
        parse_columns(columns),
        encoding,
        bipartite,
        any_unit,
        relation,
        ids,
        count_repeats,
    )
    if isinstance(source, Graph):
        return _reread(source, request)
    is_path = isinstance(source, str | os.PathLike)
    name = os.fsdecode(source) if is_path else "the graph"
    try:
        if is_annotated(source):
            listing = list_annotated(source, request, has_features)
        else:
            listing = _list_file(name, request) if is_path else _list_object(source, request)
        graph = build_graph(listing, request, name)
        del listing
    except Unreadable as error:
        raise error.in_source(name) from None
    if len(graph.source) > _LARGE_EDGES:
        release_unused_memory()
    return graph


def _reread(graph: Graph, request: Request) -> Graph:
    """A graph keeps its names, weights and types; only its direction can change."""
    if request.weighted and graph.weight is None:
        raise InputError(f"the graph has no weights; leave out {request.weight_flag}")
    if request.relation is not None and graph.relation is None:
        raise InputError("the graph has no edge types; leave out --relation")
    if request.directed in (None, graph.directed):
        return graph
    relation = None if graph.relation is None else "its types"
    request = Request(request.directed, graph.weight is not None, relation=relation)
    return replace(build_graph(_list_object(graph, request), request, "the graph"), order=graph.order)


def _list_object(source: object, request: Request) -> Listing:
    from qacrp_mpi.reading.objects.graphs import list_object

    return list_object(source, request)


def _list_file(path: str, request: Request) -> Listing:
    container, data, remarks = open_file(path, request.encoding)
    if request.format == "npz" and container != "npz":
        raise Unreadable("is not an .npz file; check --format")
    if container:
        return reader_of(container)(data, request)
    is_table = bool(request.columns.ends) or request.columns.header is not None
    listing = reader_of(request.format or detect_format(data, path, is_table))(data, request)
    listing.remarks[:0] = remarks
    return listing
