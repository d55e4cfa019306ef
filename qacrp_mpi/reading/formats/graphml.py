"""GraphML, with the labels that yEd keeps among its drawing instructions."""

from collections.abc import Iterator
from typing import Any

from qacrp_mpi.reading.formats.attributes import Attributes, put
from qacrp_mpi.reading.formats.declared import Declarations
from qacrp_mpi.reading.formats.graphml_runs import Run, find_run
from qacrp_mpi.reading.formats.xml_stream import XmlStream
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable

RUN_SEARCH_BYTES = 32 << 10  # the least distance between tries, so that irregular files lose little


def read_graphml(data: bytes, request: Request) -> Listing:
    return _Reader(XmlStream(data, "graphml"), request).read()


class _Reader:
    def __init__(self, xml: XmlStream, request: Request) -> None:
        self._xml, self._declarations = xml, Declarations(request)
        self._attributes = {"node": self._declarations.of_nodes, "edge": self._declarations.of_edges}
        self._columns: dict[str, dict[str, list[Any] | None]] = {"node": {}, "edge": {}}  # by the key's id
        self._names: dict[tuple[str, str], str | None] = {}  # by owner and id; None for drawing instructions
        self._last_key: tuple[list[Attributes], str] = ([], "")
        self._keeps_edge_ids = (request.relation or "").lower() in ("id", "key")
        # A node may hold a graph of its own, so these go by the depth of the element.
        self._rows: dict[int, int] = {}
        self._edge_defaults: dict[int, bool | None] = {}

    def read(self) -> Listing:
        handlers = {"key": self._key, "default": self._default, "graph": self._graph, "data": self._data}
        handlers |= {"node": self._node, "edge": self._edge, "hyperedge": self._hyperedge}
        handlers |= dict.fromkeys(("NodeLabel", "EdgeLabel", "Label", "Label.Text"), self._label)
        self._xml.run(handlers, None if self._keeps_edge_ids else self._pieces_outside_runs())
        return self._declarations.listing("GraphML", self._edge_defaults.get(1))

    def _pieces_outside_runs(self) -> Iterator[bytes]:
        xml, done, look_from = self._xml, self._xml.start, 0
        while (start := xml.data.find(b"<edge ", look_from)) >= 0:
            if run := find_run(xml.data, start):
                yield from xml.pieces(done, start)
                edges = self._declarations.edges
                yield xml.data[start : run.first_end]
                done = run.first_end
                if self._declarations.edges == edges + 1:  # so it is not inside a comment
                    self._add_run(run)
                    done = run.end
            look_from = max(done, start + RUN_SEARCH_BYTES)
        yield from xml.pieces(done, len(xml.data))

    def _add_run(self, run: Run) -> None:
        row = self._declarations.edges
        self._declarations.add_edges_like_the_last(run.ends["source"], run.ends["target"], run.lines_each)
        self._xml.skipped_lines += run.lines_each * len(run.ends["source"])
        for key, texts in run.texts:
            if (column := self._columns["edge"][key]) is not None:
                column[row:] = map(str.strip, texts)

    def _key(self, attributes: dict[str, str]) -> None:
        key = attributes.get("id", "")
        owners = [owner for owner in self._attributes if attributes.get("for", "all") in (owner, "all")]
        name = attributes.get("attr.name", None if "yfiles.type" in attributes else key)
        self._names.update(((owner, key), name) for owner in owners)
        self._last_key = [self._attributes[owner] for owner in owners], name or key

    def _default(self, _: dict[str, str]) -> None:
        if self._xml.opened[-1] == "key":
            self._xml.send_text(_set_default, *self._last_key)

    def _graph(self, attributes: dict[str, str]) -> None:
        self._xml.count_graph()
        self._edge_defaults[len(self._xml.opened)] = self._xml.direction(attributes, "edgedefault")

    def _node(self, attributes: dict[str, str]) -> None:
        xml = self._xml
        if xml.opened[-1] != "graph":
            return self._stray()
        self._rows[len(xml.opened)] = self._declarations.add_node(attributes.get("id"), xml.line())

    def _edge(self, attributes: dict[str, str]) -> None:
        xml = self._xml
        if xml.opened[-1] != "graph":
            return self._stray()
        depth = len(xml.opened)
        own = (
            xml.direction(attributes, "directed")
            if "directed" in attributes
            else self._edge_defaults[depth - 1]
        )
        row = self._declarations.add_edge(attributes.get("source"), attributes.get("target"), own, xml.line())
        self._rows[depth] = row
        if self._keeps_edge_ids and "id" in attributes:  # where networkx writes a multigraph's keys
            self._declarations.of_edges.add(row, dict.fromkeys(("id", "key"), attributes["id"]))

    def _stray(self) -> None:
        """Inside data, such an element belongs to another program."""
        if "data" not in self._xml.opened:
            raise Unreadable("this node or edge is not directly inside a graph", self._xml.line())
        self._rows.pop(len(self._xml.opened), None)

    def _hyperedge(self, _: dict[str, str]) -> None:
        raise Unreadable("hyperedges are not supported", self._xml.line())

    def _data(self, attributes: dict[str, str]) -> None:
        opened, key = self._xml.opened, attributes.get("key", "")
        columns = self._columns.get(opened[-1])
        row = self._rows.get(len(opened) - 1)
        if columns is None or row is None:
            return
        if key not in columns:
            name = self._names.get((opened[-1], key), key)
            columns[key] = None if name is None else self._attributes[opened[-1]].column(name)
        if columns[key] is not None:
            self._xml.send_text(put, columns[key], row)

    def _label(self, attributes: dict[str, str]) -> None:
        opened = self._xml.opened
        depth = max((depth for depth, tag in enumerate(opened) if tag in self._attributes), default=0)
        if depth not in self._rows:
            return
        owner, row = self._attributes[opened[depth]], self._rows[depth]
        if "Text" in attributes:
            _set_first_label(owner, row, attributes["Text"])
        else:
            self._xml.send_text(_set_first_label, owner, row)


def _set_default(owners: list[Attributes], name: str, text: str) -> None:
    for owner in owners if text else ():
        owner.defaults[name] = text


def _set_first_label(owner: Attributes, row: int, text: str) -> None:
    if text and not owner.has(row, "label"):
        owner.add(row, {"label": text})
