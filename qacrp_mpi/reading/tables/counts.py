"""A first line that counts the nodes and the edges, and so is no edge itself."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from qacrp_mpi.reading.files.decoding import count_line_ends
from qacrp_mpi.reading.listing import Listing
from qacrp_mpi.reading.messages import quoted
from qacrp_mpi.reading.tables.rows import Row
from qacrp_mpi.reading.tables.separators import usual

MANY_EDGES = 12  # among fewer, coincidences are nothing strange
_SPARE_LINES = 100  # blank lines and comments


class StatedSize(NamedTuple):
    """What the first rows say, if they are counts."""

    rows: list[Row]
    nodes: int
    edges: int | None
    is_shaped_like_an_edge: bool


def suspect_counts(sample: list[Row], data: bytes) -> StatedSize | None:
    """A cheap test, on the first rows and the number of lines. `apply_counts` settles it."""
    top, body = _top_and_body([row for row in sample if not row.is_marked])
    cells = [cell for row in top for cell in filter(None, row.cells)]
    if len(body) < 3 or len(cells) > 3 or not all(map(_is_whole, cells)):
        return None
    nodes, edges = _nodes_and_edges(list(map(int, cells)), len(body))
    ids = {cell for row in body for cell in row.cells[:2]}
    if nodes < len(ids) or not _may_count_edges(edges, nodes, ids, data, top[0].line):
        return None
    is_size_of_matrix = len(cells) == 3 and cells[0] == cells[1]
    is_like_the_rest = top[0].filled == usual([row.filled for row in body]) and not is_size_of_matrix
    return StatedSize(top, nodes, edges, is_like_the_rest)


def apply_counts(counts: StatedSize, listing: Listing, said_header: bool) -> bool | None:
    """Whether they are the counts of a listing that was read without them; None if they only may be."""
    declared = _declared_nodes(counts.nodes, listing.nodes)
    first, rows = counts.rows[0], len(listing.source)
    if declared is None and not said_header:
        return False
    may_be_edge = counts.is_shaped_like_an_edge and not said_header
    has_both_ends = may_be_edge and str(counts.edges) in listing.nodes
    if counts.edges is not None and rows not in (counts.edges, 2 * counts.edges):
        if may_be_edge:
            return False if has_both_ends else None
        listing.cautions.append(f"line {first.line} declares {counts.edges:,} edges, but {rows:,} follow")
    elif has_both_ends and rows < MANY_EDGES:
        return None
    listing.nodes = declared or listing.nodes
    remark = f"{quoted(first.text)} on line {first.line} gives the graph's size, and is no edge"
    (listing.cautions if has_both_ends else listing.remarks).append(
        remark + " (--columns no-header if it is)"
    )
    return True


def doubt_about(counts: StatedSize) -> str:
    first = counts.rows[0]
    return (
        f"{quoted(first.text)} on line {first.line} is taken as an edge; "
        "give --columns header if it counts the nodes and edges"
    )


def _top_and_body(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The two counts may have a line each."""
    taken = 2 if len(rows) > 1 and rows[0].filled == rows[1].filled == 1 else 1
    return rows[:taken], rows[taken:]


def _nodes_and_edges(numbers: list[int], sampled_rows: int) -> tuple[int, int | None]:
    match numbers:
        case [edges, nodes] if edges == sampled_rows > nodes + 1:
            return nodes, edges
        case [nodes, edges] | [nodes, edges, 0 | 1]:  # the third says whether there are weights
            return nodes, edges
        case [height, width, entries]:
            return max(height, width), entries
    return numbers[0], None


def _may_count_edges(edges: int | None, nodes: int, ids: set[str], data: bytes, first_line: int) -> bool:
    numbers = [int(node) for node in ids if _is_whole(node)]
    if edges is None or (edges > nodes + 1 and nodes - 1 <= max(numbers, default=-2) <= nodes):
        return True
    lines = count_line_ends(data, 0, len(data)) + 1 - first_line
    return any(0 <= lines - rows <= _SPARE_LINES for rows in (edges, 2 * edges))


def _declared_nodes(count: int, ids: Sequence[Hashable]) -> list[Hashable] | None:
    """The ids, then the numbers that they leave out; None if they cannot be so many nodes."""
    if count == len(ids):
        return list(ids)
    if not len(ids) < count <= 4 * len(ids):
        return None
    seen = set(ids)
    first = 0 if "0" in seen else 1
    missing = [node for number in range(first, first + count) if (node := str(number)) not in seen]
    return [*ids, *missing] if len(ids) + len(missing) == count else None


def _is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 16
