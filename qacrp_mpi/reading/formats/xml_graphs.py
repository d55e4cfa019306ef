"""GraphML and GEXF, streamed through expat.

networkx's readers expand entities, name no lines, and refuse graphs that mix directed and undirected edges.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from qacrp_mpi.reading.formats.declared import Declarations
from qacrp_mpi.reading.limits import check_nesting
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted

_PIECE_BYTES = 1 << 20
_DIRECTED = {"directed": True, "true": True, "1": True, "undirected": False, "false": False, "0": False}
_DIRECTED["mutual"] = False


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    parent: "_Element | None"
    text: list[str] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)  # what its children say about it

    def direction(self, attribute: str) -> bool | None:
        word = self.attributes.get(attribute)
        if word is not None and word.strip().lower() not in _DIRECTED:
            raise Unreadable(f"{attribute}={quoted(word)} is not a direction", self.line)
        return None if word is None else _DIRECTED[word.strip().lower()]

    def ends(self) -> tuple[str | None, str | None]:
        return self.attributes.get("source"), self.attributes.get("target")


def read_graphml(data: bytes, request: Request) -> Listing:
    declarations, directed = Declarations(request), None
    names: dict[str, str] = {}
    defaults: dict[str, str] = {}
    for element, parent in _elements(data, "graphml"):
        tag, attributes = element.tag, element.attributes
        if tag == "default" and parent.tag == "key":
            parent.values["default"] = "".join(element.text)
        elif tag == "key" and attributes.get("for", "all") in ("edge", "all"):
            key = attributes.get("id", "")
            names[key] = attributes.get("attr.name", key)
            if "default" in element.values:
                defaults[names[key]] = element.values["default"]
        elif tag == "data" and parent.tag == "edge":
            key = attributes.get("key", "")
            parent.values[names.get(key, key)] = "".join(element.text)
        elif tag == "node" and parent.tag == "graph":
            declarations.add_node(attributes.get("id"), None, element.line)
        elif tag == "edge" and parent.tag == "graph":
            own = element.direction("directed")
            own = parent.direction("edgedefault") if own is None else own
            declarations.add_edge(element.ends(), own, defaults | element.values, element.line)
        elif tag == "hyperedge":
            raise Unreadable("hyperedges are not supported", element.line)
        elif tag == "graph":
            directed = element.direction("edgedefault")
    return declarations.listing("GraphML", directed)


def read_gexf(data: bytes, request: Request) -> Listing:
    declarations, directed = Declarations(request), None
    names: dict[str, str] = {}
    for element, parent in _elements(data, "gexf"):
        tag, attributes = element.tag, element.attributes
        if tag == "attribute" and parent.attributes.get("class") == "edge":
            names[attributes.get("id", "")] = attributes.get("title", "")
        elif tag == "attvalue" and parent.parent and parent.parent.tag == "edge":
            key = attributes.get("for", attributes.get("id", ""))
            name, values = names.get(key, key), parent.parent.values
            if name in values and request.weighted and name.lower() == "weight":
                raise Unreadable("the edge has several weights over time; export one moment", element.line)
            values[name] = attributes.get("value", "")
        elif tag == "node":
            declarations.add_node(attributes.get("id"), None, element.line)
        elif tag == "edge":
            if "weight" in attributes:
                element.values["weight"] = attributes["weight"]
            declarations.add_edge(element.ends(), element.direction("type"), element.values, element.line)
        elif tag == "graph" and attributes.get("defaultedgetype") != "mixed":
            directed = element.direction("defaultedgetype")
    return declarations.listing("GEXF", directed)


def _elements(data: bytes, root: str) -> Iterator[tuple[_Element, _Element]]:
    """Each element below the root as it closes, with its parent. No tree is kept."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    opened: list[_Element] = []
    closed: list[_Element] = []
    graphs = 0
    # Blank lines before the XML declaration are common and harmless, but expat refuses them.
    start = max(0, data.find(b"<")) if data[:4096].lstrip().startswith(b"<") else 0
    skipped_lines = data.count(b"\n", 0, start)

    def current_line() -> int:
        return parser.CurrentLineNumber + skipped_lines

    def open_element(name: str, attributes: dict[str, str]) -> None:
        nonlocal graphs
        tag, line = name.rpartition(":")[2], current_line()
        if not opened and tag != root:
            raise Unreadable(f"expected <{root}>, not {quoted(name)}; check --format", line)
        graphs += tag == "graph" and len(opened) == 1
        if graphs > 1:
            raise Unreadable("a second graph starts here; keep one to a file", line)
        opened.append(_Element(tag, attributes, line, opened[-1] if opened else None))
        check_nesting(len(opened), line)

    def keep_text(text: str) -> None:
        if opened[-1].tag in ("data", "default"):
            opened[-1].text.append(text)

    def refuse_entity(name: str, *_: object) -> None:
        raise Unreadable(f"uses the XML entity {quoted(name)}; entities are never expanded", current_line())

    parser.StartElementHandler = open_element
    parser.EndElementHandler = lambda _: closed.append(opened.pop())
    parser.CharacterDataHandler = keep_text
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    for offset in range(start, len(data), _PIECE_BYTES):
        try:
            parser.Parse(data[offset : offset + _PIECE_BYTES], offset + _PIECE_BYTES >= len(data))
        except expat.ExpatError as error:
            reason = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}"
            raise Unreadable(reason, error.lineno + skipped_lines) from None
        yield from ((element, element.parent) for element in closed if element.parent)
        closed.clear()
