"""Decide which two columns of an edge table hold the ends, when the user has not said.

`samples` holds each column's first cells that are not empty. A column with none is passed over.
"""

import re
from collections.abc import Sequence

from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import OR_FEATURES, Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.names import (
    DIRECTIONS,
    find_ends,
    find_weight,
    is_column_noun,
    is_index,
    is_relation,
    is_time,
    may_be_relation,
    plain,
)
from qacrp_mpi.reading.weights import is_number

Samples = list[list[str]]

# What stands between the two ends in Cytoscape's SIF, and in lists drawn with arrows.
_LINK = re.compile(r"[-=<>–→]+|p[pdrm]|interacts.*")
_DATE = re.compile(r"(?:(?:19|20)\d\d([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:19|20)\d\d)(?:[ T_].*)?")
_HOUR = re.compile(r"[012]?\d:[0-5]\d(?::[0-5]\d.*)?")
_UNIX_TIME = re.compile(r"(?:[6-9]|1\d)\d{8}(?:\d{3}){0,3}(?:\.\d+)?")
_KEY_NAMES = ("id", "no", "nr", "key")  # of a node as often as of an edge
_LONG_COUNT = 10  # fewer rows may count up by chance
_ROWS_PER_ID = 8  # with this many, a weight would all but surely equal its target somewhere
_ADVICE = (
    "name the source and the target with --columns, or give --format adjacency for a matrix; " + OR_FEATURES
)


def named_ends(
    names: Sequence[object], samples: Samples, request: Request, line: int | None
) -> tuple[int, int]:
    """By their names if those are a pair; else the two that are left once the others are explained."""
    if pair := _paired_names(names, line):
        return pair
    free = [index for index, cells in enumerate(samples) if cells]
    if len(free) > 2 and _numbers_the_edges([names[i] for i in free], [samples[i] for i in free], line):
        del free[0]
    if len(free) > 2:
        free = _unexplained(free, names, samples)
    if len(free) > 2 and _is_time_first([samples[index] for index in free], request):
        free = []
    if len(free) < 2 or not _first_two_stand_out([samples[index] for index in free]):
        raise Unreadable(f"cannot tell which of {some_of(names)} hold the edges; {_ADVICE}", line)
    return free[0], free[1]


def unnamed_ends(samples: Samples, request: Request, line: int | None) -> tuple[int, int]:
    """The first two columns, unless the third shows that one of them is something else."""
    free = [index for index, cells in enumerate(samples) if cells]
    if len(free) < 3:
        return _only_two(free, samples, line)
    first, second, third = (samples[index] for index in free[:3])
    may_be_weights = request.weighted and len(free) == 3
    if is_triple(first, second, third, may_be_weights):
        _refuse_more_targets(samples, free, line)
        return free[0], free[2]
    if _may_be_index(first, second, third):
        raise _unclear(samples, "2,3 if the first column only counts the rows, else 1,2", line)
    if _is_time_first([samples[index] for index in free], request):
        raise _unclear(samples, "2,3 if the first column is a time or a layer, else 1,2", line)
    if len(third) < len(first) / 2 or any(map(_starts_as_number, third)):
        return free[0], free[1]
    if _counts_rows(first) and not any(map(is_number, second)):
        return free[1], free[2]
    if _is_label(third, first, second):
        return free[0], free[1]
    raise _unclear(samples, "SOURCE,TARGET by number, and quote ids that hold the separator", line)


