"""Pajek networks, and Infomap's dialect of them.

networkx's reader drops every section of edges but the first, and unlisted vertices.
"""

import bisect
import itertools
import re
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.reading.files.lines import are_node_numbers, whole_number
from qacrp_mpi.reading.formats.attributes import (
    Attributes,
    describe_edges,
    may_describe_edges,
    offer_own_types,
)
from qacrp_mpi.reading.formats.declared import prefer_labels, settle_direction
from qacrp_mpi.reading.formats.pajek_sections import (
    UNSAID_SECTIONS,
    Links,
    Section,
    named_values,
    network_sections,
    read_links,
    read_matrix,
    words_of,
)
from qacrp_mpi.reading.limits import check_declared
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.node_names import may_name_nodes
from qacrp_mpi.reading.weights import is_number

_VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?!\S)|(\S+))?')
_RELATION = re.compile(r':\s*(\d{1,9})\s*(?:"(.*?)"|([^\s%]+))?')
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_LARGEST_EXACT = 2**53


class _Vertex(NamedTuple):
    line: int
    label: str
    rest: str


def read_pajek(data: bytes, request: Request) -> Listing:
    heading, sections = network_sections(data)
    vertices = _read_vertices(heading) if heading else {}
    count, first_mode = _sizes(heading, len(vertices), len(data)) if heading else (0, 0)
    parts = [
        read_matrix(section, count, first_mode, request)
        if section.name == "matrix"
        else read_links(section, request)
        for section in sections
    ]
    numbers = _vertex_numbers(vertices, count) if heading else _mentioned_numbers(parts)
    source, target = np.concatenate(
        [
            _ends(part, np.arange(1, count + 1) if section.name == "matrix" else numbers)
            for section, part in zip(sections, parts, strict=True)
        ]
    ).T
    listing = Listing("Pajek", list(map(str, numbers.tolist())), source, target, ordered=bool(heading))
    _name_nodes(listing, vertices, numbers, request)
    _attach_parameters(listing, parts, request)
    _attach_values(listing, np.concatenate([part.table[:, 2] for part in parts]), request)
    _attach_relations(listing, sections, parts, request)
    _attach_direction(listing, sections, parts, first_mode)
    return listing


def _sizes(heading: Section, listed: int, file_size: int) -> tuple[int, int]:
    """The number of vertices, and of those on the first side of a two-mode network."""
    words = heading.arguments.partition("%")[0].split()[:2]
    sizes = [whole_number(word, heading.line, "the number of vertices") for word in words]
    count = sizes[0] if sizes else listed
    check_declared(count, file_size // 4, heading.line)
    return count, sizes[1] if len(sizes) == 2 and 0 < sizes[1] < count else 0


def _read_vertices(heading: Section) -> dict[int, _Vertex]:
    vertices: dict[int, _Vertex] = {}
    for line, text in heading.body.lines():
        match = _VERTEX.match(text)
        assert match  # the line is not blank
        number = whole_number(match[1], line, "a vertex")
        if number in vertices:
            raise Unreadable(f"vertex {number} is declared twice", line)
        if (match[3] or "").startswith('"'):
            raise Unreadable("the quote around the label is never closed", line)
        vertices[number] = _Vertex(line, match[2] or match[3] or "", text[match.end() :])
    return vertices


def _vertex_numbers(vertices: dict[int, _Vertex], count: int) -> np.ndarray:
    """From 1 on; but Infomap takes any numbers, and then all are listed."""
    if len(vertices) == count and max(vertices, default=0) < _LARGEST_EXACT:
        return np.array(sorted(vertices), dtype=np.int64)
    for number, vertex in vertices.items():
        if not 1 <= number <= count:
            raise Unreadable(f"vertex {quoted(number)} is not among the {count} declared", vertex.line)
    return np.arange(1, count + 1)


def _mentioned_numbers(parts: list[Links]) -> np.ndarray:
    numbers = np.unique(np.concatenate([part.table[:, :2].ravel() for part in parts]))
    return numbers[are_node_numbers(numbers + 1, _LARGEST_EXACT - 1)].astype(np.int64)


def _ends(part: Links, numbers: np.ndarray) -> Ints:
    ends = part.table[:, :2]
    known = np.append(numbers, np.nan)  # the last is found for what lies beyond the others
    found = np.searchsorted(known, ends)
    if (unknown := known[found] != ends).any():
        reason = f"vertex '{ends[unknown][0]:.15g}' is not among the {len(numbers)} of the network"
        raise Unreadable(reason, part.line_of(int(unknown.any(axis=1).argmax())))
    return found.astype(np.int32)


def _name_nodes(
    listing: Listing, vertices: dict[int, _Vertex], numbers: np.ndarray, request: Request
) -> None:
    attributes = Attributes(may_name_nodes, request)
    ordered = sorted(vertices)
    for row, number in zip(np.searchsorted(numbers, ordered).tolist(), ordered, strict=True):
        _, label, rest = vertices[number]
        values = {"label": label}
        if request.ids is not None:
            words = itertools.dropwhile(lambda word: is_number(word) or word in _SHAPES, words_of(rest))
            values = {"name": label, **named_values(list(words)), **values}
        attributes.add(row, values)
    listing.node_attributes = {"id": listing.nodes} | attributes.columns(len(numbers))
    prefer_labels(listing, listing.node_attributes.get("label", ()), request)


def _attach_parameters(listing: Listing, parts: list[Links], request: Request) -> None:
    attributes = Attributes(may_describe_edges, request)
    starts = [0, *itertools.accumulate(len(part.table) for part in parts)]
    for start, part in zip(starts, parts, strict=False):
        for row, values in part.parameters.items():
            attributes.add(start + row, values)

    def line_of(row: int) -> int:
        index = bisect.bisect_right(starts, row) - 1
        return parts[index].line_of(row - starts[index])

    # The weights stand by themselves, so only types are looked for.
    describe_edges(listing, attributes.columns(starts[-1]), Request(relation=request.relation), line_of)


def _attach_values(listing: Listing, values: Floats, request: Request) -> None:
    given = ~np.isnan(values)
    if given.any():
        listing.weight = np.where(given, values, 1.0)
        if request.weighted or (listing.weight != 1).any():
            listing.weight_name = "the edges' values"


def _attach_relations(
    listing: Listing, sections: list[Section], parts: list[Links], request: Request
) -> None:
    """A heading may number and name a relation, and a line may begin with the number of its own."""
    headings = [_RELATION.match(section.arguments) for section in sections]
    if not any(headings) and not any(part.prefixes for part in parts):
        return
    names = {
        int(match[1]): name for match in headings if match and (name := (match[2] or match[3] or "").strip())
    }
    types = []
    for heading, part in zip(headings, parts, strict=True):
        numbers = (
            part.prefixes.get(row, int(heading[1]) if heading else 0) for row in range(len(part.table))
        )
        types += [names.get(number) or str(number) for number in numbers]
    offer_own_types(listing, "relation", types, request)


def _attach_direction(listing: Listing, sections: list[Section], parts: list[Links], first_mode: int) -> None:
    names = {section.name for section in sections}
    if names <= set(UNSAID_SECTIONS):
        return
    undirected = np.concatenate([np.full(len(part.table), part.undirected) for part in parts])
    settle_direction(listing, undirected, "arcs" in names)
    if "matrix" in names and not listing.directed and not first_mode:
        listing.two_way = True
