"""All that is decided about an edge table before its body is read."""

from collections.abc import Callable
from dataclasses import dataclass

from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.tables.heading import Heading
from qacrp_mpi.reading.tables.known import Match
from qacrp_mpi.reading.tables.layout import Roles, assign_roles
from qacrp_mpi.reading.tables.names import find_ends, is_plural
from qacrp_mpi.reading.tables.rows import Dialect, Row
from qacrp_mpi.reading.tables.separators import usual
from qacrp_mpi.reading.weights import NumberReader

_ANY_WIDTH = 1 << 30


@dataclass
class Plan:
    dialect: Dialect
    roles: Roles
    width: int  # cells past this many mean that the row was split wrongly
    marks_are_ids: bool  # #rain at the start of a row is an id, not a comment
    optional_weight: bool = False  # rows have two cells, or three if the last is a number
    header: list[str] | None = None
    numbers: NumberReader | None = None  # None when weights are not in use
    weight_name: str = ""
    relation_name: str = ""
    needs_relation: bool = False  # the types are in use, so every edge must have one
    attribute: str = ""  # the key of the weight in networkx's {...}
    names: list[str] | None = None  # of the columns, from a header or a comment
    lone_nodes: bool = False  # a row without a target names a node
    tidy: Callable[[list[str]], list[str]] | None = None


def make_plan(dialect: Dialect, heading: Heading, request: Request) -> Plan:
    comments = request.columns.comments
    marks_are_ids = heading.header is not None if comments is None else not comments
    if dialect.attributes:
        return _attribute_plan(dialect, marks_are_ids, request)

    names = heading.names
    if names is not None and _has_row_names(names, heading):
        names = ["", *names]
    width, optional_weight = (len(names), False) if names else _unnamed_width(heading.body, request)
    samples = [_filled_cells(heading.body, index) for index in range(width)]
    if optional_weight and request.columns.weight is None:
        roles = Roles(0, 1, 2)
    else:
        roles = assign_roles(names, samples, request, (heading.header or heading.start).line)
    if names is None and request.columns.ends:
        width = _ANY_WIDTH

    plan = Plan(dialect, roles, width, marks_are_ids, optional_weight, names if heading.header else None)
    _plan_values(plan, names, samples, request)
    return plan


def plan_known(dialect: Dialect, heading: Heading, match: Match, request: Request) -> Plan:
    request, hidden = match.completed(request), match.node_columns()
    names = ["" if index in hidden else name for index, name in enumerate(match.names)]
    samples = [[] if index in hidden else _filled_cells(heading.body, index) for index in range(len(names))]
    roles = assign_roles(names, samples, request, (heading.header or heading.start).line)
    if request.relation is None:
        roles = roles._replace(relation=match.places.get("relation"))
    plan = Plan(dialect, roles, len(names), False, header=heading.header.cells if heading.header else None)
    _plan_values(plan, names, samples, request)
    if match.known.tidy:
        plan.tidy, plan.lone_nodes = match.tidy, True
    return plan


def _plan_values(plan: Plan, names: list[str] | None, samples: list[list[str]], request: Request) -> None:
    _, target, weight, _, relation = plan.roles
    plan.names, plan.lone_nodes = names, bool(request.columns.lists or (names and is_plural(names[target])))
    if weight is not None:
        plan.weight_name = quoted(names[weight]) if names else f"column {weight + 1}"
        if request.weighted:
            mark, separator = request.columns.decimal_mark, plan.dialect.separator
            plan.numbers = NumberReader(mark, samples[weight], separator, request.any_unit)
    if relation is not None:
        plan.relation_name = names[relation] if names else str(relation + 1)
        plan.needs_relation = request.relation is not None


def _attribute_plan(dialect: Dialect, marks_are_ids: bool, request: Request) -> Plan:
    """For networkx's edge lists, whose third cell holds both the weight and the type."""
    key = str(request.columns.weight or "weight")
    plan = Plan(dialect, Roles(0, 1, 2), 3, marks_are_ids, weight_name=quoted(key), attribute=key)
    if request.weighted:
        plan.numbers = NumberReader(".", any_unit=request.any_unit)
    if request.relation is not None:
        plan.roles, plan.relation_name, plan.needs_relation = Roles(0, 1, 2, None, 2), request.relation, True
    return plan


def _unnamed_width(body: list[Row], request: Request) -> tuple[int, bool]:
    """The width of a table without a header, and whether its third cell is a weight that rows may lack."""
    widths = [len(row.cells) for row in body]
    width = max(2, usual(widths))
    if request.columns.ends:
        return max(widths), False
    if request.relation is not None:
        if max(widths) < 3:
            raise Unreadable("has no column besides the two ends; leave out --relation", body[0].line)
        return max(3, width), False
    return (3, True) if 2 in (width, min(widths)) and width <= 3 else (width, False)


def _filled_cells(body: list[Row], column: int) -> list[str]:
    return [row.cells[column] for row in body if column < len(row.cells) and row.cells[column]]


def _has_row_names(names: list[str], heading: Heading) -> bool:
    """R's write.table starts each row with a distinct name, and leaves that column out of the header."""
    body = heading.body
    if any(len(row.cells) != len(names) + 1 or not row.cells[-1] for row in body):
        return False
    firsts = [row.cells[0] for row in body]
    if len(set(firsts)) < len(firsts) or not all(map(str.isdigit, firsts)):
        return False
    is_quoted = all(row.text.startswith('"') for row in body)
    ends = find_ends(names)
    # Unquoted numbers may as well be sources, under a header that leaves out the weight.
    return is_quoted or (ends is not None and not body[0].cells[ends.source + 1].isdigit())
