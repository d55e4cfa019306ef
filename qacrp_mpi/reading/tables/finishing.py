"""What is settled once all the edges of a table or a frame are read."""

import re
from collections.abc import Sequence

import numpy as np

from qacrp_mpi.reading.listing import Listing, Request, keep_sides_apart
from qacrp_mpi.reading.messages import OR_FEATURES, Unreadable, quoted
from qacrp_mpi.reading.tables.counts import MANY_EDGES
from qacrp_mpi.reading.tables.known import Match
from qacrp_mpi.reading.tables.lists import split_lists
from qacrp_mpi.reading.tables.names import are_triple_ends, is_plural, plain
from qacrp_mpi.reading.tables.sides import mention_two_sides
from qacrp_mpi.reading.weights import is_number

# Neo4j's :START_ID(Person) and :END_ID(Film) may use the same id for different nodes.
_ID_SPACE = re.compile(r"(?i):(?:start|end)_id\((.*)\)")
_NAMES_OF_ENDS = re.compile(r"src|source|node|from|sender|orig|citing|user|id .*id$")
_FRACTION = re.compile(r"[-+]?(?:0|[1-9]\d*)?[.,]\d*[1-9]\d*(?:[eE][-+]?\d+)?")
_USUAL_WIDTH = 4  # the ends, a weight and a time


def finish_plain(listing: Listing, headings: Sequence[object] | None, width: int, request: Request) -> None:
    """`headings` are those of the two ends."""
    doubt_measurements(listing, headings or (), width, request)
    split_lists(listing, list(map(is_plural, headings or ("", ""))), request.columns.lists)
    if not request.bipartite and listing.directed is None:
        mention_two_sides(listing, headings)
    if headings and request.relation is not None and listing.directed is None and are_triple_ends(*headings):
        listing.directed = True


def doubt_measurements(listing: Listing, headings: Sequence[object], width: int, request: Request) -> None:
    """A table of features passes for edges. Ids such as 14.372 give it away, and so do many columns."""
    ends = " ".join(map(plain, headings))
    if request.format or request.columns.ends or _NAMES_OF_ENDS.search(ends):
        return
    sample, edges = listing.nodes[:: 1 + len(listing.nodes) // 100], len(listing.source)
    fractions = [node for node in sample if _FRACTION.fullmatch(str(node))]
    advice = f"{OR_FEATURES}, or else give --format edges"
    if 2 * len(fractions) > len(sample):
        doubt = f"ids such as {quoted(fractions[0])} look like measurements; {advice}"
        # Those that recur may well be ids, as arXiv's are.
        is_table = isinstance(fractions[0], float) and width >= _USUAL_WIDTH
        if edges >= MANY_EDGES and (len(listing.nodes) > 1.2 * edges or is_table):
            raise Unreadable(doubt)
        listing.cautions.append(doubt)
    elif width > _USUAL_WIDTH and all(is_number(str(node)) for node in sample):
        listing.cautions.append(f"two of its {width} columns are taken as the edges' ends; {advice}")


def finish_known(listing: Listing, match: Match, request: Request) -> None:
    listing.directed = match.known.directed
    spaces = set(_ID_SPACE.findall("\n".join(match.names)))
    is_two_sided = len(spaces) > 1 and len(np.intersect1d(listing.source, listing.target)) > 0
    if request.bipartite or is_two_sided:
        keep_sides_apart(listing)
