"""Read a file that puts nodes in groups."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from qacrp_mpi.base.formulas import unguard
from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.files.opening import open_file
from qacrp_mpi.reading.formats.detection import refuse_foreign_text
from qacrp_mpi.reading.messages import Place, Unreadable, quoted, some_of
from qacrp_mpi.reading.node_finder import NodeFinder
from qacrp_mpi.reading.tables.group_layout import (
    choose_columns,
    find_header,
    group_column,
    is_node_name,
    stripped,
)
from qacrp_mpi.reading.tables.names import plain
from qacrp_mpi.reading.tables.rows import PADDING, Cursor, Dialect, Row
from qacrp_mpi.reading.tables.separators import open_table, usual
from qacrp_mpi.reading.weights import is_number

_OUR_HEADER = re.compile(rb"node,cluster(?:,probability)?[\r\n]")
_SAMPLE_ROWS = 1000


class Membership(NamedTuple):
    node: Any
    group: object
    place: Place


class Grouping(NamedTuple):
    """A partition as its source gives it, before it is matched to the graph."""

    memberships: list[Membership]
    remarks: tuple[str, ...] = ()
    named: bool = True  # False when the groups only have places in a list


def read_group_file(path: str, encoding: str | None, ids: NodeFinder) -> Grouping:
    cursor, remarks = _open(path, encoding)
    cursor.dialect = replace(cursor.dialect, keep_padding=True)  # an id may start or end with a space
    initials = {node[:1] for node in ids.by_text}
    rows = [row for row in cursor.rows() if _holds_data(row, ids, initials)]
    if not rows:
        raise Unreadable("is empty")
    grouping = _read_rows(rows, ids, is_ours=bool(_OUR_HEADER.match(cursor.data)))
    return grouping._replace(remarks=(*remarks, *grouping.remarks))


def _open(path: str, encoding: str | None) -> tuple[Cursor, list[str]]:
    container, data, remarks = open_file(path, encoding, _OUR_HEADER)
    if container == "xlsx":
        from qacrp_mpi.reading.tables.workbook import choose_sheet

        def is_header(cells: list[str]) -> bool:
            return group_column(cells, None) is not None and "source" not in map(plain, cells)

        name, cursor = choose_sheet(data, None, is_header, "head just one of them with 'node' and 'cluster'")
        return cursor, [f"read the sheet {quoted(name)}"]
    if container:
        raise Unreadable("is neither text nor a workbook; write it as CSV headed node,cluster")
    if _OUR_HEADER.match(data):
        return Cursor(data, Dialect(",")), remarks
    try:
        refuse_foreign_text(data)
        return open_table(data), remarks
    except Unreadable as error:  # its advice is about flags that apply only to the graph
        raise Unreadable("is not clearly a table; write it as CSV headed node,cluster", error.place) from None


def _read_rows(rows: list[Row], ids: NodeFinder, is_ours: bool) -> Grouping:
    if rows[0].text.lower().startswith("*vertices"):
        return _one_label_a_line(rows[1:], ids)
    if _is_list_of_members(rows, ids):
        members = ((cell.strip(PADDING), row.line) for row in rows for cell in row.cells)
        memberships = [Membership(node, line, line) for node, line in members if node]
        return Grouping(memberships, ("each line lists one group's nodes",), named=False)
    if len(rows) == 1 and rows[0].filled == len(ids) > 2 and all(map(is_number, rows[0].cells)):
        return _one_label_a_line([rows[0]._replace(cells=[cell]) for cell in rows[0].cells], ids)
    if all(row.filled == 1 for row in rows) and not is_ours:
        return _one_label_a_line(rows, ids)
    return _node_and_group_a_line(rows, ids)


def _holds_data(row: Row, ids: NodeFinder, initials: set[str]) -> bool:
    if not "".join(row.cells).strip(PADDING):
        return False
    if row.text[:1].isalnum() or not row.is_marked or row.cells[0] in ids:
        return True
    is_one_of_many = row.filled > 1 and not row.is_plain_comment
    return is_one_of_many and row.text[0] in initials


def _is_list_of_members(rows: list[Row], ids: NodeFinder) -> bool:
    cells = [cell for row in rows[:_SAMPLE_ROWS] for cell in row.cells if cell]
    is_wide = any(row.filled > 2 for row in rows[:_SAMPLE_ROWS])
    found = len({cell for cell in cells if cell in ids})
    # Groups of two look like a node and its group, unless they are words that name each node just once.
    is_whole = found == len(cells) == len(ids) and len(rows) > 1 and not any(map(is_number, cells))
    return (is_wide and found >= 0.9 * len(cells)) or (is_whole and any(row.filled > 1 for row in rows))


def _one_label_a_line(rows: list[Row], ids: NodeFinder) -> Grouping:
    if rows and len(rows) == len(ids) + 1 and not is_number(rows[0].text) and not is_node_name(rows[0].text):
        rows = rows[1:]
    first = 0 if "0" in ids else 1
    if len(rows) != len(ids) or not all(str(first + index) in ids for index in range(len(ids))):
        raise Unreadable(
            f"expected a node and its group; groups alone need a line for each of the {len(ids):,} nodes, "
            "and nodes numbered from 0 or 1",
            rows[0].line if rows else None,
        )
    labels = [(next(filter(None, row.cells)).strip(PADDING), row.line) for row in rows]
    memberships = [Membership(str(first + index), *label) for index, label in enumerate(labels)]
    return Grouping(memberships, (f"the groups are those of nodes {first} to {first + len(ids) - 1}",))


def _node_and_group_a_line(rows: list[Row], ids: NodeFinder) -> Grouping:
    header, titles = find_header(rows[:_SAMPLE_ROWS], ids)
    body = rows[titles + bool(header) :]
    if not body:
        raise Unreadable("has a header but no nodes", rows[-1].line)
    names, width = _names_and_width(header, body)
    node_at, group_at = choose_columns(names, body[:_SAMPLE_ROWS], width, ids)
    if header and names[node_at] not in ids:
        body = [row for row in body if row.cells != header.cells]
    _check_rows(body, max(node_at, group_at), width)

    nodes = _without_guards([row.cells[node_at] for row in body], ids)
    groups = [row.cells[group_at].strip(PADDING) or None for row in body]
    remarks = [
        f"skipped {counted(titles, 'title row')}" if titles else "",
        _remark_on_columns(header, names, (node_at, group_at, width)),
        _remark_on_words(set(filter(None, groups))),
    ]
    return Grouping(
        list(map(Membership, nodes, groups, (row.line for row in body))), tuple(filter(None, remarks))
    )


def _names_and_width(header: Row | None, body: list[Row]) -> tuple[list[str], int]:
    if not header:
        return [], max(2, usual([len(row.cells) for row in body]))
    names = stripped(header)
    width = max(2, len(names))
    if all(row.filled == width + 1 and row.text.startswith('"') for row in body):
        return ["", *names], width + 1  # R's row names
    return names, width


def _check_rows(body: list[Row], last_needed: int, width: int) -> None:
    for row in body:
        if len(row.cells) <= last_needed or "".join(row.cells[width:]).strip(PADDING):
            reason = f"expected a node and its group, not {quoted(row.text)}"
            raise Unreadable(f"{reason}; quote cells that hold the separator", row.line)


def _remark_on_columns(header: Row | None, names: list[str], layout: tuple[int, int, int]) -> str:
    node_at, group_at, _ = layout
    if header and (not is_node_name(names[node_at]) or plain(names[group_at]) != "cluster"):
        columns = f"{quoted(names[node_at])} and {quoted(names[group_at])}"
        return f"line {header.line} is a header, and the nodes and groups are in {columns}"
    if not header and layout != (0, 1, 2):
        return f"the nodes are in column {node_at + 1} and the groups in column {group_at + 1}"
    return ""


def _remark_on_words(groups: set[str]) -> str:
    words = sorted(group for group in groups if not is_number(group))
    if 0 < 2 * len(words) <= len(groups):
        return f"most groups are numbers, but each of {some_of(words)} is taken as a group too"
    return ""


def _without_guards(cells: list[str], ids: NodeFinder) -> list[str]:
    """A file has guards throughout or, under --raw-ids, not at all; the right reading finds more nodes."""
    if not any(cell.startswith("'") for cell in cells):
        return cells
    readings = list(map(unguard, cells)), cells
    return max(readings, key=lambda nodes: len(set(map(ids.by_spelling, nodes)) - {None}))
