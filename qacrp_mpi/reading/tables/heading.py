"""Find where a table's titles end, and whether its first row is a header."""

import itertools
import re
from typing import NamedTuple

from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.columns import name_or_number
from qacrp_mpi.reading.tables.first_rows import count_titles, is_header, recurs
from qacrp_mpi.reading.tables.known import Match, match_known
from qacrp_mpi.reading.tables.names import (
    find_ends,
    find_weight,
    plain,
)
from qacrp_mpi.reading.tables.rows import Cursor, Row, split_line
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS
from qacrp_mpi.reading.tables.tidying import mitab_headings
from qacrp_mpi.reading.weights import is_number

_RULE = re.compile(r"[-=:+| \t,;]{5,}")


class Heading(NamedTuple):
    names: list[str] | None  # from the header, or from a comment that stands for one
    header: Row | None
    body: list[Row]  # the sampled rows of data
    start: Row  # where reading starts
    remarks: list[str]


def find_heading(cursor: Cursor, sample: list[Row], request: Request) -> Heading:
    """The header is a row with telling names, else such a comment, else a first row unlike the rest."""
    said, wanted = request.columns.header, _wanted_names(request, cursor)
    rows = _data_rows(sample, keep_marked=request.columns.comments is False)
    if said is not False and (index := _named_header(rows, wanted, cursor.data)) is not None:
        return _under_header(sample, rows[index], _remark_on_titles(rows, index))

    index = count_titles(rows, cursor.data)
    first, remarks = rows[index], _remark_on_titles(rows, index)
    if said is False:
        return Heading(None, None, rows[index:], first, remarks)
    commented = _commented_header(cursor, sample, first, wanted)
    if wanted and not commented:
        flags = "--columns" if request.relation is None else "--columns and --relation"
        reason = f"no header has {some_of(wanted)}; this row has {some_of(first.cells)}"
        raise Unreadable(f"{reason}; check {flags}", first.line)
    if said or (not commented and is_header(first, rows[index + 1 :], cursor.data)):
        return _under_header(sample, first, remarks)
    return Heading(commented, None, rows[index:], first, remarks)


def known_heading(sample: list[Row]) -> tuple[Heading, Match] | None:
    """The heading of another program's export, with its rows made plain."""
    for row, below in itertools.zip_longest(sample[:MOST_TITLE_ROWS], sample[1:MOST_TITLE_ROWS]):
        standard = mitab_headings(row.cells)
        if match := match_known(standard or row.cells, below.cells if below else []):
            body = [other for other in sample if other.line >= row.line and not other.is_marked]
            heading = Heading(None, None, body, row, []) if standard else _under_header(sample, row, [])
            if match.known.tidy:
                heading = heading._replace(body=[r._replace(cells=match.tidy(r.cells)) for r in heading.body])
            return heading._replace(names=match.names), match
    return None


def _wanted_names(request: Request, cursor: Cursor) -> list[str]:
    """The columns that the user gave by name."""
    asked = [*(request.columns.ends or ()), request.columns.weight]
    if cursor.dialect.attributes:  # there the weight and the type go by keys, not by columns
        return []
    if request.relation is not None:
        asked.append(name_or_number(request.relation))
    return [name for name in asked if isinstance(name, str)]


def _data_rows(sample: list[Row], keep_marked: bool) -> list[Row]:
    rows = [row for row in sample if not row.is_marked or (keep_marked and not row.is_plain_comment)]
    if not rows:
        advice = "; if ids start with # or %, give --columns no-comments" if sample else ""
        raise Unreadable(f"has no edges{advice}")
    return rows


def _remark_on_titles(rows: list[Row], count: int) -> list[str]:
    return [f"skipped {counted(count, 'title row')} from {quoted(rows[0].text)}"] if count else []


def _under_header(sample: list[Row], header: Row, remarks: list[str]) -> Heading:
    below = [row for row in sample if row.line > header.line]
    if below and _RULE.fullmatch(below[0].text) and "--" in below[0].text:
        del below[0]
    body = [row for row in below if not row.is_comment]
    if not body:
        raise Unreadable("has a header but no edges (--columns no-header if this is an edge)", header.line)
    return Heading(header.cells, header, body, below[0], remarks)


def _named_header(rows: list[Row], wanted: list[str], data: bytes) -> int | None:
    """The first row that has the user's names, or names that can only be a header's."""
    top = enumerate(rows[:MOST_TITLE_ROWS])
    if wanted:
        return next((index for index, row in top if _has_all(row.cells, wanted)), None)
    index = next((index for index, row in top if _is_sure_header(row, rows[index + 1 : index + 4])), None)
    if index is not None:
        above = [row for row in rows[:index] if row.filled == rows[index].filled and len(row.cells) > 1]
        if any(recurs(data, row, row.cells[:1]) for row in above):
            reason = "a header stands below rows of edges; move it up, or give --columns no-header"
            raise Unreadable(reason, rows[index].line)
    return index


def _is_sure_header(row: Row, below: list[Row]) -> bool:
    ends = find_ends(row.cells)
    # A sentence may have "from" and "to" in it too.
    is_sentence = bool(below) and row.filled > 1 + max(len(other.cells) for other in below)
    return ends is not None and ends.sure and not is_sentence


def _has_all(names: list[str], wanted: list[str]) -> bool:
    return {plain(name) or name for name in wanted} <= {plain(name) or name for name in names}


def _commented_header(cursor: Cursor, sample: list[Row], first: Row, wanted: list[str]) -> list[str] | None:
    """Column names in a comment above the data, as numpy.savetxt and SNAP write them."""
    for row in reversed([row for row in sample if row.line < first.line and row.is_marked]):
        for names in (split_line(row.text.lstrip("#%/ "), cursor.dialect) or [], row.cells):
            if len(names) != len(first.cells):
                continue
            if wanted and _has_all(names, wanted):
                return names
            if not wanted and _may_name_columns(names, cursor.dialect.separator):
                # "# from a to" is prose: the words of a header do not come again as ids.
                return None if recurs(cursor.data, row, names) else names
    return None


def _may_name_columns(names: list[str], separator: str) -> bool:
    ends = find_ends(names)
    is_tabulated = separator != " " and len(names) > 2 and not any(map(is_number, names))
    return ends is not None and (ends.sure or is_tabulated or find_weight(names, ends[:2]) is not None)
