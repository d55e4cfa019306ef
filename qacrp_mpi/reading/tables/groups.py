"""Read a file that puts nodes in groups. The graph's ids show which column, and which rows, hold nodes."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple
from unicodedata import normalize

from qacrp_mpi.base.formulas import unguard
from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.files.decoding import decode, refuse_binary
from qacrp_mpi.reading.files.unpacking import zip_kind
from qacrp_mpi.reading.formats.detection import refuse_foreign_text
from qacrp_mpi.reading.messages import Place, Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.names import is_column_noun, is_index, plain
from qacrp_mpi.reading.tables.rows import PADDING, Cursor, Dialect, Row
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS, open_table, usual
from qacrp_mpi.reading.weights import is_number

_OUR_HEADER = re.compile(rb"node,cluster(?:,probability)?[\r\n]")
_GROUP_WORDS = (
    "cluster community group module modularityclass block partition membership class category label"
)
_GROUP_NAMES = [
    re.compile(rf"(?:true)?{word}(?:s|id|name|label|no|number)?") for word in _GROUP_WORDS.split()
]
_NODE_NAME = re.compile(r"(?:node|vertex)s?(?:id|name|label)?|id|name")
_SAMPLE_ROWS = 1000


class Membership(NamedTuple):
    node: object
    group: object
    place: Place


class Grouping(NamedTuple):
    """A partition as its source gives it, before it is matched to the graph."""

    memberships: list[Membership]
    remarks: tuple[str, ...] = ()
    named: bool = True  # False when the groups only have places in a list


def read_group_file(data: bytes, encoding: str | None, ids: Collection[str]) -> Grouping:
    cursor, remarks = _open(data, encoding)
    cursor.dialect = replace(cursor.dialect, keep_padding=True)  # an id may start or end with a space
    initials = {node[:1] for node in ids}
    rows = [row for row in cursor.rows() if _holds_data(row, ids, initials)]
    if not rows:
        raise Unreadable("is empty")
    if rows[0].text.lower().startswith("*vertices"):
        grouping = _one_label_a_line(rows[1:], ids)
    elif _is_list_of_members(rows, ids):
        members = ((cell.strip(PADDING), row.line) for row in rows for cell in row.cells)
        memberships = [Membership(node, line, line) for node, line in members if node]
        grouping = Grouping(memberships, ("each line lists one group's nodes",), named=False)
    elif len(rows) == 1 and rows[0].filled == len(ids) > 2 and all(map(is_number, rows[0].cells)):
        grouping = _one_label_a_line([rows[0]._replace(cells=[cell]) for cell in rows[0].cells], ids)
    elif all(row.filled == 1 for row in rows) and not _OUR_HEADER.match(cursor.data):
        grouping = _one_label_a_line(rows, ids)
    else:
        grouping = _node_and_group_a_line(rows, ids)
    return grouping._replace(remarks=(*remarks, *grouping.remarks))


def group_column(names: Sequence[object], node_column: int | None) -> int | None:
    """The column with the best name for groups."""
    texts = [(index, plain(name)) for index, name in enumerate(names) if index != node_column]
    return next((index for name in _GROUP_NAMES for index, text in texts if name.fullmatch(text)), None)


def is_node_name(name: object) -> bool:
    return bool(_NODE_NAME.fullmatch(plain(name)))


def _open(data: bytes, encoding: str | None) -> tuple[Cursor, list[str]]:
    if zip_kind(data) == "xlsx":
        from qacrp_mpi.reading.tables.workbook import choose_sheet

        def is_header(cells: list[str]) -> bool:
            return group_column(cells, None) is not None and "source" not in map(plain, cells)

        name, text = choose_sheet(data, None, is_header, "head just one of them with 'node' and 'cluster'")
        return Cursor(text, Dialect(",")), [f"read the sheet {quoted(name)}"]
    if _OUR_HEADER.match(data):
        try:  # our own files are UTF-8 whatever the graph's encoding was, and may hold any id
            return Cursor(decode(data, "utf-8")[0], Dialect(",")), []
        except Unreadable:
            pass
    data, remarks = decode(data, encoding)
    refuse_binary(data)
    try:
        refuse_foreign_text(data)
        return open_table(data), remarks
    except Unreadable as error:  # its advice is about flags that apply only to the graph
        raise Unreadable("is not clearly a table; write it as CSV headed node,cluster", error.place) from None


def _as_id(cell: str, ids: Collection[str]) -> str:
    """The id that the cell stands for. macOS and Windows spell the same accents differently."""
    if cell in ids:
        return cell
    cell = cell.strip(PADDING)
    spellings = () if cell.isascii() else (cell, normalize("NFC", cell), normalize("NFD", cell))
    return next((spelling for spelling in spellings if spelling in ids), cell)


def _is_id(cell: str, ids: Collection[str]) -> bool:
    return _as_id(cell, ids) in ids or _as_id(unguard(cell), ids) in ids


def _holds_data(row: Row, ids: Collection[str], initials: set[str]) -> bool:
    if not any(cell.strip(PADDING) for cell in row.cells):
        return False
    if not row.is_marked or _is_id(row.cells[0], ids):
        return True
    is_one_of_many = row.filled > 1 and not row.is_plain_comment
    return is_one_of_many and row.text[0] in initials


def _is_list_of_members(rows: list[Row], ids: Collection[str]) -> bool:
    cells = [cell for row in rows[:_SAMPLE_ROWS] for cell in row.cells if cell]
    is_wide = any(row.filled > 2 for row in rows[:_SAMPLE_ROWS])
    found = len({cell for cell in cells if _is_id(cell, ids)})
    # Groups of two look like a node and its group, unless they are words that name each node just once.
    is_whole = found == len(cells) == len(ids) and len(rows) > 1 and not any(map(is_number, cells))
    return (is_wide and found >= 0.9 * len(cells)) or (is_whole and any(row.filled > 1 for row in rows))


def _one_label_a_line(rows: list[Row], ids: Collection[str]) -> Grouping:
    if rows and len(rows) == len(ids) + 1 and not is_number(rows[0].text):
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


def _node_and_group_a_line(rows: list[Row], ids: Collection[str]) -> Grouping:
    header, titles = _find_header(rows, ids)
    body = rows[titles + bool(header) :]
    remarks = [f"skipped {counted(titles, 'title row')}"] if titles else []
    if not body:
        raise Unreadable("has a header but no nodes", rows[-1].line)
    names = [cell.strip(PADDING) for cell in header.cells] if header else []
    width = max(2, len(names) or usual([len(row.cells) for row in body]))
    if header and all(row.filled == width + 1 and row.text.startswith('"') for row in body):
        names, width = ["", *names], width + 1  # R's row names
    node_at, group_at = _choose_columns(names, body[:_SAMPLE_ROWS], width, ids)
    if header and (not is_node_name(names[node_at]) or plain(names[group_at]) != "cluster"):
        columns = f"{quoted(names[node_at])} and {quoted(names[group_at])}"
        remarks.append(f"line {header.line} is a header, and the nodes and groups are in {columns}")
    elif not header and (node_at, group_at, width) != (0, 1, 2):
        remarks.append(f"the nodes are in column {node_at + 1} and the groups in column {group_at + 1}")

    body = [row for row in body if not header or row.cells != header.cells or _is_id(names[node_at], ids)]
    for row in body:
        if len(row.cells) <= max(node_at, group_at) or any(cell.strip(PADDING) for cell in row.cells[width:]):
            reason = (
                f"expected a node and its group, not {quoted(row.text)}; quote cells that hold the separator"
            )
            raise Unreadable(reason, row.line)
    nodes = _without_guards([row.cells[node_at] for row in body], ids)
    groups = [row.cells[group_at].strip(PADDING) or None for row in body]
    distinct = {group for group in groups if group}
    words = sorted(group for group in distinct if not is_number(group))
    if 0 < 2 * len(words) <= len(distinct):
        remarks.append(f"most groups are numbers, but each of {some_of(words)} is taken as a group too")
    return Grouping(list(map(Membership, nodes, groups, (row.line for row in body))), tuple(remarks))


def _find_header(rows: list[Row], ids: Collection[str]) -> tuple[Row | None, int]:
    """The header, if there is one, and the number of title rows above the table."""
    top = rows[:MOST_TITLE_ROWS]
    width = max(2, usual([row.filled for row in rows[len(top) // 2 : _SAMPLE_ROWS]]))
    for index, row in enumerate(top):
        names = [cell.strip(PADDING) for cell in row.cells]
        group_at = group_column(names, None)
        is_named = group_at is not None and any(
            is_node_name(name) or not name for at, name in enumerate(names) if at != group_at
        )
        if is_named and len(names) > 1 and (row.filled > 1 or not names[0]):
            return row, index
        if len(names) > 1 and not names[0] and names[1] == "0" and "" not in ids:
            return row, index  # a pandas Series without a name
        if any(_is_id(cell, ids) for cell in row.cells if cell or "" in ids):
            break
    titles = 0
    while titles < len(top) - 1 and _is_title(rows[titles], rows[titles + 1], width, ids):
        titles += 1
    first, below = rows[titles], rows[titles + 1 : _SAMPLE_ROWS]
    return (first if _differs_like_a_header(first, below, ids) else None), titles


def _is_title(row: Row, below: Row, width: int, ids: Collection[str]) -> bool:
    if _is_id(row.cells[0], ids) or is_number(row.cells[-1].strip()):
        return False
    if len(row.cells) == 1 and (row.text == '"x"' or group_column(row.cells, None) is not None):
        return True  # R's write.table heads the groups but not the nodes
    if below.line > row.line + 1:
        return row.filled != width or " " in row.text
    return " " in row.text and (row.filled == 1 or row.filled > width)


def _differs_like_a_header(row: Row, below: list[Row], ids: Collection[str]) -> bool:
    """Otherwise the row names an unknown node, which the user must hear of."""
    names = [cell.strip(PADDING) for cell in row.cells]
    if not below or len(names) < 2 or any(_is_id(name, ids) or is_number(name) for name in names if name):
        return False
    columns = [
        {other.cells[index].strip(PADDING) for other in below if index < len(other.cells)} - {""}
        for index in range(len(names))
    ]
    if any(name in cells for name, cells in zip(names, columns, strict=True)):
        return False
    is_numeric = [bool(cells) and all(map(is_number, cells)) for cells in columns]
    has_name = group_column(names, None) is not None or any(map(is_column_noun, names)) or not names[0]
    return has_name or any(is_numeric)


def _choose_columns(names: list[str], rows: list[Row], width: int, ids: Collection[str]) -> tuple[int, int]:
    columns = [[row.cells[index] for row in rows if index < len(row.cells)] for index in range(width)]
    hits = [len({cell for cell in cells if _is_id(cell, ids)}) for cells in columns]
    free = [index for index, cells in enumerate(columns) if any(cells) or "" in ids]
    named_group = group_column(names, None)
    if named_group is not None and plain(names[named_group]) == "label":
        named_group = None  # Gephi's name for a node, and scikit-learn's for a group
    candidates = [index for index in free if index != named_group] or [0]
    named_nodes = [index for index in candidates if names and is_node_name(names[index])]
    if any(hits[index] for index in named_nodes):
        node_at = max(named_nodes, key=hits.__getitem__)
    elif len(candidates) > 1 and names and not plain(names[0]) and hits[candidates[1]] >= 0.9 * hits[0]:
        node_at = candidates[1] if len(free) > 2 else 0  # past the index that pandas and R write
    elif hits[candidates[0]] >= 0.5 * max(hits[index] for index in candidates):
        node_at = named_nodes[0] if named_nodes and not any(hits) else candidates[0]
    else:
        node_at = max(candidates, key=hits.__getitem__)

    group_at = group_column(names, node_at)
    if group_at is not None:
        return node_at, group_at
    others = [index for index in free if index != node_at] or [1 if node_at == 0 else 0]
    if names and len(others) > 1:
        others = [index for index in others if not (is_index(names[index]) or is_node_name(names[index]))]
        if len(others) != 1:
            reason = f"cannot tell which of {some_of(names)} holds the groups; head that column 'cluster'"
            raise Unreadable(reason, rows[0].line - 1)
    return node_at, next((index for index in others if index > node_at), others[-1])


def _without_guards(cells: list[str], ids: Collection[str]) -> list[str]:
    """A file has guards throughout or, under --raw-ids, not at all; the right reading finds more nodes."""
    raw = [_as_id(cell, ids) for cell in cells]
    if not any(cell.startswith("'") for cell in cells):
        return raw
    unguarded = [_as_id(unguard(cell), ids) for cell in cells]
    return max(unguarded, raw, key=lambda nodes: len({node for node in nodes if node in ids}))
