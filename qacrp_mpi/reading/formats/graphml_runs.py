"""Runs of GraphML edges that differ only in their values, split at once by a regular expression.

Programs write every edge alike, and a call into Python for each element costs several times more. The first
edge of a run goes through the XML parser, which vouches for the markup that the others repeat.
"""

import re
from typing import NamedTuple

from qacrp_mpi.reading.files.decoding import count_line_ends

_MOST_BYTES = 1 << 20
_MOST_EDGE_BYTES = 4096
# No markup, entities or line ends: such a value means what it says.
_VALUE, _TEXT = r'[^"<>&\x00-\x1f]*+', r"[^<>&\x00-\x1f]*+"
_DATA = rf'(?:\s*+<data key="{_VALUE}">{_TEXT}</data>)*+'
_PLAIN_EDGE = re.compile(rf'<edge(?: \w++="{_VALUE}")++ ?(?:/>|>{_DATA}\s*+</edge>)\s*+'.encode())
_VARIABLE = re.compile(
    rf' (?P<end>source|target)="({_VALUE})| id="({_VALUE})|<data key="(?P<key>{_VALUE})">({_TEXT})'
)


class Run(NamedTuple):
    first_end: int  # where the first edge ends; the rest of the fields are about those after it
    end: int
    lines_each: int
    ends: dict[str, tuple[str, ...]]  # by "source" and "target"
    texts: list[tuple[str, tuple[str, ...]]]  # with their keys


def find_run(data: bytes, start: int) -> Run | None:
    first = _PLAIN_EDGE.match(data, start, start + _MOST_EDGE_BYTES)
    if not first:
        return None
    template, fields = _template(first[0].decode())
    run = re.compile(f"(?:{template})++".encode()).match(data, first.end(), first.end() + _MOST_BYTES)
    if not run or sorted(field["end"] for field in fields if field["end"]) != ["source", "target"]:
        return None
    columns = list(zip(fields, zip(*re.findall(template, run[0].decode()), strict=True), strict=True))
    ends = {field["end"]: values for field, values in columns if field["end"]}
    texts = [(field["key"], values) for field, values in columns if field["key"] is not None]
    return Run(first.end(), run.end(), count_line_ends(data, start, first.end()), ends, texts)


def _template(edge: str) -> tuple[str, list[re.Match[str]]]:
    """A pattern for edges like this one, with a group for each of the fields."""
    fields, pieces, done = list(_VARIABLE.finditer(edge)), [], 0
    for field in fields:
        pieces += [
            re.escape(edge[done : field.start(field.lastindex or 0)]),
            f"({_VALUE if field['key'] is None else _TEXT})",
        ]
        done = field.end()
    return "".join(pieces) + re.escape(edge[done:]), fields
