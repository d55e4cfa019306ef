"""Cytoscape's SIF: a source, an interaction and any number of targets on each line, or a node alone."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qacrp_mpi.reading.files.lines import all_of, first_lines
from qacrp_mpi.reading.formats.attributes import offer_own_types
from qacrp_mpi.reading.listing import Listing, Request, keep_sides_apart
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.weights import is_number

_SAMPLE_BYTES = 1 << 14
_USUAL_INTERACTIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts with"}
_WORDS = re.compile(r"[^\W\d][\w\- ]*")
_HEADING = re.compile(r"(?i)(?:interaction|relation(?:ship)?|edge)?[ _]?(?:type)?|target|to|node_?[2b]")


def read_sif(data: bytes, request: Request) -> Listing:
    numbering: dict[str, int] = {}
    spellings: dict[str, str] = {}  # one object for each type, however many edges have it
    sources, targets = array("i"), array("i")
    types: list[str] = []
    for line, cells in _rows(data):
        if len(cells) == 2:
            reason = f"expected a source, an interaction and targets, not {quoted(' '.join(cells))}"
            raise Unreadable(reason + " (--format edges if it is a table)", line)
        source = numbering.setdefault(cells[0], len(numbering))
        for target in cells[2:]:
            sources.append(source)
            targets.append(numbering.setdefault(target, len(numbering)))
            types.append(spellings.setdefault(cells[1], cells[1]))
    if request.weighted:
        raise Unreadable(f"is SIF, which has no weights; leave out {request.weight_flag}")
    listing = Listing("SIF", list(numbering), np.asarray(sources), np.asarray(targets))
    if request.relation == "2":  # the number of its column
        request = replace(request, relation="interaction")
    offer_own_types(listing, "interaction", types, request)
    if request.bipartite:
        keep_sides_apart(listing)
    return listing


def looks_like_sif(data: bytes, extension: str) -> bool:
    """Three words on every line may be any table, so these need the extension."""
    rows = [cells for _, cells in _rows(first_lines(data, _SAMPLE_BYTES))]
    linked = [cells for cells in rows if len(cells) > 2]
    widths, types = set(map(len, rows)), [cells[1] for cells in linked]
    if not linked or (_HEADING.fullmatch(types[0]) and types[0] not in types[1:]):
        return extension == ".sif" and widths <= {1}
    if extension == ".sif":  # unless it is a weighted edge list
        return not all(is_number(cells[2]) and not is_number(cells[0]) for cells in linked)
    return len(widths) > 1 and 2 not in widths and _are_interactions(linked)


def _are_interactions(rows: list[list[str]]) -> bool:
    """Cytoscape's usual words; or a few words that are never nodes, between nodes that recur."""
    sources, types = {cells[0] for cells in rows}, {cells[1] for cells in rows}
    targets = {cell for cells in rows for cell in cells[2:]}
    if types <= _USUAL_INTERACTIONS:
        return True
    are_words = all(map(_WORDS.fullmatch, types)) and not re.search("[,;|]", "".join(sources | targets))
    are_few = 2 * len(types) <= len(rows) and not types & (sources | targets)
    return (
        are_words
        and are_few
        and 2 * len(sources & targets) >= len(sources)
        and not all(map(is_number, targets))
    )


def _rows(data: bytes) -> Iterator[tuple[int, list[str]]]:
    # As in Cytoscape, one tab between words means that names may hold spaces.
    has_tabs = b"\t" in data and re.search(rb"\S *\t[\t ]*+\S", data)
    for line, text in all_of(data).lines(comments=("# ", "##")):
        yield line, [cell.strip() for cell in text.split("\t") if cell.strip()] if has_tabs else text.split()
