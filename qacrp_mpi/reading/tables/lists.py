"""Cells that list several nodes, such as a;b;c or ['a', 'b'], become an edge for each.

This works on the distinct ids of a whole listing, so it serves every reader, and no order of rows sways it.
"""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Bools, Ints
from qacrp_mpi.reading.limits import check_size, check_unpacked
from qacrp_mpi.reading.listing import Listing
from qacrp_mpi.reading.messages import quoted

# What may stand between items, and the share of them that must look like ids. Names often hold the last two.
_MARKS = {";": 0.6, "|": 0.6, ",": 0.75, " ": 0.9}
_BRACKETED = re.compile(r"\[(.*)\]|\{(.*)\}|c?\((.*)\)|set\(\)", re.DOTALL)
_QUOTED_ITEM = r"""'((?:[^'\\]|\\.)*+)'|"((?:[^"\\]|\\.)*+)\""""
_QUOTED_ITEMS = re.compile(rf"(?:\s*+(?:{_QUOTED_ITEM})\s*+,?)++")
_ESCAPE = re.compile(r"""\\(['"\\])""")
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
_EDGE_BYTES = 8

_Items = dict[int, Sequence[Hashable]]  # by the number of the id that lists them


class Several(NamedTuple):
    """Stands in for a frame's cell that is a list already."""

    items: tuple[Hashable, ...]


class _Column(NamedTuple):
    own: Bools  # for each id, whether it may be a list: it stands in this column, and only here
    other: Bools  # whether it stands in the other one
    is_plural: bool  # by its heading
    has_one_row_each: bool  # the other column repeats no id


def split_lists(listing: Listing, plural: Sequence[bool], said: bool | None) -> None:
    """`plural` says which of the two ends' headings name several nodes; `said` is the user's word."""
    texts, items = _texts_and_lists(listing.nodes)
    joined = "" if said is False else "".join(texts)
    marked = {mark: _holding(mark, texts) for mark in (*_MARKS, "[", "{", "(") if mark in joined}
    for column in _columns(listing, plural, bool(said)) if marked else ():
        in_brackets = _bracketed(texts, column, marked, bool(said))
        if said or not in_brackets:
            items |= _delimited(listing, texts, column, marked, said)
        items |= in_brackets
    if items:
        example = listing.nodes[max(items, key=lambda number: (len(items[number]), texts[number]))]
        if isinstance(example, str):
            listing.remarks.append(
                f"cells such as {quoted(example)} list several nodes (--columns no-lists if not)"
            )
        _expand(listing, items)


def _texts_and_lists(nodes: Sequence[Hashable]) -> tuple[Sequence[str], _Items]:
    kinds = set(map(type, nodes))
    if kinds == {str}:
        return nodes, {}  # type: ignore[return-value]
    if not kinds & {str, Several}:
        return (), {}
    lists: _Items = {number: node.items for number, node in enumerate(nodes) if isinstance(node, Several)}
    return [str(node) if isinstance(node, str | int) else "" for node in nodes], lists


def _holding(mark: str, texts: Sequence[str]) -> Bools:
    return np.array([mark in text for text in texts], dtype=bool)


def _columns(listing: Listing, plural: Sequence[bool], said: bool) -> list[_Column]:
    rows = [np.bincount(ends, minlength=len(listing.nodes)) for ends in (listing.source, listing.target)]
    return [
        _Column((own > 0) & ((other == 0) | said), other > 0, is_plural, bool((other <= 1).all()))
        for own, other, is_plural in zip(rows, rows[::-1], plural, strict=True)
    ]


def _bracketed(texts: Sequence[str], column: _Column, marked: dict[str, Bools], said: bool) -> _Items:
    """Lists as Python, R and PostgreSQL print them. Where both columns have brackets, they are ids."""
    has_bracket = np.any([marked.get(mark, np.zeros(len(texts), bool)) for mark in "[{("], axis=0)
    numbers = np.flatnonzero(has_bracket).tolist()
    found = {number: match for number in numbers if (match := _BRACKETED.fullmatch(texts[number].strip()))}
    insides = {
        number: "".join(filter(None, found[number].groups())) for number in found if column.own[number]
    }
    items: _Items = {number: _items_of(inside) for number, inside in insides.items()}
    is_whole_column = len(items) == len(found) == column.own.sum()
    return (
        items
        if said or _are_printed_lists([texts[number].strip() for number in items], items, is_whole_column)
        else {}
    )


