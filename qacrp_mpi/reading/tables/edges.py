"""Read the body of an edge table.

`_RowReader` says what a table means. `bulk` is a faster way to the same result for long runs of regular
lines; it hands back any piece that it is not sure of, so every message comes from here, with its line.
"""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.files.lines import LINE
from qacrp_mpi.reading.formats.declared import settle_direction
from qacrp_mpi.reading.limits import check_size
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.batch import UNTYPED, Batch
from qacrp_mpi.reading.tables.layout import EDGE_TYPES
from qacrp_mpi.reading.tables.plan import Plan
from qacrp_mpi.reading.tables.rows import COMMENT_MARKS, Cursor, Row
from qacrp_mpi.reading.tables.separators import IN_WORDS
from qacrp_mpi.reading.weights import is_number

# Below this, importing pyarrow takes longer than reading the rows one by one.
BULK_FROM_BYTES = 256 << 10
PIECE_BYTES = 1 << 20

_ATTRIBUTE_TOKEN = re.compile(r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|[{}\[\](),:]""")
_NUMPY_SCALAR = re.compile(r"(?:np\.\w+|Decimal)\((.*)\)")


def read_edges(cursor: Cursor, plan: Plan, request: Request, kind: str) -> Listing:
    numbering: dict[str, int] = {}
    reader = _RowReader(plan, request, numbering)
    batches = list(_batches(cursor, plan, reader, numbering))
    source, target = (np.concatenate([batch[column] for batch in batches]) for column in (0, 1))
    check_size(len(numbering), len(source))
    listing = Listing(kind, list(numbering), source, target)

    if any(batch.has_weights for batch in batches):
        listing.weight_name = plan.weight_name
        if plan.numbers:
            listing.weight = np.concatenate([batch.weight for batch in batches])
            if plan.numbers.mark == ",":
                listing.remarks.append("weights have decimal commas")
            if reader.default_weights:
                listing.remarks.append(
                    f"gave weight 1 to {counted(reader.default_weights, 'edge')} without one"
                )
    elif plan.numbers and reader.first_without_weight:
        raise Unreadable("has no weights; leave out --weighted", reader.first_without_weight)
    if plan.numbers and reader.first_without_weight:
        plan.numbers.weight("", reader.first_without_weight)
    if plan.roles.edge_type is not None:
        types = np.concatenate([batch.directed for batch in batches])
        settle_direction(listing, np.where(types == UNTYPED, not (types == 1).any(), types == 0), False)
    listing.remarks += reader.remarks()
    return listing


def _batches(cursor: Cursor, plan: Plan, reader: "_RowReader", numbering: dict[str, int]) -> Iterator[Batch]:
    data = cursor.data
    if len(data) - cursor.offset >= BULK_FROM_BYTES and not plan.dialect.tuples:
        from qacrp_mpi.reading.tables.bulk import BulkReader

        bulk = BulkReader(plan, numbering)
        for stop in _piece_ends(cursor, len(data), PIECE_BYTES):
            if batch := bulk.read(cursor, stop):
                yield batch
                continue
            # One odd line should slow down only the lines near it.
            for near_stop in _piece_ends(cursor, stop, PIECE_BYTES // 32):
                if batch := bulk.read(cursor, near_stop):
                    yield batch
                else:
                    reader.read(cursor.rows(near_stop))
    else:
        reader.read(cursor.rows())
    yield reader.batch()


def _piece_ends(cursor: Cursor, stop: int, size: int) -> Iterator[int]:
    """Line ends about `size` bytes ahead of the cursor, as it moves on to `stop`."""
    while cursor.offset < stop:
        last_line = LINE.match(cursor.data, min(stop - 1, cursor.offset + size))
        assert last_line
        yield last_line.end()


class _RowReader:
    def __init__(self, plan: Plan, request: Request, numbering: dict[str, int]) -> None:
        self._plan, self._numbering = plan, numbering
        self._comments = request.columns.comments
        self._ends, self._weights, self._directed = array("i"), array("d"), array("b")
        self._has_weights = False
        self._commented_edges: list[Row] = []
        self._repeated_headers = 0
        self.default_weights = 0
        self.first_without_weight = 0

    def read(self, rows: Iterator[Row]) -> None:
        plan, numbering, add_end = self._plan, self._numbering, self._ends.append
        source_at, target_at, weight_at, type_at = plan.roles
        needed = 1 + max(source_at, target_at)
        for row in rows:
            cells = row.cells
            if row.text[0] in '#%/"' and row.is_marked and self._is_comment(row):
                continue
            if len(cells) < needed or not (cells[source_at] and cells[target_at]):
                raise self._misfit(row, "an edge needs a source and a target")
            source, target = cells[source_at], cells[target_at]
            if plan.header and source == plan.header[source_at] and self._is_header_again(cells):
                continue
            if len(cells) > 2 or plan.dialect.attributes:
                self._check_width(row)
            add_end(numbering.setdefault(source, len(numbering)))
            add_end(numbering.setdefault(target, len(numbering)))
            if weight_at is not None and (plan.numbers or (weight_at < len(cells) and not self._has_weights)):
                self._add_weight(cells[weight_at] if weight_at < len(cells) else "", row.line)
            if type_at is not None:
                self._add_type(cells[type_at] if type_at < len(cells) else "", row.line)

    def batch(self) -> Batch:
        ends = np.asarray(self._ends)
        weights, directed = np.asarray(self._weights), np.asarray(self._directed)
        return Batch(ends[0::2], ends[1::2], weights, directed, self._has_weights)

    def remarks(self) -> list[str]:
        remarks = []
        if self._commented_edges and self._comments is None:
            doubtful = next((row for row in self._commented_edges if not row.is_plain_comment), None)
            if doubtful and any(node.startswith(doubtful.text[0]) for node in self._numbering):
                raise Unreadable(
                    f"{quoted(doubtful.text)} may be a comment or an edge, as other ids start that way; "
                    "give --columns comments or --columns no-comments",
                    doubtful.line,
                )
            count, line = counted(len(self._commented_edges), "comment"), self._commented_edges[0].line
            remarks.append(f"skipped {count} shaped like an edge, from line {line} (--columns no-comments)")
        if self._repeated_headers:
            remarks.append(f"skipped {counted(self._repeated_headers, 'repeat')} of the header")
        return remarks

    def _is_comment(self, row: Row) -> bool:
        plan = self._plan
        if row.filled < 2 or (row.cells[0] in (*COMMENT_MARKS, "//") and plan.dialect.separator == " "):
            return True
        if plan.marks_are_ids and (self._comments is False or not row.is_plain_comment):
            return False
        if row.filled <= plan.width and (
            row.filled == 2 or not plan.optional_weight or is_number(row.cells[2])
        ):
            self._commented_edges.append(row)
        return True

    def _is_header_again(self, cells: list[str]) -> bool:
        """Files that were joined end to end repeat their header."""
        again = cells == self._plan.header
        self._repeated_headers += again
        return again

    def _check_width(self, row: Row) -> None:
        plan, cells = self._plan, row.cells
        if plan.dialect.attributes and len(cells) == 3 and not cells[2].startswith("{"):
            raise self._misfit(row, "expected two ids and networkx's {...}")
        if any(cells[plan.width :]):
            raise self._misfit(row, f"the row has {len(cells)} cells, more than the table has columns")
        if plan.optional_weight and cells[2] and not plan.numbers and not is_number(cells[2]):
            raise self._misfit(row, "the row has a third cell that is not a weight")

    def _misfit(self, row: Row, fault: str) -> Unreadable:
        plan = self._plan
        if plan.dialect.from_sheet:
            return Unreadable(f"{fault}: {some_of(row.cells)}; check the row and --columns", row.line)
        advice = "quote ids that hold the separator, or check --format and --columns"
        if not plan.header and len(row.cells) > 2:
            advice += " (--format adjlist reads lists of neighbours)"
        split_by = IN_WORDS.get(plan.dialect.separator, quoted(plan.dialect.separator))
        return Unreadable(f"{fault}: {quoted(row.text)}, split at {split_by}; {advice}", row.line)

    def _add_weight(self, text: str, line: int) -> None:
        plan = self._plan
        if plan.dialect.attributes:
            text = _attribute(text, plan.attribute)
        self._has_weights = self._has_weights or bool(text)
        if not plan.numbers:
            return
        if text:
            self._weights.append(plan.numbers.weight(text, line))
            return
        self._weights.append(1.0)
        if plan.dialect.attributes:
            self.default_weights += 1
        else:  # what to say depends on whether any other row has a weight
            self.first_without_weight = self.first_without_weight or line

    def _add_type(self, text: str, line: int) -> None:
        if text and text.lower() not in EDGE_TYPES:
            raise Unreadable(f"the edge's type should be Directed or Undirected, not {quoted(text)}", line)
        self._directed.append(EDGE_TYPES.get(text.lower(), UNTYPED))


def _attribute(text: str, key: str) -> str:
    """The text of one value in a printed Python dict, found without evaluating anything."""
    depth, previous, start = 0, "", None
    for token in _ATTRIBUTE_TOKEN.finditer(text):
        mark = token[0]
        if depth == 1 and start is not None and mark in ",}":
            value = text[start : token.start()].strip()
            wrapped = _NUMPY_SCALAR.fullmatch(value)
            return (wrapped[1] if wrapped else value).strip("'\"") or "''"
        if depth == 1 and mark == ":" and previous[1:-1].lower() == key.lower():
            start = token.end()
        depth += (mark in "{[(") - (mark in "}])")
        previous = mark
    return ""
