"""Matrix Market files.

SciPy's reader is faster, but silently drops the rest of a line: it takes `1,5` for 1, and `1 2.5 1` for 0.5.
"""

import itertools
import re
from typing import NamedTuple

import numpy as np

from qacrp_mpi.reading.entries import Entries, list_entries
from qacrp_mpi.reading.files.lines import LINE, Span, all_of, are_node_numbers, numbered_nodes, whole_number
from qacrp_mpi.reading.limits import check_declared
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted

_BANNER = re.compile(rb"(?im)(?:^|\r)[ \t]*%+[ \t]*MatrixMarket\b([^\r\n]*)")
_KINDS = re.compile(
    r"matrix (coordinate|array) (pattern|real|double|integer|unsigned-integer)(?: (general|symmetric))?"
)


class _Header(NamedTuple):
    height: int
    width: int
    entries: int
    numbers_per_line: set[int]
    mirrored: bool
    line: int


def read_matrix_market(data: bytes, request: Request) -> Listing:
    entries, height, width, _ = parse_matrix_market(data)
    right = numbered_nodes(width) if request.bipartite or height != width else None
    return list_entries("Matrix Market", entries, numbered_nodes(height), right, request)


def parse_matrix_market(data: bytes) -> tuple[Entries, int, int, bool]:
    """The entries as they stand, the height, the width, and whether every cell is given."""
    height, width, declared, numbers_per_line, mirrored, line = _read_header(data)
    body = Span(data, next(itertools.islice(LINE.finditer(data), line - 1, None)).end(), len(data), line + 1)
    table = body.indexed_numbers(numbers_per_line, "a row or column")
    if len(table) != declared:
        advice = "; the file may be cut short" if len(table) < declared else ""
        raise Unreadable(f"declares {declared} entries, but {len(table)} follow{advice}", line)

    if numbers_per_line == {1}:  # every cell, column by column
        columns, rows = np.triu_indices(height) if mirrored else np.divmod(np.arange(declared), height or 1)
    else:
        inside = are_node_numbers(table[:, 0], height) & are_node_numbers(table[:, 1], width)
        if not inside.all():
            reason = f"the entry lies outside rows 1 to {height} and columns 1 to {width}"
            raise Unreadable(reason, body.line_of(int(inside.argmin())))
        rows, columns = table[:, 0] - 1, table[:, 1] - 1
    values = None if table.shape[1] == 2 else table[:, -1].copy()
    entries = Entries(rows.astype(np.int32), columns.astype(np.int32), values, body.line_of, mirrored)
    return entries, height, width, numbers_per_line == {1}


def _read_header(data: bytes) -> _Header:
    banner = _BANNER.search(data)
    words = " ".join(banner[1].decode().lower().split()) if banner else "matrix coordinate pattern"
    kinds = _KINDS.fullmatch(words)
    if not kinds:
        raise Unreadable(f"a graph needs a real, general or symmetric matrix, not {quoted(words)}", 1)
    dense, mirrored = kinds[1] == "array", kinds[3] == "symmetric"

    line, text = next(all_of(data).lines(), (1, ""))
    sizes = [whole_number(word, line, "the matrix's size") for word in text.split()]
    if len(sizes) != (2 if dense else 3):
        raise Unreadable(f"expected the numbers of rows, columns and entries, not {quoted(text)}", line)
    height, width = sizes[:2]
    if mirrored and height != width:
        raise Unreadable(f"a symmetric matrix cannot have {height} rows and {width} columns", line)
    declared = sizes[2] if not dense else height * (height + 1) // 2 if mirrored else height * width
    check_declared(max(height, width), declared, line)
    numbers_per_line = {1} if dense else {2, 3} if kinds[2] == "pattern" else {3}
    return _Header(height, width, declared, numbers_per_line, mirrored, line)
