"""Read a table of text or a workbook, as edges or as a matrix."""

import numpy as np

from qacrp_mpi.reading.format_names import SEPARATORS
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.tables.adjacency import read_adjacency
from qacrp_mpi.reading.tables.edges import read_edges
from qacrp_mpi.reading.tables.first_rows import has_digit, recurs
from qacrp_mpi.reading.tables.grid import find_grid
from qacrp_mpi.reading.tables.heading import Heading, find_heading
from qacrp_mpi.reading.tables.names import find_ends
from qacrp_mpi.reading.tables.plan import Plan, make_plan
from qacrp_mpi.reading.tables.preamble import apply_preamble, read_preamble
from qacrp_mpi.reading.tables.rows import Cursor, Dialect, Row, take_sample
from qacrp_mpi.reading.tables.separators import IN_WORDS, open_table
from qacrp_mpi.reading.weights import is_number

_MANY_EDGES = 12  # among fewer, an edge that touches no other is nothing strange


def read_table(data: bytes, request: Request) -> Listing:
    is_konect = read_preamble(data).origin == "KONECT"
    cursor = open_table(data, SEPARATORS.get(request.format or "", " " if is_konect else None))
    separator = cursor.dialect.separator
    return _read(cursor, request, f"separated by {IN_WORDS.get(separator, quoted(separator))}")


def read_workbook(data: bytes, request: Request) -> Listing:
    from qacrp_mpi.reading.tables.workbook import choose_sheet

    def is_header(cells: list[str]) -> bool:
        ends = find_ends(cells)
        return ends is not None and ends.sure

    name, text = choose_sheet(data, request.columns.sheet, is_header, "choose one with --columns sheet=NAME")
    try:
        return _read(
            Cursor(text, Dialect(",", from_sheet=True)), request, f"in the Excel sheet {quoted(name)}"
        )
    except Unreadable as error:
        error.place = ", ".join(
            filter(None, [f"sheet {quoted(name)}", (error.place or "").replace("line", "row")])
        )
        raise


def _read(cursor: Cursor, request: Request, manner: str) -> Listing:
    preamble, sample = read_preamble(cursor.data), take_sample(cursor)
    is_edges = (
        request.format == "edges"
        or request.columns.ends
        or request.relation
        or preamble.origin
        or cursor.dialect.attributes
    )
    if request.format == "adjacency" or not is_edges:
        if grid := find_grid(sample, request):
            return read_adjacency(cursor, grid, sample, request, f"an adjacency table {manner}")

    heading = find_heading(cursor, sample.rows, request)
    plan = make_plan(cursor.dialect, heading, request)
    # Comments above a table without a header are read too, since they may turn out to be edges.
    above = [row for row in sample.rows if row.line < heading.start.line and not row.is_plain_comment]
    is_in_doubt = above and all(row.is_marked for row in above) and not heading.names
    start = above[0] if is_in_doubt and request.columns.comments is None else heading.start
    cursor.offset, cursor.line = start.start, start.line
    kind = f"a {preamble.origin} edge list" if preamble.origin else f"an edge list {manner}"
    listing = read_edges(cursor, plan, request, kind)
    listing.remarks[:0] = [*heading.remarks, _describe_columns(cursor.data, heading, plan, listing, request)]
    apply_preamble(preamble, listing, request.bipartite)
    return listing


def _describe_columns(data: bytes, heading: Heading, plan: Plan, listing: Listing, request: Request) -> str:
    source, target = plan.roles[:2]
    if plan.header and heading.header:
        names = f"{quoted(plan.header[source])} and {quoted(plan.header[target])}"
        return f"line {heading.header.line} is a header, and the edges are in {names}"
    first = heading.start
    remark = "no header"
    if (source, target) != (0, 1) or first.filled > 2 + bool(listing.weight_name or plan.dialect.attributes):
        remark += f", and the edges are in columns {source + 1} and {target + 1}"
    if request.columns.header is None and not heading.names and _may_be_header(data, first, plan, listing):
        if _stands_apart(first, plan, listing):
            raise Unreadable(
                f"{quoted(first.text)} may be a header or an edge, as it alone is linked to nothing else; "
                "give --columns header or --columns no-header",
                first.line,
            )
        remark += f", so {quoted(first.text)} on line {first.line} is an edge (--columns header if not)"
    return remark


def _may_be_header(data: bytes, first: Row, plan: Plan, listing: Listing) -> bool:
    """Whether the first edge could also be the counts of nodes and edges, or the names of columns."""
    ends = [first.cells[column] for column in plan.roles[:2]]
    rows, nodes = len(listing.source), len(listing.nodes)
    if any(map(is_number, ends)):
        return rows > 3 and ends[1] == str(rows - 1) and ends[0] in map(str, range(nodes - 2, nodes + 1))
    are_names = len(ends[0]) > 1 and find_ends(ends) is not None  # node1,node2 above the ids node1, node2...
    return rows > 1 and (are_names or not recurs(data, first, ends))


def _stands_apart(first: Row, plan: Plan, listing: Listing) -> bool:
    """Whether a first row of plain words is the only edge, among many, that touches no other."""
    if len(listing.source) < _MANY_EDGES or plan.dialect.attributes or any(map(has_digit, first.cells)):
        return False
    degrees = sum(
        np.bincount(ends, minlength=len(listing.nodes)) for ends in (listing.source, listing.target)
    )
    is_leaf = np.equal(degrees, 1)
    (apart,) = np.nonzero(is_leaf[listing.source] & is_leaf[listing.target])
    return len(apart) == 1 and listing.nodes[listing.source[apart[0]]] == first.cells[plan.roles.source]
