"""METIS: the numbers of nodes and edges, then a line of neighbours for each node in turn."""

import itertools
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.reading.edge_keys import EdgeKeys, merge
from qacrp_mpi.reading.files.decoding import line_at
from qacrp_mpi.reading.files.lines import are_node_numbers, first_lines, numbered_nodes, with_plain_line_ends
from qacrp_mpi.reading.limits import MAX_NODES, check_declared
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.weights import check_weights

_GAP = rb"(?:\s++|[%#][^\r\n]*+)*+"
_HEADER = re.compile(
    _GAP + rb"(\d{1,15})[ \t]++(\d{1,15})(?:[ \t]++([01]{1,3})(?:[ \t]++(\d{1,4}))?)?[ \t]*+(?:\r\n?|\n|\Z)"
)
_NUMBER = re.compile(rb"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?")
_COMMENT_MARKS = (b"%", b"#")
_SAMPLE_BYTES = 1 << 14
_FEW_ROWS = 5  # so few may match the first number by chance
_EXTENSIONS = (".graph", ".chaco")


class _Header(NamedTuple):
    nodes: int
    edges: int
    node_values: int  # the sizes and weights that stand before a node's neighbours
    has_weights: bool
    width: int
    line: int
    end: int


def read_metis(data: bytes, request: Request) -> Listing:
    header = _read_header(data)
    if header is None:
        raise Unreadable("does not start with the numbers of nodes and edges, as METIS does; check --format")
    try:
        listing = _read_body(data, header, request)
    except Unreadable as fault:
        if request.format is None:
            fault.args = (f"{fault} (it looks like METIS; give its --format if it is not)",)
        raise
    if request.format is None and _sampled_widths(data, header) == {header.width}:
        listing.remarks.append("the lines are lists of neighbours (--format edges if they are edges)")
    return listing


def looks_like_metis(data: bytes, extension: str) -> bool:
    """A file that falls short of METIS is claimed too, to be refused, if it is no likelier to be a table."""
    header = _read_header(data)
    if header is None or extension == ".metis":
        return header is not None
    widths = _sampled_widths(data, header)
    if widths is None or not header.edges:
        return False
    is_named = extension in _EXTENSIONS
    # A table has two ends in every row, and perhaps a weight.
    is_ragged = len(widths) > 1 and (1 in widths or max(widths) > max(3, header.width))
    if _has_rows(data, header, header.nodes + 1):
        return is_ragged and is_named
    return is_ragged or _has_a_row_for_each_node(data, header, widths, is_named) or _is_whole(data, header)


def _has_a_row_for_each_node(data: bytes, header: _Header, widths: set[int], is_named: bool) -> bool:
    """Under a line of counts, a table would have a row for each edge."""
    is_telling = widths != {header.width} and header.nodes != header.edges
    return is_telling and (is_named or header.nodes > _FEW_ROWS) and _has_rows(data, header, header.nodes)


def _has_rows(data: bytes, header: _Header, count: int) -> bool:
    """Whether at least so many rows follow, without reading past them."""
    rows = rb"(?:%b[^\r\n]++){%d}+" % (_GAP, min(count, MAX_NODES + 1))
    return bool(re.compile(rows).match(data, header.end))


def _is_whole(data: bytes, header: _Header) -> bool:
    try:
        return 4 * header.edges <= len(data) and bool(_read_body(data, header, Request()))
    except Unreadable:
        return False


def _read_header(data: bytes) -> _Header | None:
    match = _HEADER.match(data)
    if not match:
        return None
    has_sizes, has_node_weights, has_weights = (digit == "1" for digit in (match[3] or b"").decode().zfill(3))
    node_values = has_sizes + has_node_weights * int(match[4] or 1)
    width, line = sum(map(bool, match.groups())), line_at(data, match.start(1))
    return _Header(int(match[1]), int(match[2]), node_values, has_weights, width, line, match.end())


def _sampled_widths(data: bytes, header: _Header) -> set[int] | None:
    """How many numbers the first rows hold; None if they hold anything else."""
    lines = first_lines(data, _SAMPLE_BYTES, header.end).splitlines()
    rows = [line.split() for line in lines if line.strip() and not line.lstrip().startswith(_COMMENT_MARKS)]
    are_numbers = all(map(_NUMBER.fullmatch, itertools.chain.from_iterable(rows)))
    return set(map(len, rows)) if are_numbers else None


