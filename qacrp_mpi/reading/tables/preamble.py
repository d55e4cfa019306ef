"""What the comments at the top of a SNAP or KONECT file say about the graph."""

import itertools
import re
from dataclasses import dataclass

from qacrp_mpi.reading.files.lines import LINE, numbered_nodes
from qacrp_mpi.reading.limits import check_declared
from qacrp_mpi.reading.listing import Listing, keep_sides_apart, name_sides
from qacrp_mpi.reading.messages import Unreadable

_KONECT = re.compile(r"%\s*(sym|asym|bip)(?:\s+(\w+))?")
_KONECT_SIZES = re.compile(r"%\s*([0-9]{1,30})(?:\s+([0-9]{1,30})\s+([0-9]{1,30}))?")
_DIRECTION = re.compile(r"(?i)[#%]+\s*(un)?directed(?:\s+(?:multi)?(?:graph|network)\b|\s*$)")
_SNAP_SIZES = re.compile(r"(?i)#\s*Nodes:\s*[0-9]+\s+Edges:\s*([0-9]{1,30})\b")
_MOST_LINES = 200


@dataclass
class Preamble:
    origin: str = ""  # "KONECT" or "SNAP"
    directed: bool | None = None
    bipartite: bool = False
    unweighted: bool = False
    edges: int = 0
    sides: tuple[int, int] = (0, 0)  # KONECT numbers each side's nodes from 1
    sizes_line: int | None = None


def read_preamble(data: bytes) -> Preamble:
    preamble = Preamble()
    for line, match in enumerate(itertools.islice(LINE.finditer(data), _MOST_LINES), 1):
        text = match[1][:200].decode(errors="ignore").strip(' \t",;')
        if text and text[0] not in "#%":
            break
        if found := _KONECT.fullmatch(text):
            preamble = Preamble("KONECT", found[1] == "asym", found[1] == "bip", found[2] == "unweighted")
        elif preamble.origin == "KONECT":
            if not preamble.sizes_line and (found := _KONECT_SIZES.fullmatch(text)):
                edges, left, right = (int(number or 0) for number in found.groups())
                preamble.edges, preamble.sides, preamble.sizes_line = edges, (left, right), line
                check_declared(max(left, right), min(edges, len(data)), line)
        elif preamble.directed is None and (found := _DIRECTION.match(text)):
            preamble.directed = not found[1]
        elif found := _SNAP_SIZES.match(text):
            preamble.origin, preamble.edges, preamble.sizes_line = "SNAP", int(found[1]), line
    return preamble


def apply_preamble(preamble: Preamble, listing: Listing, bipartite: bool) -> None:
    rows = len(listing.source)
    if listing.directed is None:
        listing.directed = preamble.directed
    if rows < preamble.edges:
        shortfall = f"declares {preamble.edges:,} edges, but {rows:,} follow"
        # Elsewhere the count may take in repeats or both directions, so it proves nothing.
        if preamble.unweighted:
            raise Unreadable(f"{shortfall}; the file may be cut short", preamble.sizes_line)
        listing.remarks.append(f"line {preamble.sizes_line} {shortfall}, so the file may be cut short")
    left, right = preamble.sides
    if bipartite or preamble.bipartite:
        keep_sides_apart(listing)
        declared = name_sides(numbered_nodes(left), numbered_nodes(right))
    else:
        declared = list(numbered_nodes(max(left, right)))
    # A file that numbers its nodes some other way has not said which are the ones without edges.
    if declared and (seen := set(listing.nodes)).issubset(declared):
        listing.nodes = [*listing.nodes, *(node for node in declared if node not in seen)]
