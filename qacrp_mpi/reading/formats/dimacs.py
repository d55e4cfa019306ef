"""DIMACS: a problem line, then `e` edges or `a` arcs. PACE's files leave the letter out."""

import re

import numpy as np

from qacrp_mpi.reading.files.decoding import line_at
from qacrp_mpi.reading.files.lines import (
    Span,
    are_node_numbers,
    numbered_nodes,
    whole_number,
    with_plain_line_ends,
)
from qacrp_mpi.reading.limits import check_declared
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable
from qacrp_mpi.reading.weights import check_weights

_PROBLEM = re.compile(rb"(?im)^[ \t]*+p[ \t]++(\w++)[ \t]++(\S++)[ \t]++(\S++).*")
# Comments, and the values and coordinates of nodes.
_OTHER_LINES = re.compile(rb"(?im)^[ \t]*+(?:c|[nvdx][ \t]).*")
_LETTER = re.compile(rb"(?im)^[ \t]*+([ea])[ \t]")
_FLOW_WIDTH, _CAPACITY = 5, 3  # source, target, lower bound, capacity, cost


def read_dimacs(data: bytes, request: Request) -> Listing:
    data = with_plain_line_ends(data)
    problem = _PROBLEM.search(data)
    if not problem:
        raise Unreadable("has no line such as 'p edge 6 5'; if it is not a DIMACS file, give its --format")
    line = line_at(data, problem.start())
    nodes, declared = (whole_number(problem[group].decode(), line, "the graph's size") for group in (2, 3))
    check_declared(nodes, min(declared, len(data) // 4), line)

    text = _OTHER_LINES.sub(b"", data[problem.end() :])
    first = _LETTER.search(text)
    letter = first[1] if first else b"e"
    text = re.sub(rb"\n[ \t]*+%b[ \t]" % letter, b"\n", text)
    body = Span(text, 0, len(text), line)
    table = body.indexed_numbers({_FLOW_WIDTH} if problem[1].lower() == b"min" else {2, 3}, "a node")
    inside = are_node_numbers(table[:, :2], nodes).all(axis=1)
    if not inside.all():
        raise Unreadable(
            f"the edge has an end outside nodes 1 to {nodes}", body.line_of(int(inside.argmin()))
        )

    source, target = (table[:, column].astype(np.int32) - 1 for column in (0, 1))
    listing = Listing("DIMACS", numbered_nodes(nodes), source, target, ordered=True)
    listing.directed = letter.lower() == b"a"
    _check_count(listing, declared, line)
    if table.shape[1] > 2 and len(table):
        is_flow = table.shape[1] == _FLOW_WIDTH
        listing.weight = table[:, _CAPACITY if is_flow else 2].copy()
        listing.weight_name = "the capacities" if is_flow else "the edges' values"
        check_weights(listing.weight, body.line_of, in_use=request.refuses_negative)
    return listing


def _check_count(listing: Listing, declared: int, line: int) -> None:
    """Collections differ on whether an edge counts once or twice."""
    found = len(listing.source)
    if found == declared:
        return
    if listing.directed or (2 * found != declared and found != 2 * declared):
        advice = "; the file may be cut short" if found < declared else ""
        raise Unreadable(f"declares {declared} edges, but {found} follow{advice}", line)
    if found < declared:
        listing.cautions.append(
            f"{found} of {declared} declared edges follow: each is counted twice, or the file is cut short"
        )
