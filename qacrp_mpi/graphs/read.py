"""Read a graph from a plain edge list or GML."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from qacrp_mpi.errors import InputError
from qacrp_mpi.graphs.graph import Graph
from qacrp_mpi.graphs.listing import Listing, Request
from qacrp_mpi.graphs.merging import build_graph
from qacrp_mpi.graphs.messages import Unreadable


def read_graph(
    source: Any,
    *,
    directed: bool | None = None,
    weighted: bool = False,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    encoding: str | None = None,
    bipartite: bool = False,
) -> Graph:
    if isinstance(source, Graph):
        return source
    request = Request(directed, weighted, format, columns, encoding, bipartite)
    name = os.fspath(source)
    try:
        text = Path(name).read_text(encoding or "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{name}: {error}") from None
    nodes: dict[str, int] = {}
    if name.endswith(".gml"):
        import networkx

        parsed = networkx.parse_gml(text, label="id")
        nodes = {str(node): index for index, node in enumerate(parsed)}
        rows = [[str(a), str(b), str(w)] for a, b, w in parsed.edges(data="value", default=1)]
        kind, declared = "GML", parsed.is_directed()
    else:
        rows = [line.split() for line in text.splitlines() if line.strip() and line[0] not in "#%"]
        kind, declared = "an edge list", True if text.startswith("# Directed") else None
    ends = np.array([[nodes.setdefault(end, len(nodes)) for end in row[:2]] for row in rows], dtype=np.int32)
    weight = np.array([float(row[2]) for row in rows]) if weighted else None
    listing = Listing(kind, list(nodes), ends[:, 0], ends[:, 1], weight, None, declared)
    try:
        return build_graph(listing, request, name)
    except Unreadable as error:
        raise error.in_source(name) from None
