"""Read a table of text or a workbook, as edges or as a matrix."""

from array import array

import numpy as np

from qacrp_mpi.graphs.formats import SEPARATORS
from qacrp_mpi.graphs.listing import Listing, Request, keep_sides_apart
from qacrp_mpi.graphs.messages import Unreadable, quoted
from qacrp_mpi.graphs.tables.adjacency import find_grid, read_adjacency
from qacrp_mpi.graphs.tables.edges import read_edges
from qacrp_mpi.graphs.tables.heading import Heading, find_heading, recurs
from qacrp_mpi.graphs.tables.names import find_ends
from qacrp_mpi.graphs.tables.plan import Plan, make_plan
from qacrp_mpi.graphs.tables.preamble import apply_preamble, read_preamble
from qacrp_mpi.graphs.tables.rows import Cursor, Dialect, take_sample
from qacrp_mpi.graphs.tables.separators import IN_WORDS, open_table
from qacrp_mpi.graphs.weights import is_number


def read_table(data: bytes, request: Request) -> Listing:
    is_konect = read_preamble(data).origin == "KONECT"
    cursor = open_table(data, SEPARATORS.get(request.format or "", " " if is_konect else None))
    separator = cursor.dialect.separator
    return _read(cursor, request, f"separated by {IN_WORDS.get(separator, quoted(separator))}")


def read_workbook(data: bytes, request: Request) -> Listing:
    from qacrp_mpi.graphs.tables.workbook import choose_sheet

    def is_header(cells: list[str]) -> bool:
        ends = find_ends(cells)
        return ends is not None and ends.sure

    name, text = choose_sheet(data, request.columns.sheet, is_header, "choose one with --columns sheet=NAME")
    try:
        return _read(Cursor(text, Dialect(",")), request, f"in the Excel sheet {quoted(name)}")
    except Unreadable as error:
        error.place = ", ".join(
            filter(None, [f"sheet {quoted(name)}", (error.place or "").replace("line", "row")])
        )
        raise


def read_adjacency_list(data: bytes, request: Request) -> Listing:
    """Each line is a node and then its neighbours, as networkx's write_adjlist has it."""
    numbering: dict[str, int] = {}
    sources, targets = array("i"), array("i")
    for row in open_table(data).rows():
        if not row.is_marked:
            node, *neighbours = (numbering.setdefault(cell, len(numbering)) for cell in row.cells if cell)
            sources.extend([node] * len(neighbours))
            targets.extend(neighbours)
    listing = Listing("an adjacency list", list(numbering), np.asarray(sources), np.asarray(targets))
    if request.bipartite:
        keep_sides_apart(listing)
    return listing


def _read(cursor: Cursor, request: Request, manner: str) -> Listing:
    preamble, sample = read_preamble(cursor.data), take_sample(cursor)
    is_edges = (
        request.format == "edges" or request.columns.ends or preamble.origin or cursor.dialect.attributes
    )
    if request.format == "adjacency" or not is_edges:
        if grid := find_grid(sample, request):
            return read_adjacency(cursor, grid, sample, request, f"an adjacency table {manner}")
        if request.format == "adjacency":
            raise Unreadable("has no rows")

    heading = find_heading(cursor, sample.rows, request.columns)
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
    if request.columns.header is None and not heading.names:
        ends = [first.cells[source], first.cells[target]]
        rows, nodes = len(listing.source), len(listing.nodes)
        may_be_sizes = (
            rows > 3 and ends[1] == str(rows - 1) and ends[0] in map(str, range(nodes - 2, nodes + 1))
        )
        may_be_names = rows > 1 and not any(map(is_number, ends)) and not recurs(data, first, ends)
        if may_be_sizes or may_be_names:
            remark += f", so {quoted(first.text)} on line {first.line} is an edge (--columns header if not)"
    return remark
