"""The sections of a Pajek file, and the links that one of them lists."""

import re
from array import array
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.reading.files.decoding import count_line_ends
from qacrp_mpi.reading.files.lines import Span, whole_number
from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.symmetry import one_triangle
from qacrp_mpi.reading.weights import NumberReader, check_weights

_HEADING = re.compile(rb"\*[ \t]*([A-Za-z]+)([^\r\n]*)")
# Infomap's *Links and *Bipartite leave the direction to the user.
UNSAID_SECTIONS = ("links", "bipartite")
_LINK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix", *UNSAID_SECTIONS)
# A project file goes on with these, each followed by a *Vertices of its own.
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
_DRAWING_KEYWORD = re.compile(r"(?i)[cwpsal]|ap|l[prc]|la|lphi|fos|font|[hak][12]|\[.*")
_PREFIX = re.compile(r"(\d+)\s*:\s*(?=\S)")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


class Section(NamedTuple):
    name: str
    arguments: str
    line: int
    body: Span


class Links(NamedTuple):
    table: Floats  # rows of source, target and weight, which is NaN where there is none
    undirected: bool
    line_of: Callable[[int], int]
    prefixes: dict[int, int]  # by row, the number of the relation where the line gives one
    parameters: dict[int, dict[str, str]]  # by row


def network_sections(data: bytes) -> tuple[Section | None, list[Section]]:
    vertices, links, elsewhere = None, list[Section](), False
    for section in _sections(data):
        if section.name in (*_OTHER_OBJECTS, "network"):
            elsewhere = section.name != "network"
        elif section.name == "vertices" and elsewhere:
            continue
        elif section.name == "vertices":
            if vertices or links:
                raise Unreadable("a second network starts here; keep one to a file", section.line)
            vertices = section
        elif section.name in _LINK_SECTIONS and (vertices or section.name != "matrix"):
            links.append(section)
        else:
            raise Unreadable(f"the section {quoted('*' + section.name)} is not expected here", section.line)
    if not links and vertices is None:
        raise Unreadable("has no *Vertices line; if it is not a Pajek file, give its --format")
    if not links and vertices:
        raise Unreadable("no *Edges or *Arcs line follows; the file may be cut short", vertices.line)
    return vertices, links


def _sections(data: bytes) -> Iterator[Section]:
    headings = [match for match in _HEADING.finditer(data) if _starts_line(data, match.start())]
    line, counted_to = 1, 0
    for heading, stop in zip(headings, [*(match.start() for match in headings[1:]), len(data)], strict=False):
        line += count_line_ends(data, counted_to, heading.start())
        counted_to = heading.start()
        name, arguments = heading[1].decode().lower(), heading[2].decode().strip()
        yield Section(name, arguments, line, Span(data, heading.end(), stop, line))


def _starts_line(data: bytes, offset: int) -> bool:
    return data[max(0, offset - 80) : offset].rstrip(b" \t")[-1:] in (b"", b"\n", b"\r")


def words_of(text: str) -> list[str]:
    return [inside or bare for inside, bare in _WORD.findall(text)]


def named_values(words: list[str]) -> dict[str, str]:
    """Drawing parameters, and the attributes that networkx writes among them. Pajek's `l` is a label."""
    pairs = zip(words[::2], words[1::2], strict=False)
    return {"label" if name == "l" else name: value for name, value in pairs}


def read_links(section: Section, request: Request) -> Links:
    is_list, undirected = section.name.endswith("list"), not section.name.startswith("arcs")
    table = None if is_list else section.body.number_table()
    if table is None or table.shape[1] not in (2, 3):
        return _read_line_by_line(section, is_list, undirected, request)
    if table.shape[1] == 2:
        table = np.column_stack([table, np.full(len(table), np.nan)])
    elif request.weighted:
        check_weights(table[:, 2], section.body.line_of, in_use=request.refuses_negative)
    return Links(table, undirected, section.body.line_of, {}, {})


def _read_line_by_line(section: Section, is_list: bool, undirected: bool, request: Request) -> Links:
    numbers = NumberReader(request.columns.decimal_mark, any_unit=request.any_unit)
    values, lines, prefixes, parameters = array("d"), array("q"), {}, {}
    for line, text in section.body.lines():
        prefix = _PREFIX.match(text)
        first, *rest = words_of(text[prefix.end() if prefix else 0 :].partition("%")[0]) or [""]
        source, weight = whole_number(first, line, "a vertex"), np.nan
        if not is_list:
            if not rest:
                raise Unreadable(f"an edge needs two vertices, not {quoted(text)}", line)
            if len(rest) > 1 and not _DRAWING_KEYWORD.fullmatch(rest[1]):
                weight = _weight(rest.pop(1), numbers, line, request)
            if len(rest) > 2:
                parameters[len(lines)] = named_values(rest[1:])
            del rest[1:]
        for word in rest:
            if prefix:
                prefixes[len(lines)] = whole_number(prefix[1], line, "a relation")
            values.extend((source, whole_number(word, line, "a vertex"), weight))
            lines.append(line)
    return Links(np.array(values).reshape(-1, 3), undirected, lines.__getitem__, prefixes, parameters)


def _weight(word: str, numbers: NumberReader, line: int, request: Request) -> float:
    try:
        return numbers.weight(word, line)
    except Unreadable:
        if request.weighted:
            raise
        return 0.0  # one that is not in use needs only to differ from the default


def read_matrix(section: Section, count: int, first_mode: int, request: Request) -> Links:
    height, width = first_mode or count, count - first_mode
    numbers = NumberReader(request.columns.decimal_mark, any_unit=request.any_unit)
    read = numbers.weight if request.weighted else numbers.number
    values, cell = array("d"), 0
    for line, text in section.body.lines():
        for word in text.split():
            if word != "0" and (value := read(word, line)) and width:
                values.extend((cell // width + 1, cell % width + first_mode + 1, value))
            cell += 1
    if cell != height * width:
        raise Unreadable(f"the matrix has {cell} entries, not {height} × {width}", section.line)
    table = np.array(values).reshape(-1, 3)
    rows, columns = table[:, :2].T.astype(np.int32)
    triangle = None if first_mode else one_triangle(rows, columns, table[:, 2])
    if triangle:
        table = np.array(triangle[:3], dtype=float).T
    return Links(table, bool(first_mode or triangle), lambda _: section.line, {}, {})
