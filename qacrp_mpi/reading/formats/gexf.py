"""GEXF, Gephi's format."""

from operator import setitem

from qacrp_mpi.reading.formats.declared import Declarations
from qacrp_mpi.reading.formats.xml_stream import DIRECTIONS, XmlStream
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable

_EDGE_FIELDS = ("weight", "label", "kind")


def read_gexf(data: bytes, request: Request) -> Listing:
    return _Reader(XmlStream(data, "gexf"), request).read()


class _Reader:
    def __init__(self, xml: XmlStream, request: Request) -> None:
        self._xml, self._request, self._declarations = xml, request, Declarations(request)
        self._attributes = {"node": self._declarations.of_nodes, "edge": self._declarations.of_edges}
        self._titles: dict[tuple[str, str], str] = {}  # by owner and id
        self._last_owner = self._last_title = ""
        self._rows: dict[int, int] = {}  # by depth, since a node may hold others
        self._last_weighed = -1
        self._directed: bool | None = None

    def read(self) -> Listing:
        handlers = {"graph": self._graph, "node": self._node, "edge": self._edge, "attvalue": self._value}
        handlers |= {"attributes": self._class, "attribute": self._attribute, "default": self._default}
        self._xml.run(handlers)
        return self._declarations.listing("GEXF", self._directed)

    def _graph(self, attributes: dict[str, str]) -> None:
        self._xml.count_graph()
        if attributes.get("defaultedgetype") != "mixed":
            self._directed = self._xml.direction(attributes, "defaultedgetype")

    def _class(self, attributes: dict[str, str]) -> None:
        self._last_owner = attributes.get("class", "node").lower()

    def _attribute(self, attributes: dict[str, str]) -> None:
        key = attributes.get("id", "")
        self._titles[self._last_owner, key] = self._last_title = attributes.get("title") or key

    def _default(self, attributes: dict[str, str]) -> None:
        if self._xml.opened[-1] == "attribute" and self._last_owner in self._attributes:
            self._xml.send_text(setitem, self._attributes[self._last_owner].defaults, self._last_title)

    def _node(self, attributes: dict[str, str]) -> None:
        row = self._declarations.add_node(attributes.get("id"), self._xml.line())
        self._rows[len(self._xml.opened)] = row
        if "label" in attributes:
            self._declarations.of_nodes.add(row, {"label": attributes["label"]})

    def _edge(self, attributes: dict[str, str]) -> None:
        fields = {name: attributes[name] for name in _EDGE_FIELDS if name in attributes}
        own = DIRECTIONS.get(attributes.get("type", "").strip().lower())
        if own is None and "type" in attributes:  # networkx writes an attribute of that name here
            fields["type"] = attributes["type"]
        ends = attributes.get("source"), attributes.get("target")
        row = self._declarations.add_edge(*ends, own, self._xml.line())
        self._rows[len(self._xml.opened)] = row
        self._declarations.of_edges.add(row, fields)

    def _value(self, attributes: dict[str, str]) -> None:
        opened = self._xml.opened
        owner = opened[-2] if len(opened) > 1 else ""
        if owner not in self._attributes:
            return
        key = attributes.get("for", attributes.get("id", ""))
        title, row = self._titles.get((owner, key), key), self._rows[len(opened) - 2]
        if owner == "edge" and title.lower() == "weight":
            if row == self._last_weighed and self._request.weighted:
                raise Unreadable(
                    "the edge has several weights over time; export one moment", self._xml.line()
                )
            self._last_weighed = row
            if self._attributes[owner].has(row, "weight"):  # the edge's own field outranks it
                return
        self._attributes[owner].add(row, {title: attributes.get("value", "")})
