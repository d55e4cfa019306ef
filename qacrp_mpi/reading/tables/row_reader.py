"""Read the edges of a table one row at a time."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.batch import NO_DIRECTION, Batch
from qacrp_mpi.reading.tables.names import DIRECTIONS
from qacrp_mpi.reading.tables.plan import Plan
from qacrp_mpi.reading.tables.rows import COMMENT_MARKS, Row
from qacrp_mpi.reading.tables.separators import IN_WORDS
from qacrp_mpi.reading.weights import is_number

_ATTRIBUTE_TOKEN = re.compile(r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|[{}\[\](),:]""")
_NUMPY_SCALAR = re.compile(r"(?:np\.\w+|Decimal)\((.*)\)")


class RowReader:
    def __init__(self, plan: Plan, request: Request, relations: dict[str, int]) -> None:
        self._plan, self._relations, self._comments = plan, relations, request.columns.comments
        self.nodes: dict[str, int] = {}
        self.ends, self._relation = array("i"), array("i")  # the ends by turns, as numbers in `nodes`
        self._weights, self._directed = array("d"), array("b")
        self._weight_texts: set[str] = set()
        self._commented_edges: list[Row] = []
        self._repeated_headers = self._lone_rows = 0
        self.default_weights = 0
        self.first_without_weight = 0

    def read(self, rows: Iterator[Row]) -> None:
        plan, nodes, add_end = self._plan, self.nodes, self.ends.append
        source_at, target_at = plan.roles[:2]
        needed = 1 + max(source_at, target_at)
        for row in rows:
            cells = row.cells
            if row.text[0] in '#%/"' and row.is_marked and self._is_comment(row):
                continue
            if cells == plan.header:  # files that were joined end to end repeat their header
                self._repeated_headers += 1
                continue
            if plan.tidy:
                row = self._tidied(row)
                cells = row.cells
            if len(cells) < needed or not (cells[source_at] and cells[target_at]):
                self._add_lone_node(row)
                continue
            if len(cells) > 2 or plan.dialect.attributes:
                self._check_width(row)
            add_end(nodes.setdefault(cells[source_at], len(nodes)))
            add_end(nodes.setdefault(cells[target_at], len(nodes)))
            self._add_values(row)

    def batch(self) -> Batch:
        weights, directed, relation = map(np.asarray, (self._weights, self._directed, self._relation))
        return Batch(weights, directed, relation, self._weight_texts)

    def remarks(self, nodes: list[str]) -> list[str]:
        remarks = []
        if self._commented_edges and self._comments is None:
            doubtful = next((row for row in self._commented_edges if not row.is_plain_comment), None)
            if doubtful and any(node.startswith(doubtful.text[0]) for node in nodes):
                raise Unreadable(
                    f"{quoted(doubtful.text)} may be a comment or an edge, as other ids start that way; "
                    "give --columns comments or --columns no-comments",
                    doubtful.line,
                )
            count, line = counted(len(self._commented_edges), "comment"), self._commented_edges[0].line
            remarks.append(f"skipped {count} shaped like an edge, from line {line} (--columns no-comments)")
        if self._repeated_headers:
            remarks.append(f"skipped {counted(self._repeated_headers, 'repeat')} of the header")
        if self._lone_rows:
            remarks.append(f"took a node but no edge from {counted(self._lone_rows, 'row')}")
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

    def _tidied(self, row: Row) -> Row:
        assert self._plan.tidy
        if len(row.cells) < 2:
            raise self._misfit(row, "an edge needs a source and a target")
        self._check_width(row)
        return row._replace(cells=self._plan.tidy(row.cells))

    def _add_lone_node(self, row: Row) -> None:
        node = self._value(row, self._plan.roles.source, "") if self._plan.lone_nodes else ""
        if not node:
            raise self._misfit(row, "an edge needs a source and a target")
        self.nodes.setdefault(node, len(self.nodes))
        self._lone_rows += 1

    def _add_values(self, row: Row) -> None:
        plan = self._plan
        _, _, weight_at, direction_at, relation_at = plan.roles
        if weight_at is not None and (plan.numbers or len(self._weight_texts) < 2):
            self._add_weight(self._value(row, weight_at, plan.attribute), row.line)
        if direction_at is not None:
            self._add_direction(self._value(row, direction_at, ""), row.line)
        if relation_at is not None:
            self._add_relation(self._value(row, relation_at, plan.relation_name), row.line)

    def _value(self, row: Row, column: int, key: str) -> str:
        text = row.cells[column] if column < len(row.cells) else ""
        return _attribute(text, key) if self._plan.dialect.attributes else text

    def _add_weight(self, text: str, line: int) -> None:
        plan = self._plan
        if len(self._weight_texts) < 2:
            self._weight_texts.add(text)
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

    def _add_direction(self, text: str, line: int) -> None:
        if text and text.lower() not in DIRECTIONS:
            raise Unreadable(f"the edge's type should be Directed or Undirected, not {quoted(text)}", line)
        self._directed.append(DIRECTIONS.get(text.lower(), NO_DIRECTION))

    def _add_relation(self, text: str, line: int) -> None:
        if self._plan.needs_relation and not text:
            raise Unreadable(f"the edge has no type under {quoted(self._plan.relation_name)}", line)
        self._relation.append(self._relations.setdefault(text, len(self._relations)))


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
