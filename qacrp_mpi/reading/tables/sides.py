"""Notice two columns that number different things, such as users and films, each from 1."""

import re
from collections.abc import Sequence

import numpy as np

from qacrp_mpi.reading.listing import Listing
from qacrp_mpi.reading.messages import quoted
from qacrp_mpi.reading.tables.names import find_ends, plain

_ID_WORDS = re.compile(r"^id(?!x)|(?:ids?|idx|index|key|no|nr|num|number|code)?\d*$")
# Words for a node that is of the same kind as the other end.
_SAME_KIND = re.compile(
    r"|v|x|col(?:umn)?|var|node|vertex|(?:other|friend|neighbou?r|follow|parent|child|manager|boss|partner"
    r"|contact|peer|next|prev|nearest|ref|cit|co(?:author|worker)|source|target|from$|to$|whom).*"
)
_DENSE = 0.8  # of the numbers up to the largest


def mention_two_sides(listing: Listing, headings: Sequence[object] | None) -> None:
    """`headings` are those of the two ends."""
    kinds = _kinds(headings)
    if kinds is not None and len(kinds) < 2:
        return
    sources, targets = np.zeros((2, len(listing.nodes)), dtype=bool)
    sources[listing.source], targets[listing.target] = True, True
    shared = sources & targets
    if kinds is None:
        fewer, more = sorted((int(sources.sum()), int(targets.sum())))
        # A graph's two columns hold about the same ids, or else each has some of its own.
        if not (2 < shared.sum() == fewer < 0.9 * more and _count_from_one(_numbers(listing, shared))):
            return
    elif not _numbers(listing, shared):
        return
    columns = " and ".join(map(quoted, headings)) if headings else "the columns"
    listing.cautions.append(
        f"a number in both of {columns} is taken as one node; "
        "give --bipartite if they number different things"
    )


def _kinds(headings: Sequence[object] | None) -> set[str] | None:
    """The different things that the headings name."""
    if headings is None:
        return None
    stems = {_ID_WORDS.sub("", plain(heading)) for heading in headings}
    is_pair = find_ends(headings) or stems in ({"h", "t"}, {"s", "o"})
    return set() if is_pair or any(map(_SAME_KIND.fullmatch, stems)) else stems


def _numbers(listing: Listing, chosen: np.ndarray) -> list[int]:
    """The chosen ids, if all of them are whole numbers."""
    texts = [str(listing.nodes[index]) for index in np.flatnonzero(chosen).tolist()]
    digits = "".join(texts)
    return (
        list(map(int, texts))
        if digits.isascii() and digits.isdigit() and all(0 < len(t) < 20 for t in texts)
        else []
    )


def _count_from_one(numbers: list[int]) -> bool:
    return bool(numbers) and min(numbers) <= 1 and len(numbers) >= _DENSE * max(numbers)
