"""Decide which columns of an edge table, or of a data frame, hold what."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.names import (
    find_ends,
    find_weight,
    is_column_noun,
    is_index,
    is_time,
    plain,
    position_of,
)
from qacrp_mpi.reading.weights import is_number

# What Gephi's Type column may say: whether the edge is directed.
EDGE_TYPES = {"directed": True, "undirected": False, "mutual": False}

# What stands between the two ends in Cytoscape's SIF, and in lists drawn with arrows.
_LINK = re.compile(r"[-=<>–→]+|p[pdrm]|interacts.*")
_ID_NAME = re.compile(r"(?:[_ .]id|Id|ID)$")
_KEY_NAMES = ("id", "no", "nr", "key")  # of a node as often as of an edge
_LONG_COUNT = 10  # fewer rows may count up by chance
_ADVICE = "name the source and the target with --columns, or give --format adjacency for a matrix"


class Roles(NamedTuple):
    """Positions of columns, from 0."""

    source: int
    target: int
    weight: int | None
    edge_type: int | None


def assign_roles(
    names: Sequence[object] | None, samples: list[list[str]], request: Request, line: int | None
) -> Roles:
    """`samples` holds each column's first cells that are not empty."""
    asked = request.columns
    if asked.ends:
        source, target = (position_of(end, names or (), len(samples), line) for end in asked.ends)
    else:
        source, target = _unnamed_ends(samples, line) if names is None else _named_ends(names, samples, line)
    others = [index for index, cells in enumerate(samples) if cells and index not in (source, target)]

    if asked.weight is not None:
        weight: int | None = position_of(asked.weight, names or (), len(samples), line)
    elif names is None:
        weight = next((index for index in others if index > max(source, target)), None)
        if weight is not None and not request.weighted and not any(map(is_number, samples[weight])):
            weight = None
    else:
        weight = _named_weight(names, samples, (source, target), request, line)
    if len({source, target, weight}) < 3:
        raise Unreadable("--columns gives one column two roles", line)

    typed = (i for i in others if names is None or plain(names[i]) in ("type", "edgetype", "direction"))
    edge_type = next((i for i in typed if any(cell.lower() in EDGE_TYPES for cell in samples[i])), None)
    return Roles(source, target, weight, edge_type)


