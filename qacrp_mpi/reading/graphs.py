"""The one way in: a path or a Python object becomes a `Graph`.

Each format's reader is imported when it is needed, so that a small edge list costs no start-up time.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.files.decoding import check_encoding, decode, refuse_binary
from qacrp_mpi.reading.files.unpacking import load_bytes, zip_kind
from qacrp_mpi.reading.format_names import FORMATS
from qacrp_mpi.reading.formats.detection import detect_format
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.memory import release_unused_memory
from qacrp_mpi.reading.merging import build_graph
from qacrp_mpi.reading.messages import Unreadable, quoted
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
) -> Graph:
    """Read a file, a networkx graph, a SciPy matrix, an edge array or a data frame.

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
        graph = build_graph(
            _list_file(name, request) if is_path else _list_object(source, request), request, name
        )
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
    data = load_bytes(path)
    container = zip_kind(data)
    if container == "npz" or request.format == "npz":
        from qacrp_mpi.reading.objects.sparse import read_npz

        if container != "npz":
            raise Unreadable("is not an .npz file; check --format")
        return read_npz(data, request)
    if container == "xlsx":
        from qacrp_mpi.reading.tables.reading import read_workbook

        return read_workbook(data, request)
    data, remarks = decode(data, request.encoding)
    refuse_binary(data)
    if not data or data.isspace():
        raise Unreadable("is empty")
    listing = _text_reader(request.format or detect_format(data, path))(data, request)
    listing.remarks[:0] = remarks
    return listing


def _text_reader(format: str | None) -> Callable[[bytes, Request], Listing]:
    if format == "gml":
        from qacrp_mpi.reading.formats.gml import read_gml

        return read_gml
    if format in ("graphml", "gexf"):
        from qacrp_mpi.reading.formats.xml_graphs import read_gexf, read_graphml

        return read_gexf if format == "gexf" else read_graphml
    if format == "pajek":
        from qacrp_mpi.reading.formats.pajek import read_pajek

        return read_pajek
    if format == "mtx":
        from qacrp_mpi.reading.formats.matrix_market import read_matrix_market

        return read_matrix_market
    if format == "adjlist":
        from qacrp_mpi.reading.tables.neighbours import read_adjacency_list

        return read_adjacency_list
    from qacrp_mpi.reading.tables.reading import read_table

    return read_table
