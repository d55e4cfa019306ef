"""Decide which columns of an edge table, or of a data frame, hold what."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import Unreadable, some_of
from qacrp_mpi.reading.tables.columns import name_or_number
from qacrp_mpi.reading.tables.ends import Samples, are_directions, is_numeric, named_ends, unnamed_ends
from qacrp_mpi.reading.tables.names import (
    DIRECTIONS,
    find_weight,
    is_index,
    is_lettered_triple,
    is_relation,
    is_time,
    may_be_relation,
    plain,
    position_of,
)
from qacrp_mpi.reading.weights import is_number, without_currency

_ID_NAME = re.compile(r"(?:[_ .]id|Id|ID)$")

Names = Sequence[object] | None


class Roles(NamedTuple):
    """Positions of columns, from 0."""

    source: int
    target: int
    weight: int | None = None
    direction: int | None = None  # Gephi's Type
    relation: int | None = None  # the one that `--relation` names, else one that seems to hold types


def assign_roles(names: Names, samples: Samples, request: Request, line: int | None) -> Roles:
    """`samples` holds each column's first cells that are not empty."""
    asked, width = request.columns, len(samples)
    relation = _asked_relation(names, width, request, line)
    untyped = [[] if index == relation else cells for index, cells in enumerate(samples)]
    source, target = _ends(names, untyped, request, line)
    spare = {index: cells for index, cells in enumerate(untyped) if cells and index not in (source, target)}

    if asked.weight is not None:
        weight: int | None = position_of(asked.weight, names or (), width, line)
    elif names is None:
        weight = _unnamed_weight(spare, max(source, target), request)
    else:
        weight = _named_weight(names, spare, (source, target, relation), request, line)
    if len({source, target, weight}) < 3:
        raise Unreadable("--columns gives one column two roles", line)
    if relation is not None and relation in (source, target, weight):
        raise Unreadable("--relation names a column that holds the ends or the weights", line)

    direction = _direction(names, spare)
    if direction is None and relation is not None and are_directions(samples[relation]):
        direction = _direction(names, {relation: samples[relation]})
    if relation is None:
        relation = _likely_relation(names, {i: spare[i] for i in spare if i not in (weight, direction)})
    return Roles(source, target, weight, direction, relation)


def _ends(names: Names, samples: Samples, request: Request, line: int | None) -> tuple[int, int]:
    if request.columns.ends:
        source, target = (position_of(end, names or (), len(samples), line) for end in request.columns.ends)
        return source, target
    if names is not None:
        return named_ends(names, samples, request, line)
    return unnamed_ends(samples, request, line)


def _asked_relation(names: Names, width: int, request: Request, line: int | None) -> int | None:
    if request.relation is None:
        return None
    is_name = request.relation in map(str, names or ())
    column = request.relation if is_name else name_or_number(request.relation)
    return position_of(column, names or (), width, line, "--relation")


def _unnamed_weight(spare: dict[int, list[str]], last_end: int, request: Request) -> int | None:
    """The column after the ends; or the next one, if that one holds words alone."""
    after = [index for index in spare if index > last_end]
    numbers = [index for index in after[:2] if any(map(is_number, spare[index]))]
    return next(iter(numbers or (after if request.weighted else ())), None)


def _named_weight(
    names: Sequence[object],
    spare: dict[int, list[str]],
    taken: Sequence[int | None],
    request: Request,
    line: int | None,
) -> int | None:
    if (named := find_weight(names, taken)) is not None:
        return named
    spare = {index: cells for index, cells in spare.items() if _may_be_weight(names[index])}
    numeric = [index for index, cells in spare.items() if is_numeric(cells)] or [
        index for index, cells in spare.items() if is_numeric([without_currency(cell)[0] for cell in cells])
    ]
    if len(numeric) > 1 and request.weighted:
        choices = some_of([names[index] for index in numeric])
        raise Unreadable(f"any of {choices} may hold the weights; choose one with --columns", line)
    return numeric[0] if len(numeric) == 1 else None


def _may_be_weight(name: object) -> bool:
    return not (is_index(name) or is_time(name) or is_relation(name) or _ID_NAME.search(str(name)))


def _direction(names: Names, spare: dict[int, list[str]]) -> int | None:
    named = (i for i in spare if names is None or plain(names[i]) in ("type", "edgetype", "direction"))
    return next((i for i in named if any(cell.lower() in DIRECTIONS for cell in spare[i])), None)


def _likely_relation(names: Names, spare: dict[int, list[str]]) -> int | None:
    """A column that is named for types; else one that may be, if its values repeat."""
    repeating = [index for index, cells in spare.items() if 4 * len(set(cells)) <= 3 * len(cells)]
    if names is None:
        return next(
            (index for index in repeating if not any(cell[0].isdigit() for cell in spare[index])), None
        )
    if is_lettered_triple(names) and 1 in spare:
        return 1
    sure = [index for index in spare if is_relation(names[index])]
    return next(iter(sure or [index for index in repeating if may_be_relation(names[index])]), None)