def _are_printed_lists(cells: list[str], items: _Items, is_whole_column: bool) -> bool:
    if any(cell.startswith("(") for cell in cells):  # tuples of one length are ids, as in a grid
        return is_whole_column and len(set(map(len, items.values()))) > 1
    if any(_QUOTED_ITEMS.fullmatch(cell.lstrip("c")[1:-1]) for cell in cells):
        return True
    # Single words in brackets are names such as [deleted].
    are_like_titles = all(len(row) < 2 and not "".join(map(str, row)).isdigit() for row in items.values())
    return is_whole_column and not are_like_titles


def _items_of(inside: str) -> list[str]:
    if _QUOTED_ITEMS.fullmatch(inside):
        return [
            _ESCAPE.sub(r"\1", one or other)
            for one, other in re.findall(_QUOTED_ITEM, inside)
            if one or other
        ]
    are_numbers = inside.replace(" ", "").isdigit()  # as NumPy prints them
    return _split(inside, next((mark for mark in ",;|" if mark in inside), " " if are_numbers else ","))


def _delimited(
    listing: Listing, texts: Sequence[str], column: _Column, marked: dict[str, Bools], said: bool | None
) -> _Items:
    for mark in (mark for mark in _MARKS if mark in marked):
        numbers = np.flatnonzero(marked[mark] & column.own).tolist()
        if not _may_separate(mark, len(numbers), int((marked[mark] & column.other).sum()), column, said):
            continue
        items = {number: _split(texts[number], mark) for number in numbers}
        share = _share_of_ids(list(items.values()), set(texts))
        if (said and mark != " ") or _are_lists(mark, list(items.values()), share, column):
            return dict(items)
        if share >= _MARKS[mark] / 2:
            example = quoted(min(texts[number] for number in numbers))
            listing.cautions.append(
                f"{example} is taken as one node; give --columns lists if such cells list several"
            )
            break
    return {}


def _may_separate(mark: str, cells: int, others: int, column: _Column, said: bool | None) -> bool:
    """A mark that the other column's ids hold too is part of the names."""
    if mark == " ":
        return cells > 0 and not others and (column.is_plural or column.has_one_row_each or bool(said))
    return cells > (0 if said else 2 * others)


def _are_lists(mark: str, rows: list[list[str]], share: float, column: _Column) -> bool:
    if column.is_plural and (mark in ";|" or share >= _MARKS[mark] / 2):
        return True
    return share >= _MARKS[mark] and sum(map(len, rows)) > 2  # one pair proves nothing


def _share_of_ids(rows: list[list[str]], ids: set[str]) -> float:
    """How many items are ids by themselves, or stand at several places, as the parts of a name do not."""
    places = Counter(item for item, _ in {(item, place) for row in rows for place, item in enumerate(row)})
    are_ids = [item in ids or places[item] > 1 for row in rows for item in row]
    return sum(are_ids) / max(1, len(are_ids))


def _split(text: str, mark: str) -> list[str]:
    return [item for part in text.split(mark) if (item := part.strip())]


def _expand(listing: Listing, items: _Items) -> None:
    rows = [items.get(number, (node,)) for number, node in enumerate(listing.nodes)]
    if any(
        isinstance(node, int) for node in listing.nodes
    ):  # a frame keeps such a column as text, 7 included
        rows = [[int(n) if isinstance(n, str) and _WHOLE.fullmatch(n) else n for n in row] for row in rows]
    numbering: dict[Hashable, int] = {}
    members = np.array([numbering.setdefault(node, len(numbering)) for row in rows for node in row], np.int32)
    lengths = np.array(list(map(len, rows)))
    edges = int((lengths[listing.source] * lengths[listing.target]).sum())
    check_size(len(numbering), edges)
    check_unpacked(_EDGE_BYTES * edges, len(members) + len(listing.source))  # lists on both sides multiply

    origin, source = _members_of(listing.source, members, lengths)
    again, listing.target = _members_of(listing.target[origin], members, lengths)
    listing.nodes, listing.source = list(numbering), source[again]
    for name in ("weight", "relation", "two_way"):
        if isinstance(values := getattr(listing, name), np.ndarray):
            setattr(listing, name, values[origin[again]])


def _members_of(ends: Ints, members: Ints, lengths: np.ndarray) -> tuple[np.ndarray, Ints]:
    """For each item of each cell: its row, and its node."""
    counts = lengths[ends]
    rows = np.repeat(np.arange(len(ends)), counts)
    shifts = np.cumsum(lengths)[ends] - np.cumsum(counts)
    return rows, members[np.arange(len(rows)) + shifts[rows]]
