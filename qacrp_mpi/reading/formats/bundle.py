"""A zip with a table of edges and a table of nodes, as Netzschleuder serves them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from qacrp_mpi.reading.files.decoding import text_of
from qacrp_mpi.reading.files.unpacking import bundle_members, open_zip, refusing_damage
from qacrp_mpi.reading.formats.attributes import Attributes
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.node_names import may_name_nodes
from qacrp_mpi.reading.tables.reading import read_table
from qacrp_mpi.reading.tables.rows import Cursor, Dialect

_ID_NAMES = ("index", "id")
_COMMENTED_HEADER = re.compile(rb"\A# (?=source, target)")
_DIRECTION = re.compile(
    rb"(?im)^(?:is_)?directed, *(?:(true|1)|false|0)\b|^tags,.*'(?:(directed)|undirected)'"
)


def read_bundle(data: bytes, request: Request) -> Listing:
    with refusing_damage("zip archive"):
        archive = open_zip(data)
        names = bundle_members(archive.namelist())
        members = {role: archive.read(name) for role, name in names.items()}
    with _inside(names["edges"]):
        # The table of nodes gives each its own id, so there are no sides to keep apart.
        edges = _COMMENTED_HEADER.sub(b"", text_of(members["edges"], request.encoding)[0])
        listing = read_table(edges, replace(request, bipartite=False, ids=None))
    with _inside(names["nodes"]):
        rows, attributes = _read_nodes(text_of(members["nodes"], request.encoding)[0], request)
    if unknown := [node for node in listing.nodes if node not in rows]:
        reason = f"an edge refers to {quoted(unknown[0])}, which is not in {quoted(names['nodes'])}"
        raise Unreadable(reason, quoted(names["edges"]))
    row_of = np.array([rows[str(node)] for node in listing.nodes], dtype=np.int32)
    listing.source, listing.target = row_of[listing.source], row_of[listing.target]
    listing.kind, listing.nodes, listing.ordered = "a zip of nodes and edges", list(rows), True
    listing.node_attributes = attributes.columns(len(rows))
    if said := _DIRECTION.search(members.get("gprops", b"")):
        listing.directed = bool(said[1] or said[2])
    return listing


@contextmanager
def _inside(member: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        error.place = ", ".join(filter(None, [quoted(member), error.place]))
        raise


def _read_nodes(data: bytes, request: Request) -> tuple[dict[str, int], Attributes]:
    separator = max(",;\t", key=re.split(rb"[\r\n]", data.lstrip(), maxsplit=1)[0].decode().count)
    table = ((row.line, row.cells) for row in Cursor(data, Dialect(separator)).rows())
    names = [name.lstrip("# ") for name in next(table, (1, [""]))[1]]
    id_name = next((name for name in names if name.lower() in _ID_NAMES), names[0])
    rows: dict[str, int] = {}
    attributes = Attributes(may_name_nodes, request)
    for line, cells in table:
        values = dict(zip(names, cells, strict=False))
        node = values.get(id_name)
        if not node or node in rows:
            raise Unreadable(
                f"the node {quoted(node)} is declared twice" if node else "the node has no id", line
            )
        attributes.add(len(rows), values)
        rows[node] = len(rows)
    return rows, attributes
