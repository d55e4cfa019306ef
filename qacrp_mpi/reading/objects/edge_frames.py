"""A table of edges in memory, from whichever library. Its columns are found as in a file."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.reading.formats.declared import settle_direction
from qacrp_mpi.reading.listing import Listing, Request, keep_sides_apart
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.objects.columns import as_list, attach_relation, column_weights, list_ends, row_place
from qacrp_mpi.reading.objects.values import is_missing
from qacrp_mpi.reading.tables.columns import name_or_number
from qacrp_mpi.reading.tables.finishing import finish_known, finish_plain
from qacrp_mpi.reading.tables.known import match_known
from qacrp_mpi.reading.tables.layout import Roles, assign_roles
from qacrp_mpi.reading.tables.lists import Several
from qacrp_mpi.reading.tables.names import DIRECTIONS
from qacrp_mpi.reading.tables.node_columns import attach_node_columns

SAMPLE_ROWS = 1000
_LISTS = (list, set, np.ndarray)  # tuples and frozen sets may be nodes


class EdgeFrame(NamedTuple):
    kind: str
    names: list[Any]
    tops: list[list[Any]]  # each column's first values that are not missing
    column: Callable[[int], Any]  # all its values, in a form that `list_ends` takes


def list_edge_frame(frame: EdgeFrame, request: Request) -> Listing:
    names = None if frame.names == list(range(len(frame.names))) else frame.names
    match = match_known(frame.names, [])
    match = None if match and match.known.tidy else match
    asked = _by_label(request, frame.names)
    samples = [[cell for cell in map(str, values) if cell] or ["?"] for values in frame.tops]
    roles = assign_roles(names, samples, match.completed(asked) if match else asked, None)
    listing = _list_roles(frame, roles, request)

    def cells_of(one: int, other: int) -> Iterable[tuple[Any, Any]]:
        return zip(as_list(frame.column(one)), as_list(frame.column(other)), strict=True)

    if not match:
        finish_plain(listing, names and [names[end] for end in roles[:2]], len(frame.names), request)
    attach_node_columns(listing, frame.names, roles[:2], match, cells_of, request)
    if match:
        finish_known(listing, match, request)
    elif request.bipartite:
        keep_sides_apart(listing)
    return listing


def _list_roles(frame: EdgeFrame, roles: Roles, request: Request) -> Listing:
    source, target = (_ends(frame, end) for end in roles[:2])
    listing = list_ends(frame.kind, source, target, replace(request, bipartite=False))
    listing.remarks.append(f"the edges are in {' and '.join(quoted(frame.names[end]) for end in roles[:2])}")
    if roles.weight is not None:
        values = frame.column(roles.weight)
        listing.weight_name, listing.weight = (
            quoted(frame.names[roles.weight]),
            column_weights(values, request),
        )
        listing.equal_weights = isinstance(values, np.ndarray) and bool((values == values[:1]).all())
    if roles.direction is not None:
        given = [DIRECTIONS.get(str(word).lower()) for word in as_list(frame.column(roles.direction))]
        if None in given:
            raise Unreadable("the edge's type should be Directed or Undirected", row_place(given.index(None)))
        settle_direction(listing, ~np.array(given, dtype=bool), False)
    if roles.relation is not None:
        attach_relation(listing, frame.column(roles.relation), str(frame.names[roles.relation]), request)
    return listing


def _ends(frame: EdgeFrame, column: int) -> Any:
    values = frame.column(column)
    if not isinstance(values, list) or not any(isinstance(value, _LISTS) for value in values[:SAMPLE_ROWS]):
        return values
    return [_several(value, row) if isinstance(value, _LISTS) else value for row, value in enumerate(values)]


def _several(cell: Any, row: int) -> Several:
    items = tuple(as_list(cell))
    if any(map(is_missing, items)):
        raise Unreadable("an edge needs a source and a target", row_place(row))
    return Several(items)


def _by_label(request: Request, names: list[Any]) -> Request:
    """A number that labels one of a frame's columns means that column, as it does in pandas."""

    def located(column: Any) -> Any:
        return names.index(column) + 1 if isinstance(column, int) and column in names else column

    asked = request.columns
    ends = asked.ends and (located(asked.ends[0]), located(asked.ends[1]))
    request = replace(request, columns=replace(asked, ends=ends, weight=located(asked.weight)))
    if request.relation is not None and names == list(range(len(names))):
        return replace(request, relation=str(located(name_or_number(request.relation))))
    return request
