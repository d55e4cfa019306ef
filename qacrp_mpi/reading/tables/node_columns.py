"""Columns of an edge table that describe its nodes, such as source_name and target_name, for `--ids`."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.node_names import may_name_nodes
from qacrp_mpi.reading.objects.values import is_missing
from qacrp_mpi.reading.tables.known import Match

_Pairs = dict[str, list[tuple[int, int]]]  # for each attribute, the columns of ids and of their values


def attach_node_columns(
    listing: Listing,
    names: Sequence[object],
    ends: tuple[int, int],
    match: Match | None,
    cells_of: Callable[[int, int], Iterable[tuple[Any, Any]]],
    request: Request,
) -> None:
    """`cells_of` reads two columns again, which is worth it only when asked, or if nodes have own rows."""
    pairs = _known_pairs(match, ends) if match else {}
    if request.ids is None and not (match and match.node_columns()):
        return
    for attribute, columns in (_paired(list(map(str, names)), ends) | pairs).items():
        listing.node_attributes[attribute] = ()
        if may_name_nodes(attribute, request):
            values: dict[Hashable, Any] = {}
            for id_at, value_at in columns:
                _collect(values, cells_of(id_at, value_at), attribute)
            listing.node_attributes[attribute] = [values.get(node) for node in listing.nodes]


def _collect(values: dict[Hashable, Any], cells: Iterable[tuple[Any, Any]], attribute: str) -> None:
    for node, value in cells:
        if node != "" and not is_missing(value) and value != "" and values.setdefault(node, value) != value:
            both = f"{quoted(values[node])} and {quoted(value)}"
            raise Unreadable(f"the node {quoted(node)} has both {both} as its {quoted(attribute)}")


def _paired(names: list[str], ends: tuple[int, int]) -> _Pairs:
    """Headings that start as those of the ends do, and go on alike."""
    found = []
    for end in ends:
        start = re.compile(re.escape(re.sub(r"(?i)[ _.]?id$", "", names[end])) + r"[ _.]*+(.+)")
        found.append(
            {rest[1]: at for at, name in enumerate(names) if at != end and (rest := start.match(name))}
        )
    sources, targets = found
    return {rest: [(ends[0], sources[rest]), (ends[1], targets[rest])] for rest in sources if rest in targets}


def _known_pairs(match: Match, ends: tuple[int, int]) -> _Pairs:
    pairs: _Pairs = {
        match.names[at].partition(":")[0]: [(match.places["node"], at)] for at in match.node_columns()[1:]
    }
    for role, at in match.places.items():
        attribute, _, end = role.partition(":")
        if end:
            pairs.setdefault(attribute, []).append((ends[end == "target"], at))
    return pairs
