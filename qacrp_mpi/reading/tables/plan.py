"""All that is decided about an edge table before its body is read."""

from dataclasses import dataclass

from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import quoted
from qacrp_mpi.reading.tables.heading import Heading
from qacrp_mpi.reading.tables.layout import Roles, assign_roles
from qacrp_mpi.reading.tables.names import find_ends
from qacrp_mpi.reading.tables.rows import Dialect
from qacrp_mpi.reading.tables.separators import usual
from qacrp_mpi.reading.weights import NumberReader

_ANY_WIDTH = 1 << 30


@dataclass(frozen=True)
class Plan:
    dialect: Dialect
    roles: Roles
    width: int  # cells past this many mean that the row was split wrongly
    optional_weight: bool  # rows have two cells, or three if the last is a number
    header: list[str] | None
    marks_are_ids: bool  # #rain at the start of a row is an id, not a comment
    numbers: NumberReader | None  # None when weights are not in use
    weight_name: str
    attribute: str  # the key of the weight in networkx's {...}


def make_plan(dialect: Dialect, heading: Heading, request: Request) -> Plan:
    asked, names, body = request.columns, heading.names, heading.body
    line = (heading.header or heading.start).line
    marks_are_ids = heading.header is not None if asked.comments is None else not asked.comments
    if dialect.attributes:
        key = str(asked.weight or "weight")
        numbers = NumberReader(".") if request.weighted else None
        return Plan(dialect, Roles(0, 1, 2, None), 3, False, None, marks_are_ids, numbers, quoted(key), key)

    widths = [len(row.cells) for row in body]
    width = max(2, usual(widths))
    if names is not None:
        if _has_row_names(names, heading):
            names = ["", *names]
        width = len(names)
    optional_weight = names is None and not asked.ends and 2 in (width, min(widths)) and width <= 3
    if optional_weight:
        width = 3
    elif names is None and asked.ends:
        width = max(widths)
    samples = [
        [row.cells[index] for row in body if index < len(row.cells) and row.cells[index]]
        for index in range(width)
    ]
    if optional_weight and asked.weight is None:
        roles = Roles(0, 1, 2, None)
    else:
        roles = assign_roles(names, samples, request, line)
    if names is None and asked.ends:
        width = _ANY_WIDTH

    numbers, weight_name = None, ""
    if roles.weight is not None:
        weight_name = quoted(names[roles.weight]) if names else f"column {roles.weight + 1}"
        if request.weighted:
            numbers = NumberReader(asked.decimal_mark, samples[roles.weight], dialect.separator)
    header = names if heading.header else None
    return Plan(dialect, roles, width, optional_weight, header, marks_are_ids, numbers, weight_name, "")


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