def _read_body(data: bytes, header: _Header, request: Request) -> Listing:
    check_declared(header.nodes, min(header.edges, len(data) // 4), header.line)
    values, counts, lines = _read_rows(with_plain_line_ends(data[header.end :]), header)
    step = 1 + header.has_weights
    misfits = (counts < header.node_values) | ((counts - header.node_values) % step != 0)
    if misfits.any():
        reason = f"the node lacks a weight that line {header.line} promises"
        raise Unreadable(reason, int(lines[misfits.argmax()]))
    starts = np.cumsum(counts) - counts
    values = np.delete(values, (starts[:, None] + np.arange(header.node_values)).ravel())
    source = np.repeat(np.arange(len(counts), dtype=np.int32), (counts - header.node_values) // step)

    def line_of(entry: int) -> int:
        return int(lines[source[entry]])

    inside = are_node_numbers(values[::step], header.nodes) & (values[::step] != source + 1)
    if not inside.all():
        entry = int(inside.argmin())
        reason = f"{values[entry * step]:.15g} is not another of the nodes 1 to {header.nodes}"
        raise Unreadable(reason, line_of(entry))
    if len(source) != 2 * header.edges:
        advice = "; the file may be cut short" if len(source) < 2 * header.edges else ""
        reason = f"{header.edges} edges need {2 * header.edges} neighbours, but {len(source)} follow{advice}"
        raise Unreadable(reason, header.line)
    target, weight = values[::step].astype(np.int32) - 1, values[1::2] if header.has_weights else None
    if weight is not None:
        check_weights(weight, line_of, in_use=request.refuses_negative)
    _check_both_ways(source, target, weight, line_of)

    upper = source < target
    listing = Listing("METIS", numbered_nodes(header.nodes), source[upper], target[upper], ordered=True)
    listing.directed, listing.two_way = False, True
    if weight is not None:
        listing.weight, listing.weight_name = weight[upper], "the edges' values"
    return listing


def _read_rows(body: bytes, header: _Header) -> tuple[Floats, Ints, Ints]:
    """All the numbers, and for each node how many are its own and on which line. A blank line is a node."""
    rows = body.split(b"\n")
    lines = np.arange(len(rows), dtype=np.int32) + np.int32(header.line + 1)
    if any(mark in body for mark in _COMMENT_MARKS):
        kept = [not row.lstrip().startswith(_COMMENT_MARKS) for row in rows]
        rows, lines = list(itertools.compress(rows, kept)), lines[kept]
    counts = np.fromiter(map(len, map(bytes.split, rows)), np.int32, len(rows))
    if len(beyond := np.flatnonzero(counts[header.nodes :])):
        raise Unreadable(f"more than the declared {header.nodes} nodes", int(lines[header.nodes + beyond[0]]))
    try:
        words = itertools.chain.from_iterable(map(bytes.split, filter(None, rows)))
        values = np.fromiter(map(float, words), np.float64)
    except ValueError:
        numbered = (
            (line, word) for line, row in zip(lines.tolist(), rows, strict=True) for word in row.split()
        )
        line, word = next((line, word) for line, word in numbered if not _NUMBER.fullmatch(word))
        raise Unreadable(f"{quoted(word)} is not a number", line) from None
    return values, counts[: header.nodes], lines


def _check_both_ways(
    source: Ints, target: Ints, weight: Floats | None, line_of: Callable[[int], int]
) -> None:
    coding = EdgeKeys()
    keys = coding.pack(source, target)
    distinct, summed = merge(keys.copy(), weight)
    if len(distinct) == len(keys) and (not len(keys) or coding.is_mirrored(distinct, summed)):
        return
    order = np.argsort(keys, kind="stable")
    mirror = order[np.searchsorted(keys[order], coding.reversed(keys)).clip(max=len(keys) - 1)]
    faulty = (keys[mirror] != coding.reversed(keys)) | (mirror[mirror] != np.arange(len(keys)))
    entry = int((faulty if weight is None else faulty | (weight[mirror] != weight)).argmax())
    pair = f"nodes {source[entry] + 1} and {target[entry] + 1}"
    raise Unreadable(f"{pair} should list each other once, and with the same weight", line_of(entry))
