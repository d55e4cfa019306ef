"""Read a table of text or a workbook, as edges or as a matrix."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qacrp_mpi.reading.format_names import SEPARATORS
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.tables.adjacency import read_adjacency
from qacrp_mpi.reading.tables.counts import MANY_EDGES, apply_counts, doubt_about, suspect_counts
from qacrp_mpi.reading.tables.edges import read_edges
from qacrp_mpi.reading.tables.finishing import finish_known, finish_plain
from qacrp_mpi.reading.tables.first_rows import has_digit, recurs
from qacrp_mpi.reading.tables.grid import find_grid
from qacrp_mpi.reading.tables.heading import Heading, find_heading, known_heading
from qacrp_mpi.reading.tables.known import Match
from qacrp_mpi.reading.tables.names import find_ends
from qacrp_mpi.reading.tables.node_columns import attach_node_columns
from qacrp_mpi.reading.tables.plan import Plan, make_plan, plan_known
from qacrp_mpi.reading.tables.preamble import apply_preamble, read_preamble
from qacrp_mpi.reading.tables.rows import Cursor, Row, take_sample
from qacrp_mpi.reading.tables.separators import IN_WORDS, open_table
from qacrp_mpi.reading.weights import is_number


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

    name, cursor = choose_sheet(
        data, request.columns.sheet, is_header, "choose one with --columns sheet=NAME"
    )
    try:
        return _read(cursor, request, f"in the Excel sheet {quoted(name)}")
    except Unreadable as error:
        error.place = ", ".join(
            filter(None, [f"sheet {quoted(name)}", (error.place or "").replace("line", "row")])
        )
        raise


def _read(cursor: Cursor, request: Request, manner: str) -> Listing:
    """A table is, in this order: another program's export, a matrix, or a list of edges."""
    preamble, sample, asked = read_preamble(cursor.data), take_sample(cursor), request.columns
    is_matrix = request.format == "adjacency"
    if not is_matrix and asked.header is not False and (known := known_heading(sample.rows)):
        return _read_known(cursor, *known, request)
    is_edges = (
        request.format == "edges",
        asked.ends,
        request.relation,
        preamble.origin,
        cursor.dialect.attributes,
    )
    if (is_matrix or not any(is_edges)) and (grid := find_grid(sample, request)):
        return read_adjacency(cursor, grid, sample, request, f"an adjacency table {manner}")

    if preamble.origin:
        listing = _read_edge_list(
            cursor, sample.rows, request, f"a {preamble.origin} edge list", is_plain=False
        )
    else:
        listing = _read_under_counts(cursor, sample.rows, request, f"an edge list {manner}")
    apply_preamble(preamble, listing, request.bipartite)
    return listing


def _read_known(cursor: Cursor, heading: Heading, match: Match, request: Request) -> Listing:
    plan = plan_known(cursor.dialect, heading, match, request)
    cursor.offset, cursor.line = heading.start.start, heading.start.line
    listing = read_edges(cursor, plan, match.completed(request), match.known.kind)
    listing.remarks.insert(
        0,
        f"the edges are in {_headings(plan)}"
        if not match.known.added
        else "the ends are taken from the edges' names",
    )
    _attach_node_columns(listing, cursor, heading, plan, match, request)
    finish_known(listing, match, request)
    return listing


def _read_under_counts(cursor: Cursor, rows: list[Row], request: Request, kind: str) -> Listing:
    """Only the whole table shows whether its first line counts the rest, so a suspect is tried both ways."""
    said = request.columns.header
    counts = None if said is False else suspect_counts(rows, cursor.data)
    verdict: bool | None = False
    if counts:
        body = [row for row in rows if row.line > counts.rows[-1].line]
        headless = replace(request, columns=replace(request.columns, header=False))
        with contextlib.suppress(Unreadable):  # a fault of the rest comes up again below
            listing = _read_edge_list(cursor, body, headless, kind)
            if verdict := apply_counts(counts, listing, bool(said)):
                return listing
    listing = _read_edge_list(cursor, rows, request, kind)
    if counts and verdict is None:
        listing.cautions.append(doubt_about(counts))
    return listing


def _read_edge_list(
    cursor: Cursor, rows: list[Row], request: Request, kind: str, is_plain: bool = True
) -> Listing:
    heading = find_heading(cursor, rows, request)
    plan = make_plan(cursor.dialect, heading, request)
    # Comments above a table without a header are read too, since they may turn out to be edges.
    above = [row for row in rows if row.line < heading.start.line and not row.is_plain_comment]
    is_in_doubt = above and all(row.is_marked for row in above) and not heading.names
    start = above[0] if is_in_doubt and request.columns.comments is None else heading.start
    cursor.offset, cursor.line = start.start, start.line
    listing = read_edges(cursor, plan, request, kind)
    listing.remarks[:0] = [*heading.remarks, _describe_columns(cursor.data, heading, plan, listing, request)]
    if is_plain:  # SNAP and KONECT say themselves what their columns hold
        finish_plain(
            listing, plan.names and [plan.names[end] for end in plan.roles[:2]], heading.start.filled, request
        )
    _attach_node_columns(listing, cursor, heading, plan, None, request)
    return listing


def _attach_node_columns(
    listing: Listing, cursor: Cursor, heading: Heading, plan: Plan, match: Match | None, request: Request
) -> None:
    def cells_of(one: int, other: int) -> Iterator[tuple[str, str]]:
        for row in Cursor(cursor.data, cursor.dialect, heading.start.start, heading.start.line).rows():
            cells = plan.tidy(row.cells) if plan.tidy else row.cells
            if len(cells) > max(one, other) and not row.is_plain_comment:
                yield cells[one], cells[other]

    if plan.names:
        attach_node_columns(listing, plan.names, plan.roles[:2], match, cells_of, request)


def _headings(plan: Plan) -> str:
    return " and ".join(quoted((plan.names or [])[end]) for end in plan.roles[:2])


def _describe_columns(data: bytes, heading: Heading, plan: Plan, listing: Listing, request: Request) -> str:
    source, target = plan.roles[:2]
    if plan.names and heading.header:
        return f"line {heading.header.line} is a header, and the edges are in {_headings(plan)}"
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
    """Whether the first edge could also be the names of columns."""
    ends = [first.cells[column] for column in plan.roles[:2] if column < len(first.cells)]
    if len(ends) < 2 or any(map(is_number, ends)):
        return False
    are_names = len(ends[0]) > 1 and find_ends(ends) is not None  # node1,node2 above the ids node1, node2...
    return len(listing.source) > 1 and (are_names or not recurs(data, first, ends))


def _stands_apart(first: Row, plan: Plan, listing: Listing) -> bool:
    """Whether a first row of plain words is the only edge, among many, that touches no other."""
    if len(listing.source) < MANY_EDGES or plan.dialect.attributes or any(map(has_digit, first.cells)):
        return False
    degrees = sum(
        np.bincount(ends, minlength=len(listing.nodes)) for ends in (listing.source, listing.target)
    )
    is_leaf = np.equal(degrees, 1)
    (apart,) = np.nonzero(is_leaf[listing.source] & is_leaf[listing.target])
    return len(apart) == 1 and listing.nodes[listing.source[apart[0]]] == first.cells[plan.roles.source]
