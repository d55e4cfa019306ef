"""What is settled once all the edges of a table or a frame are read."""

import re
from collections.abc import Sequence

import numpy as np

from qacrp_mpi.reading.listing import Listing, Request, keep_sides_apart
from qacrp_mpi.reading.messages import OR_FEATURES
from qacrp_mpi.reading.tables.known import Match
from qacrp_mpi.reading.tables.lists import split_lists
from qacrp_mpi.reading.tables.names import are_triple_ends, is_column_noun, is_plural, plain
from qacrp_mpi.reading.tables.sides import mention_two_sides
from qacrp_mpi.reading.weights import is_number

# Neo4j's :START_ID(Person) and :END_ID(Film) may use the same id for different nodes.
_ID_SPACE = re.compile(r"(?i):(?:start|end)_id\((.*)\)")
_USUAL_WIDTH = 4  # the ends, a weight and a time


def finish_plain(listing: Listing, headings: Sequence[object] | None, width: int, request: Request) -> None:
    """`headings` are those of the two ends."""
    is_said = request.format or request.columns.ends or any(map(_names_nodes, headings or ()))
    if width > _USUAL_WIDTH and not is_said and all(is_number(str(node)) for node in listing.nodes[:100]):
        doubt = f"two of {width} columns are taken as the edges' ends (--format edges if they are)"
        listing.cautions.append(f"{doubt}; {OR_FEATURES}")
    split_lists(listing, list(map(is_plural, headings or ("", ""))), request.columns.lists)
    if not request.bipartite and listing.directed is None:
        mention_two_sides(listing, headings)
    if headings and request.relation is not None and listing.directed is None and are_triple_ends(*headings):
        listing.directed = True


def _names_nodes(heading: object) -> bool:
    return is_column_noun(heading) or bool(re.search(r"id$|src|source|node|from|sender|orig", plain(heading)))


def finish_known(listing: Listing, match: Match, request: Request) -> None:
    listing.directed = match.known.directed
    spaces = set(_ID_SPACE.findall("\n".join(match.names)))
    is_two_sided = len(spaces) > 1 and len(np.intersect1d(listing.source, listing.target)) > 0
    if request.bipartite or is_two_sided:
        keep_sides_apart(listing)