def _is_numeric(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > len(cells)


def _counts_rows(cells: list[str]) -> bool:
    return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def _named_ends(names: Sequence[object], samples: list[list[str]], line: int | None) -> tuple[int, int]:
    ends = find_ends(names)
    # Single letters prove nothing after another column: name,x,y lists places and name,a,b heads a matrix.
    if ends and (len(plain(names[ends.source])) > 1 or all(map(is_index, names[: min(ends[:2])]))):
        if ends.rival:
            rivals = some_of([names[index] for index in sorted({*ends[:2], *ends.rival})])
            raise Unreadable(f"any of {rivals} may hold the edges; choose two with --columns", line)
        return ends.source, ends.target
    free = [index for index, cells in enumerate(samples) if cells]
    if len(free) > 2 and _numbers_the_edges([names[i] for i in free], [samples[i] for i in free], line):
        del free[0]
    if len(free) > 2:
        weight = find_weight(names, ())
        likely = [index for index in free if index != weight and not is_time(names[index])]
        likely = [i for i in likely if not all(cell.lower() in EDGE_TYPES for cell in samples[i])]
        numeric = [_is_numeric(samples[index]) for index in likely]
        share_ids = len(likely) > 2 and not set(samples[likely[0]]).isdisjoint(samples[likely[1]])
        rest_differ = all(numeric[2:]) and (not any(numeric[:2]) or (share_ids and len(likely) == 3))
        free = likely[:2] if len(likely) == 2 or rest_differ else []
    if len(free) < 2:
        raise Unreadable(f"cannot tell which of {some_of(names)} hold the edges; {_ADVICE}", line)
    return free[0], free[1]


def _numbers_the_edges(names: Sequence[object], samples: list[list[str]], line: int | None) -> bool:
    """Whether the first column is an index. In a table with a row for each node, it holds the sources."""
    first, second, third = samples[:3]
    are_distinct_numbers = all(map(str.isdigit, first)) and len(set(first)) == len(first)
    if not is_index(names[0]) or (plain(names[0]) and not are_distinct_numbers):
        return False
    may_hold_nodes = plain(names[0]) in _KEY_NAMES
    weight_is_near = find_weight(names[:3], ()) is not None
    numeric = _is_numeric(second), _is_numeric(third)
    ends_follow = not any(numeric) or (all(numeric) and all(map(is_column_noun, names[1:3])))
    if not may_hold_nodes and (len(names) > 3 or not weight_is_near):
        return True
    if ends_follow and not weight_is_near:
        return True
    if may_hold_nodes and weight_is_near and len(names) == 3 and all(numeric):
        return False
    reason = f"cannot tell whether the first of {some_of(names)} holds nodes or only numbers the rows"
    raise Unreadable(f"{reason}; give --columns SOURCE,TARGET", line)


def _unnamed_ends(samples: list[list[str]], line: int | None) -> tuple[int, int]:
    free = [index for index, cells in enumerate(samples) if cells]
    if len(free) < 2:
        found = quoted(samples[free[0]][0]) if free else "nothing"
        raise Unreadable(f"an edge needs two nodes, but the row has only {found}; check --format", line)
    if len(free) == 2:
        if free[1] > 1 and _is_numeric(samples[free[1]]) and not _is_numeric(samples[free[0]]):
            raise Unreadable("a column is empty where the source or target should be; check --columns", line)
        return free[0], free[1]
    first, second, third = (samples[index] for index in free[:3])
    if all(map(_LINK.fullmatch, second)):
        raise _unclear_ends(samples, "1,3 if the second column names the link", line)
    if _may_be_index(first, second, third):
        raise _unclear_ends(samples, "2,3 if the first column only counts the rows, else 1,2", line)
    if len(third) < len(first) / 2 or any(cell[0].isdigit() or is_number(cell) for cell in third):
        return free[0], free[1]
    if _counts_rows(first) and not any(map(is_number, second)):
        return free[1], free[2]
    # A third column of words is a label only if the first two share ids and it has none of them.
    is_label = not set(first).isdisjoint(second) and set(third).isdisjoint(first + second)
    if is_label or all(cell.lower() in EDGE_TYPES for cell in third):
        return free[0], free[1]
    raise _unclear_ends(samples, "SOURCE,TARGET by number, and quote ids that hold the separator", line)


def _may_be_index(first: list[str], second: list[str], third: list[str]) -> bool:
    """Whether numbered rows of ids fit as well as one weighted edge from each node, other than in a path."""
    if len(first) < _LONG_COUNT or not _counts_rows(first) or len(set(second)) == len(second):
        return False
    return len(set(second) & set(third)) > 1 and 2 * len(set(third)) >= len(set(second))


def _unclear_ends(samples: list[list[str]], advice: str, line: int | None) -> Unreadable:
    cells = some_of([cells[0] for cells in samples if cells])
    return Unreadable(f"cannot tell which of {cells} are the edge's ends; give --columns {advice}", line)


def _named_weight(
    names: Sequence[object],
    samples: list[list[str]],
    ends: tuple[int, int],
    request: Request,
    line: int | None,
) -> int | None:
    if (named := find_weight(names, ends)) is not None:
        return named
    numeric = [
        index
        for index, cells in enumerate(samples)
        if index not in ends
        and _is_numeric(cells)
        and not is_index(names[index])
        and not is_time(names[index])
        and not _ID_NAME.search(str(names[index]))
    ]
    if len(numeric) > 1 and request.weighted:
        choices = some_of([names[index] for index in numeric])
        raise Unreadable(f"any of {choices} may hold the weights; choose one with --columns", line)
    return numeric[0] if len(numeric) == 1 else None
