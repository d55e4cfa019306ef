"""GML. networkx's reader refuses repeated edges, missing labels and anything but ASCII."""

import html.entities
import re
from collections.abc import Iterator

from qacrp_mpi.reading.formats.declared import Declarations, prefer_labels
from qacrp_mpi.reading.limits import check_nesting
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted

_GAP = r"(?:\s++|#[^\n]*+)*+"
# GML has no escapes, but some programs write \". It still ends a string where the next item plainly follows.
_STRING = r'"(?P<text>(?:\\"(?![ \t]*+(?:[\n\]]|\w++[ \t]++["\d\[]))|[^"])*+)"'
_VALUE = rf'(?:(?P<open>\[)|{_STRING}|(?P<word>[^\s\[\]"]++))'
# One match is a key with its value or opening bracket, a closing bracket, the end, or else a fault.
_ITEM = re.compile(
    rf"{_GAP}(?:(?P<key>[^\W\d][\w.\-]*+){_GAP}{_VALUE}|(?P<close>\])|(?P<end>\Z)|(?P<fault>[^\n]{{1,80}}))"
)
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,32});")
_TRUTH = {"0": False, "1": True, "false": False, "true": True}
_SINGLE_KEYS = ("id", "source", "target")


def read_gml(data: bytes, request: Request) -> Listing:
    declarations = Declarations(request)
    graphs, directed = 0, None
    for path, fields, line in _blocks(data.decode().replace("\r\n", "\n").replace("\r", "\n")):
        if path == ["graph", "node"]:
            declarations.of_nodes.add(declarations.add_node(fields.pop("id", None), line), fields)
        elif path == ["graph", "edge"]:
            ends = fields.pop("source", None), fields.pop("target", None)
            declarations.of_edges.add(declarations.add_edge(*ends, _direction(fields, line), line), fields)
        elif path == ["graph"]:
            graphs += 1
            if graphs > 1:
                raise Unreadable("a second graph starts here; keep one to a file", line)
            directed = _direction(fields, line)
        elif path in (["node"], ["edge"]) or path[-2:] in (["node", "edge"], ["edge", "edge"]):
            raise Unreadable(f"this {path[-1]} is not directly inside the graph; check the brackets", line)
    if not graphs:
        raise Unreadable("has no 'graph [' block; if it is not GML, give its --format")
    listing = declarations.listing("GML", directed)
    prefer_labels(listing, listing.node_attributes.get("label", ()), request)
    return listing


def _blocks(text: str) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Each bracketed block as it closes: the keys that lead to it, its plain fields, and its first line."""
    path: list[str] = []
    open_blocks: list[tuple[dict[str, str], int]] = [({}, 1)]
    line, counted_to = 1, 0

    def line_at(offset: int) -> int:
        nonlocal line, counted_to
        line += text.count("\n", counted_to, offset)
        counted_to = offset
        return line

    for item in _ITEM.finditer(text):
        kind = item.lastgroup
        if kind in ("word", "text"):
            key, fields = item["key"].lower(), open_blocks[-1][0]
            if key in fields and key in _SINGLE_KEYS:
                raise Unreadable(f"{quoted(key)} is given twice in one block", line_at(item.start("key")))
            fields[key] = item["word"] or _unescaped(item["text"])
        elif kind == "open":
            path.append(item["key"].lower())
            open_blocks.append(({}, line_at(item.start("key"))))
            check_nesting(len(path), line)
        elif kind == "close" and path:
            yield path, *open_blocks.pop()
            path.pop()
        elif kind in ("close", "fault"):
            reason = f"expected a key and its value, not {quoted(item[kind])}"
            raise Unreadable(reason, line_at(item.start(kind)))
    if path:
        reason = f"the {quoted(path[-1])} block is never closed; the file may be cut short"
        raise Unreadable(reason, open_blocks[-1][1])


def _unescaped(text: str) -> str:
    return _ENTITY.sub(_character, text.replace('\\"', '"'))


def _character(entity: re.Match[str]) -> str:
    name = entity[0][1:-1]
    if not name.startswith("#"):
        return html.entities.html5.get(name + ";", entity[0])
    code = int(name[2:], 16) if name[1] in "xX" else int(name[1:])
    return chr(code) if 0 < code < 0xD800 or 0xDFFF < code <= 0x10FFFF else entity[0]


def _direction(fields: dict[str, str], line: int) -> bool | None:
    word = fields.pop("directed", None)
    if word is not None and word.lower() not in _TRUTH:
        raise Unreadable(f"'directed' should be 0 or 1, not {quoted(word)}", line)
    return None if word is None else _TRUTH[word.lower()]
