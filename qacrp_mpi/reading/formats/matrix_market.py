"""Matrix Market files. SciPy's reader refuses the common one-percent banner and hides a weight's line."""

import itertools
import re
from array import array

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.entries import Entries, list_entries
from qacrp_mpi.reading.files.lines import LINE, Span, are_node_numbers, numbered_nodes, whole_number
from qacrp_mpi.reading.limits import check_declared
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.weights import NumberReader

_BANNER = re.compile(rb"(?im)(?:^|\r)[ \t]*%+[ \t]*MatrixMarket\b([^\r\n]*)")
_KINDS = re.compile(
    r"matrix (coordinate|array) (pattern|real|double|integer|unsigned-integer)(?: (general|symmetric))?"
)


def read_matrix_market(data: bytes, request: Request) -> Listing:
    banner = _BANNER.search(data)
    words = " ".join(banner[1].decode().lower().split()) if banner else ""
    kinds = _KINDS.fullmatch(words)
    if banner and not kinds:
        raise Unreadable(f"a graph needs a real, general or symmetric matrix, not {quoted(words)}", 1)
    dense, mirrored = (kinds[1] == "array", kinds[3] == "symmetric") if kinds else (False, False)

    line, text = next(Span(data, 0, len(data), 1).lines(), (1, ""))
    sizes = [whole_number(word, line, "the matrix's size") for word in text.split()]
    if len(sizes) != (2 if dense else 3):
        raise Unreadable(f"expected the numbers of rows, columns and entries, not {quoted(text)}", line)
    height, width = sizes[:2]
    if mirrored and height != width:
        raise Unreadable(f"a symmetric matrix cannot have {height} rows and {width} columns", line)
    declared = sizes[2] if not dense else height * (height + 1) // 2 if mirrored else height * width
    check_declared(max(height, width), declared, line)

    body = Span(data, next(itertools.islice(LINE.finditer(data), line - 1, None)).end(), len(data), line + 1)
    table = _read_table(body, {1} if dense else {3} if kinds and kinds[2] != "pattern" else {2, 3})
    if len(table) != declared:
        advice = "; the file may be cut short" if len(table) < declared else ""
        raise Unreadable(f"declares {declared} entries, but {len(table)} follow{advice}", line)

    if dense:  # column by column
        columns, rows = np.triu_indices(height) if mirrored else np.divmod(np.arange(declared), height or 1)
    else:
        inside = are_node_numbers(table[:, 0], height) & are_node_numbers(table[:, 1], width)
        if not inside.all():
            reason = f"the entry lies outside rows 1 to {height} and columns 1 to {width}"
            raise Unreadable(reason, body.line_of(int(inside.argmin())))
        rows, columns = table[:, 0] - 1, table[:, 1] - 1
    values = None if table.shape[1] == 2 else table[:, -1].copy()
    entries = Entries(rows.astype(np.int32), columns.astype(np.int32), values, body.line_of, mirrored)
    right = numbered_nodes(width) if request.bipartite or height != width else None
    return list_entries("Matrix Market", entries, numbered_nodes(height), right, request)


def _read_table(body: Span, widths: set[int]) -> Floats:
    table = body.number_table()
    if table is not None and table.shape[1] in widths:
        return table
    numbers, values = NumberReader(), array("d")
    for line, text in body.lines():
        words = text.partition("%")[0].split()
        if len(words) not in widths:
            raise Unreadable(f"expected {counted(min(widths), 'number')}, not {quoted(text)}", line)
        widths = {len(words)}
        indices = 2 if len(words) > 1 else 0
        values.extend(whole_number(word, line, "a row or column") for word in words[:indices])
        values.extend(numbers.number(word, line) for word in words[indices:])
    return np.array(values).reshape(-1, max(widths))
