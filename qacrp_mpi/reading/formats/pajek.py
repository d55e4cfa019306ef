"""Pajek networks. networkx's reader drops every section of edges but the first, and unlisted vertices."""

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.reading.files.decoding import count_line_ends
from qacrp_mpi.reading.files.lines import Span, are_node_numbers, numbered_nodes, whole_number
from qacrp_mpi.reading.formats.declared import ids_or_labels, settle_direction
from qacrp_mpi.reading.limits import check_declared
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.symmetry import one_triangle
from qacrp_mpi.reading.weights import NumberReader, check_weights

_HEADING = re.compile(rb"\*[ \t]*([A-Za-z]+)([^\r\n]*)")
_VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?!\S)|(\S+))?')
_LINK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# A project file goes on with these, each followed by a *Vertices of its own.
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_DRAWING_KEYWORD = re.compile(r"(?i)[cwpsal]|ap|l[prc]|la|lphi|fos|font|[hak][12]|\[.*")


class _Section(NamedTuple):
    name: str
    arguments: list[str]
    line: int
    body: Span


def read_pajek(data: bytes, request: Request) -> Listing:
    vertices, links = _network_sections(data)
    sizes = [whole_number(word, vertices.line, "the number of vertices") for word in vertices.arguments[:2]]
    count = sizes[0] if sizes else sum(1 for _ in vertices.body.lines())
    check_declared(count, len(data) // 4, vertices.line)
    first_mode = sizes[1] if len(sizes) == 2 and 0 < sizes[1] < count else 0

    tables, two_way = [np.empty((0, 3))], [np.empty(0, dtype=bool)]
    for section in links:
        undirected = section.name.startswith("edges")
        if section.name == "matrix":
            table = _read_matrix(section, count, first_mode, request)
            source, target = table[:, :2].T.astype(np.int32)
            triangle = None if first_mode else one_triangle(source, target, table[:, 2])
            if triangle:
                table = np.column_stack(triangle[:3])  # type: ignore[arg-type]
            undirected = bool(first_mode or triangle)
        else:
            table = _read_links(section, count, request)
        tables.append(table)
        two_way.append(np.full(len(table), undirected))
    table = np.concatenate(tables)

    nodes, remarks = ids_or_labels(numbered_nodes(count), _read_labels(vertices.body, count))
    source, target = (table[:, column].astype(np.int32) - 1 for column in (0, 1))
    listing = Listing("Pajek", nodes, source, target, remarks=remarks, ordered=True)
    given = ~np.isnan(table[:, 2])
    if given.any():
        listing.weight = np.where(given, table[:, 2], 1.0)
        if request.weighted or (listing.weight != 1).any():
            listing.weight_name = "the edges' values"
    settle_direction(listing, np.concatenate(two_way), any(link.name == "arcs" for link in links))
    if any(link.name == "matrix" for link in links) and not listing.directed and not first_mode:
        listing.two_way = True
    return listing


def _sections(data: bytes) -> Iterator[_Section]:
    headings = [match for match in _HEADING.finditer(data) if _starts_line(data, match.start())]
    line, counted_to = 1, 0
    for heading, stop in zip(headings, [*(match.start() for match in headings[1:]), len(data)], strict=False):
        line += count_line_ends(data, counted_to, heading.start())
        counted_to = heading.start()
        arguments = heading[2].decode().partition("%")[0].split()
        yield _Section(heading[1].decode().lower(), arguments, line, Span(data, heading.end(), stop, line))


def _starts_line(data: bytes, offset: int) -> bool:
    return data[max(0, offset - 80) : offset].rstrip(b" \t")[-1:] in (b"", b"\n", b"\r")


def _network_sections(data: bytes) -> tuple[_Section, list[_Section]]:
    vertices, links, elsewhere = None, [], False
    for section in _sections(data):
        if section.name in (*_OTHER_OBJECTS, "network"):
            elsewhere = section.name != "network"
        elif section.name == "vertices" and elsewhere:
            continue
        elif section.name == "vertices":
            if vertices:
                raise Unreadable("a second network starts here; keep one to a file", section.line)
            vertices = section
        elif section.name in _LINK_SECTIONS and vertices:
            links.append(section)
        else:
            raise Unreadable(f"the section {quoted('*' + section.name)} is not expected here", section.line)
    if vertices is None:
        raise Unreadable("has no *Vertices line; if it is not a Pajek file, give its --format")
    if not links:
        raise Unreadable("no *Edges or *Arcs line follows; the file may be cut short", vertices.line)
    return vertices, links


def _vertex_number(word: str, count: int, line: int) -> int:
    number = whole_number(word, line, "a vertex")
    if not 1 <= number <= count:
        raise Unreadable(f"vertex {quoted(word)} is not among the {count} that *Vertices declares", line)
    return number


def _read_labels(body: Span, count: int) -> list[str | None]:
    labels: list[str | None] = [None] * count
    for line, text in body.lines():
        match = _VERTEX.match(text)
        assert match  # the line is not blank
        index = _vertex_number(match[1], count, line) - 1
        if labels[index] is not None:
            raise Unreadable(f"vertex {index + 1} is declared twice", line)
        if (match[3] or "").startswith('"'):
            raise Unreadable("the quote around the label is never closed", line)
        labels[index] = match[2] or match[3] or ""
    return labels


def _read_links(section: _Section, count: int, request: Request) -> Floats:
    """Rows of source, target and weight, which is NaN where there is none."""
    is_list = section.name.endswith("list")
    table = None if is_list else section.body.number_table()
    if table is not None and table.shape[1] in (2, 3) and are_node_numbers(table[:, :2], count).all():
        if table.shape[1] == 2:
            return np.column_stack([table, np.full(len(table), np.nan)])
        if request.weighted:
            check_weights(table[:, 2], section.body.line_of, in_use=request.refuses_negative)
        return table

    numbers, values = NumberReader(request.columns.decimal_mark, any_unit=request.any_unit), array("d")
    for line, text in section.body.lines():
        first, *rest = text.partition("%")[0].split()
        source, weight = _vertex_number(first, count, line), np.nan
        if not is_list:
            if not rest:
                raise Unreadable(f"an edge needs two vertices, not {quoted(text)}", line)
            if len(rest) > 1 and not _DRAWING_KEYWORD.fullmatch(rest[1]):
                # A weight that is not in use needs only to show whether it is the default.
                weight = numbers.weight(rest[1], line) if request.weighted else float(rest[1] in ("1", "1.0"))
            del rest[1:]
        for word in rest:
            values.extend((source, _vertex_number(word, count, line), weight))
    return np.array(values).reshape(-1, 3)


def _read_matrix(section: _Section, count: int, first_mode: int, request: Request) -> Floats:
    height, width = first_mode or count, count - first_mode
    numbers, values, cell = (
        NumberReader(request.columns.decimal_mark, any_unit=request.any_unit),
        array("d"),
        0,
    )
    read = numbers.weight if request.weighted else numbers.number
    for line, text in section.body.lines():
        for word in text.split():
            if word != "0" and (value := read(word, line)) and width:
                values.extend((cell // width + 1, cell % width + first_mode + 1, value))
            cell += 1
    if cell != height * width:
        raise Unreadable(f"the matrix has {cell} entries, not {height} × {width}", section.line)
    return np.array(values).reshape(-1, 3)