def is_numeric(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > len(cells)


def are_directions(cells: list[str]) -> bool:
    return all(cell.lower() in DIRECTIONS for cell in cells)


def _paired_names(names: Sequence[object], line: int | None) -> tuple[int, int] | None:
    ends = find_ends(names)
    if not ends:
        return None
    # Single letters prove nothing after another column: name,x,y lists places and name,a,b heads a matrix.
    if len(plain(names[ends.source])) == 1 and not all(map(is_index, names[: min(ends[:2])])):
        return None
    if ends.rival:
        rivals = some_of([names[index] for index in sorted({*ends[:2], *ends.rival})])
        raise Unreadable(
            f"any of {rivals} may hold the edges; choose two with --columns; {OR_FEATURES}", line
        )
    return ends.source, ends.target


def _unexplained(free: list[int], names: Sequence[object], samples: Samples) -> list[int]:
    """The columns that hold no weight, time, direction or type."""
    weight = find_weight(names, ())
    left = [i for i in free if i != weight and not is_time(names[i]) and not are_directions(samples[i])]
    untyped = [index for index in left if not is_relation(names[index])]
    left = untyped if len(untyped) > 1 else left
    # A label or a kind may be the other end, as in user,label,score, so it goes only if that cannot be.
    if _first_two_stand_out([samples[index] for index in left]):
        return left
    return [index for index in left if not may_be_relation(names[index]) or is_numeric(samples[index])]


def _first_two_stand_out(columns: Samples) -> bool:
    """Whether any further columns are numbers, beside two of words or two that share their ids."""
    if len(columns) <= 2:
        return True
    numeric = list(map(is_numeric, columns))
    share_ids = len(columns) == 3 and not set(columns[0]).isdisjoint(columns[1])
    return all(numeric[2:]) and (share_ids or not any(numeric[:2]))


def _numbers_the_edges(names: Sequence[object], samples: Samples, line: int | None) -> bool:
    """Whether the first column is an index. In a table with a row for each node, it holds the sources."""
    if not is_index(names[0]) or (plain(names[0]) and not _are_distinct_numbers(samples[0])):
        return False
    may_hold_nodes = plain(names[0]) in _KEY_NAMES
    numeric = is_numeric(samples[1]), is_numeric(samples[2])
    if find_weight(names[:3], ()) is None:
        ends_follow = not any(numeric) or (all(numeric) and all(map(is_column_noun, names[1:3])))
        if ends_follow or not may_hold_nodes:
            return True
    elif len(names) > 3 and not may_hold_nodes:
        return True
    elif len(names) == 3 and may_hold_nodes and all(numeric):
        return False
    reason = f"cannot tell whether the first of {some_of(names)} holds nodes or only numbers the rows"
    raise Unreadable(f"{reason}; give --columns SOURCE,TARGET", line)


def _only_two(free: list[int], samples: Samples, line: int | None) -> tuple[int, int]:
    if len(free) < 2:
        found = quoted(samples[free[0]][0]) if free else "nothing"
        raise Unreadable(f"an edge needs two nodes, but the row has only {found}; check --format", line)
    if free[1] > 1 and is_numeric(samples[free[1]]) and not is_numeric(samples[free[0]]):
        raise Unreadable("a column is empty where the source or target should be; check --columns", line)
    return free[0], free[1]


def is_triple(first: list[str], second: list[str], third: list[str], may_be_weights: bool) -> bool:
    """Whether the middle column names the link between two that share their ids."""
    if all(map(_LINK.fullmatch, second)):
        return True
    heads, links, tails = set(first), set(second), set(third)
    if len(third) < len(first) or any(map(is_number, links)):
        return False
    if not is_numeric(third):
        return len(heads & tails) > len(links & (heads | tails))
    # Numbered users, named items and ratings from 1 share numbers too, but have more items than ratings.
    return not may_be_weights and len(links) < len(tails) and len(heads & tails) > 1


def _refuse_more_targets(samples: Samples, free: list[int], line: int | None) -> None:
    ids = {*samples[free[0]], *samples[free[2]]}
    if any(not is_numeric(samples[index]) and not ids.isdisjoint(samples[index]) for index in free[3:]):
        raise _unclear(samples, "1,3, or --format sif if a row lists several targets", line)


def _is_time_first(columns: Samples, request: Request) -> bool:
    """Whether the second and third columns look more like the ends than the first and second do."""
    times, ones, others = map(set, columns[:3])
    if request.bipartite or any(map(_is_fraction, others)):
        return False
    if any(_all_match(clock, times) and not _all_match(clock, ones) for clock in (_DATE, _HOUR)):
        return True
    # A weight takes fewer values than the targets do.
    if 2 * len(others) < len(ones) or (request.weighted and len(columns) == 3):
        return False
    is_unix_time = _all_match(_UNIX_TIME, times) and not _all_match(_UNIX_TIME, ones)
    return is_unix_time or _last_two_share_ids(columns[0], columns[1], columns[2])


def _last_two_share_ids(first: list[str], second: list[str], third: list[str]) -> bool:
    """Ends share their ids and yet differ in each row, which a target and a weight do only by luck."""
    times, ones, others = set(first), set(second), set(third)
    overlap = _overlap(ones, others)
    if len(first) < 5 or any(map(str.__eq__, second, third)):
        return False
    if overlap > 0.8 and len(first) >= _ROWS_PER_ID * len(ones):
        return True
    if overlap < max(0.2, 2 * _overlap(times, ones)):
        return False
    pairs_repeat = len(set(zip(first, second, strict=False))) < 0.9 * len(first)
    return pairs_repeat or (len(times) > 2 and 4 * len(times & (ones | others)) <= len(times))


def _may_be_index(first: list[str], second: list[str], third: list[str]) -> bool:
    """Whether numbered rows of ids fit as well as one weighted edge from each node, other than in a path."""
    if len(first) < _LONG_COUNT or not _counts_rows(first) or len(set(second)) == len(second):
        return False
    return len(set(second) & set(third)) > 1 and 2 * len(set(third)) >= len(set(second))


def _is_label(third: list[str], first: list[str], second: list[str]) -> bool:
    """A third column of words is a label only if the first two share ids and it has none of them."""
    shares_none = not set(first).isdisjoint(second) and set(third).isdisjoint(first + second)
    return shares_none or are_directions(third)


def _overlap(one: set[str], other: set[str]) -> float:
    return len(one & other) / len(one | other)


def _all_match(pattern: re.Pattern[str], cells: set[str]) -> bool:
    return all(map(pattern.fullmatch, cells))


def _is_fraction(cell: str) -> bool:
    return is_number(cell) and not cell.isdigit()


def _starts_as_number(cell: str) -> bool:
    return cell[0].isdigit() or is_number(cell)


def _are_distinct_numbers(cells: list[str]) -> bool:
    return all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)


def _counts_rows(cells: list[str]) -> bool:
    return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def _unclear(samples: Samples, advice: str, line: int | None) -> Unreadable:
    cells = some_of([cells[0] for cells in samples if cells])
    return Unreadable(
        f"cannot tell which of {cells} are the edge's ends; give --columns {advice}; {OR_FEATURES}", line
    )
