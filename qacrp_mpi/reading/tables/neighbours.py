"""Adjacency lists: each line is a node and then its neighbours, as networkx's write_adjlist has it."""

import re
from array import array

import numpy as np

from qacrp_mpi.reading.listing import Listing, Request, keep_sides_apart
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.tables.separators import open_table

_ATTRIBUTES = re.compile(r"\s\{['}]")
_ANY_SEPARATOR = re.compile(r"[\s,;|]+")


def read_adjacency_list(data: bytes, request: Request) -> Listing:
    numbering: dict[str, int] = {}
    sources, targets = array("i"), array("i")
    cursor = open_table(data)
    is_guessed = cursor.offset == 0  # there is no sep= line
    compounds: dict[str, int] = {}  # ids that hold some separator, and the line of each
    for row in cursor.rows():
        if row.is_marked:
            continue
        if _ATTRIBUTES.search(row.text):
            reason = "an adjacency list cannot hold attributes; save it with networkx's write_edgelist"
            raise Unreadable(reason, row.line)
        node, *neighbours = (numbering.setdefault(cell, len(numbering)) for cell in row.cells if cell)
        sources.extend([node] * len(neighbours))
        targets.extend(neighbours)
        if is_guessed and _ANY_SEPARATOR.search(row.cells[-1]) and '"' not in row.text:
            compounds.setdefault(row.cells[-1], row.line)
    # Lines differ in length, so a wrong separator shows only in ids that are made of other ids.
    for cell, line in compounds.items():
        parts = _ANY_SEPARATOR.split(cell)
        if all(map(str.isdigit, parts)) or all(part in numbering for part in parts[1:]):
            advice = "keep to one separator, and name it in a first line such as sep=,"
            raise Unreadable(f"{quoted(cell)} may be one node or several; {advice}", line)
    listing = Listing("an adjacency list", list(numbering), np.asarray(sources), np.asarray(targets))
    if request.bipartite:
        keep_sides_apart(listing)
    return listing
