"""GDF, from GUESS and Gephi: a table of nodes, then a table of edges."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from qacrp_mpi.reading.files.lines import all_of
from qacrp_mpi.reading.formats.declared import Declarations
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted

_HEADING = re.compile(r'(?i)("?)(node|edge)def ?>\s*')
_SQL_TYPE = (
    r"(?:varchar|char|string|text|(?:tiny|small|big)?int|integer|long|float|double|decimal|bool(?:ean)?)"
)
_COLUMN = re.compile(rf"(?is)(.*?)(?:\s{_SQL_TYPE})?(?:\sdefault\s(.*))?")
_TYPE_SIZE = re.compile(r" ?\([\d, ]{1,12}\)")
_QUOTED = r"""(?:"((?:[^"\\]|\\.|"")*+)"|'((?:[^'\\]|\\.|'')*+)')"""
_CELLS = {mark: re.compile(rf" *+(?:{_QUOTED} *+|([^{mark}]*+))({mark}|\Z)") for mark in ",;\t"}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class _Table(NamedTuple):
    owner: str  # "node" or "edge"
    separator: str
    names: list[str]
    defaults: dict[str, str]
    keys: list[str]  # the column of a node's id, or those of an edge's ends


def read_gdf(data: bytes, request: Request) -> Listing:
    declarations, table, owners = Declarations(request), None, []
    # Hashtags are common names of nodes.
    for line, text in all_of(data).lines(comments=("# ",)):
        if heading := _HEADING.match(text):
            table = _read_heading(heading[2].lower(), heading[1] + text[heading.end() :], line)
            if table.owner in owners:
                raise Unreadable("a second graph starts here; keep one to a file", line)
            owners.append(table.owner)
        elif table:
            _add_row(declarations, table, text, line)
        elif not text.startswith("#"):
            raise Unreadable(f"expected 'nodedef>', not {quoted(text)}; check --format", line)
    if "edge" not in owners:
        raise Unreadable("has no 'edgedef>' line; the file may be cut short")
    declarations.declare_the_mentioned()
    return declarations.listing("GDF", None)


def _read_heading(owner: str, text: str, line: int) -> _Table:
    text = _TYPE_SIZE.sub("", text)
    separator = max(_CELLS, key=text.count)
    names, defaults = [], {}
    for cell in _cells(text.rstrip(separator), separator, line, are_names=True):
        column = _COLUMN.fullmatch(" ".join(cell.split()))
        assert column  # every part is optional
        names.append(column[1].strip("'\""))
        if column[2] and column[2].lower() != "null":
            defaults[names[-1]] = column[2].strip("'\"")
    usual = ["name"] if owner == "node" else ["node1", "node2"]
    if len(names) < len(usual) or len(set(names)) < len(names):
        raise Unreadable(
            f"expected distinct columns, from {' and '.join(usual)} on, not {quoted(text)}", line
        )
    spelt = {name.lower(): name for name in names}
    # A node's id comes first whatever it is called; a later 'name' is for people.
    is_by_name = owner == "edge" and all(name in spelt for name in usual)
    keys = [spelt[name] for name in usual] if is_by_name else names[: len(usual)]
    return _Table(owner, separator, names, defaults, keys)


def _add_row(declarations: Declarations, table: _Table, text: str, line: int) -> None:
    cells = list(_cells(text, table.separator, line))
    if not any(cells):
        return
    if any(cells[len(table.names) :]):
        raise Unreadable(f"the row has more cells than its {len(table.names)} columns: {quoted(text)}", line)
    values = table.defaults | {name: cell for name, cell in zip(table.names, cells, strict=False) if cell}
    if table.owner == "node":
        declarations.of_nodes.add(declarations.add_node(values.get(table.keys[0]), line), values)
        return
    source, target = (values.pop(key, None) for key in table.keys)
    declarations.of_edges.add(declarations.add_edge(source, target, _direction(values, line), line), values)


def _direction(values: dict[str, str], line: int) -> bool | None:
    word = next((values.pop(name) for name in list(values) if name.lower() == "directed"), None)
    if word is not None and word.lower() not in _TRUTH:
        raise Unreadable(f"'directed' should be true or false, not {quoted(word)}", line)
    return None if word is None else _TRUTH[word.lower()]


def _cells(text: str, separator: str, line: int, are_names: bool = False) -> Iterator[str]:
    """The csv module knows one kind of quote at a time, and GDF mixes two."""
    for cell in _CELLS[separator].finditer(text):
        double, single, bare, end = cell.groups()
        if bare is None:
            quote, inside = ('"', double) if single is None else ("'", single)
            yield inside.replace("\\" + quote, quote).replace(quote * 2, quote)
        elif bare.startswith('"') and not are_names:
            raise Unreadable(f"the quote in {quoted(bare)} is never closed", line)
        else:
            yield bare.strip()
        if not end:
            return
