"""Find the header and the columns of a file of groups. The graph's ids show which cells hold nodes."""

import re
from collections.abc import Sequence

from qacrp_mpi.reading.messages import Unreadable, some_of
from qacrp_mpi.reading.node_finder import NodeFinder
from qacrp_mpi.reading.tables.names import is_column_noun, is_index, plain
from qacrp_mpi.reading.tables.rows import PADDING, Row
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS, usual
from qacrp_mpi.reading.weights import is_number

_GROUP_WORDS = (
    "cluster community group module modularityclass block partition membership class category label"
)
_GROUP_NAMES = [
    re.compile(rf"(?:true)?{word}(?:s|id|name|label|no|number)?") for word in _GROUP_WORDS.split()
]
_NODE_NAME = re.compile(r"(?:node|vertex)s?(?:id|name|label)?|id|name")


def group_column(names: Sequence[object], node_column: int | None) -> int | None:
    """The column with the best name for groups."""
    texts = [(index, plain(name)) for index, name in enumerate(names) if index != node_column]
    return next((index for name in _GROUP_NAMES for index, text in texts if name.fullmatch(text)), None)


def is_node_name(name: object) -> bool:
    return bool(_NODE_NAME.fullmatch(plain(name)))


def stripped(row: Row) -> list[str]:
    return [cell.strip(PADDING) for cell in row.cells]


def find_header(rows: list[Row], ids: NodeFinder) -> tuple[Row | None, int]:
    """The header, if there is one, and the number of title rows above the table."""
    top = rows[:MOST_TITLE_ROWS]
    for index, row in enumerate(top):
        if _has_telling_names(row, ids):
            return row, index
        if any(cell in ids for cell in row.cells if cell or "" in ids):
            break
    titles, width = 0, max(2, usual([row.filled for row in rows[len(top) // 2 :]]))
    while titles < len(top) - 1 and _is_title(rows[titles], rows[titles + 1], width, ids):
        titles += 1
    first = rows[titles]
    return (first if _differs_like_a_header(stripped(first), rows[titles + 1 :], ids) else None), titles


def choose_columns(names: list[str], rows: list[Row], width: int, ids: NodeFinder) -> tuple[int, int]:
    """Where the nodes are, and where their groups."""
    columns = [[row.cells[index] for row in rows if index < len(row.cells)] for index in range(width)]
    hits = [len({cell for cell in cells if cell in ids}) for cells in columns]
    free = [index for index, cells in enumerate(columns) if any(cells) or "" in ids]
    node_at = _node_column(names, hits, free)
    group_at = group_column(names, node_at)
    return node_at, _other_column(names, free, node_at, rows[0].line - 1) if group_at is None else group_at


def _has_telling_names(row: Row, ids: NodeFinder) -> bool:
    names = stripped(row)
    if len(names) < 2:
        return False
    if names[:2] == ["", "0"] and "" not in ids:
        return True  # a pandas Series without a name
    group_at = group_column(names, None)
    has_nodes = any(is_node_name(name) or not name for at, name in enumerate(names) if at != group_at)
    return group_at is not None and has_nodes and (row.filled > 1 or not names[0])


def _is_title(row: Row, below: Row, width: int, ids: NodeFinder) -> bool:
    if row.cells[0] in ids or is_number(row.cells[-1].strip()):
        return False
    if len(row.cells) == 1 and (row.text == '"x"' or group_column(row.cells, None) is not None):
        return True  # R's write.table heads the groups but not the nodes
    if below.line > row.line + 1:
        return row.filled != width or " " in row.text
    return " " in row.text and (row.filled == 1 or row.filled > width)


def _differs_like_a_header(names: list[str], below: list[Row], ids: NodeFinder) -> bool:
    """Otherwise the row names an unknown node, which the user must hear of."""
    if not below or len(names) < 2 or any(name in ids or is_number(name) for name in names if name):
        return False
    columns = [_distinct_cells(below, index) for index in range(len(names))]
    if any(map(set.__contains__, columns, names)):
        return False
    has_name = group_column(names, None) is not None or any(map(is_column_noun, names)) or not names[0]
    return has_name or any(all(map(is_number, cells)) for cells in filter(None, columns))


def _distinct_cells(rows: list[Row], column: int) -> set[str]:
    return {row.cells[column].strip(PADDING) for row in rows if column < len(row.cells)} - {""}


def _node_column(names: list[str], hits: list[int], free: list[int]) -> int:
    """`hits` counts the graph's ids in each column."""
    candidates = _not_the_groups(names, free)
    named = [index for index in candidates if names and is_node_name(names[index])]
    if any(hits[index] for index in named):
        return max(named, key=hits.__getitem__)
    has_index = len(candidates) > 1 and bool(names) and not plain(names[0])  # as pandas and R write
    if has_index and hits[candidates[1]] >= 0.9 * hits[0]:
        return candidates[1] if len(free) > 2 else 0
    if named and not any(hits):
        return named[0]
    best = max(candidates, key=hits.__getitem__)
    return candidates[0] if hits[candidates[0]] >= 0.5 * hits[best] else best


def _not_the_groups(names: list[str], free: list[int]) -> list[int]:
    group_at = group_column(names, None)
    # "Label" is Gephi's name for a node, and scikit-learn's for a group.
    return [index for index in free if index != group_at or plain(names[index]) == "label"] or [0]


def _other_column(names: list[str], free: list[int], node_at: int, line: int) -> int:
    others = [index for index in free if index != node_at] or [1 if node_at == 0 else 0]
    if names and len(others) > 1:
        others = [index for index in others if not (is_index(names[index]) or is_node_name(names[index]))]
        if len(others) != 1:
            reason = f"cannot tell which of {some_of(names)} holds the groups; head that column 'cluster'"
            raise Unreadable(reason, line)
    return next((index for index in others if index > node_at), others[-1])
