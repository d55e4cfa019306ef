"""Find the column that holds the rows' ids."""

import re

import numpy as np

from qacrp_mpi.reading.features.cells import NO_NUMBER, NUMBER, plain_numbers, without_unit
from qacrp_mpi.reading.features.matching import Matcher
from qacrp_mpi.reading.features.table import Column, Remarks, Table
from qacrp_mpi.reading.features.texts import as_text, as_values, holds_numbers, matches
from qacrp_mpi.reading.messages import Unreadable, some_of
from qacrp_mpi.reading.tables.names import is_column_noun, plain

_SURE_NAME = re.compile(r"(?:node|vertex)s?(?:id|name|label)?|ids?")
_ENDS_IN_ID = re.compile(r".*(?:[\W_](?i:id)|[a-z]I[Dd])")
_COUNTER_NAME = re.compile(r"index|idx|unnamed0|row(?:id|name|names|number)?|")
# How surely a column holds the ids, surest first.
_SURE, _ROW_NAMES, _NAME, _SOME_ID, _FIRST_TEXT, _COUNTER, _IF_NODES = range(7)
_OUTER_COLUMNS = 50  # further inside a wide table, ids are known only by their heading
_FEW_ROWS = 20  # whose values may all differ by chance


def is_id_name(name: str) -> bool:
    return bool(_SURE_NAME.fullmatch(plain(name)) or plain(name) == "name" or _ENDS_IN_ID.fullmatch(name))


def take_ids(table: Table, asked: dict[str, str], matcher: Matcher | None, remarks: Remarks) -> Column | None:
    """Take the ids out of the table's columns, and with them any other column that only labels the rows."""
    chosen = [column for column in table.columns if asked.get(column.name) == "id"]
    if len(chosen) > 1:
        raise Unreadable(f"--feature-kinds makes ids of {some_of([c.name for c in chosen])}; choose one")
    first = next((column for column in table.columns if not _is_counter(column)), None)
    inner = range(_OUTER_COLUMNS, len(table.columns) - _OUTER_COLUMNS)
    free = [
        c
        for at, c in enumerate(table.columns)
        if c.name not in asked and (at not in inner or is_id_name(c.name))
    ]
    ranked = [(rank, c) for c in free if (rank := _rank(c, c is first, bool(matcher))) is not None]
    ranked.sort(key=lambda pair: (pair[0], plain(pair[1].name) != "node", pair[1].name))
    ids = chosen[0] if chosen else _best(ranked, table, matcher)
    is_open = ids is None and table.rows_go_by == "number"
    if is_open and first is not None and first.name not in asked and _are_whole(first):
        _doubt_first_column(table, first, matcher, remarks)
    labels = [c for rank, c in ranked if rank == _COUNTER or c.is_index or is_id_name(c.name)]
    labels = [column for column in labels if column is not ids and _distinct_share(column) > 0.9]
    if labels:
        remarks.note("left out, as they only label the rows", *(column.name for column in labels))
    taken = set(map(id, (ids, *labels)))
    table.columns = [column for column in table.columns if id(column) not in taken]
    return ids


def has_repeats(column: Column) -> bool:
    texts = list(filter(None, as_text(column.cells).to_pylist()))
    return len(set(texts)) < len(texts)


def _best(ranked: list[tuple[int, Column]], table: Table, matcher: Matcher | None) -> Column | None:
    if matcher is None:
        return ranked[0][1] if ranked else None
    hits = [matcher.count_nodes(as_values(column.cells)) for _, column in ranked]
    # Any whole numbers may chance to be nodes, so a column that nothing else speaks for must fit well.
    may_hold_ids = len(table.columns) > 1 and table.rows_go_by == "number"
    enough = 0.9 * min(table.height, matcher.size) if may_hold_ids else np.inf
    fitting = [
        (count, column)
        for count, (rank, column) in zip(hits, ranked, strict=True)
        if rank != _IF_NODES or count >= (enough if _are_whole(column) else 1)
    ]
    # Row numbers that fit must not hide that the column of ids does not.
    if ranked and ranked[0][0] == _SURE:
        fitting = [(count, column) for count, column in fitting if not _is_counter(column)]
    most = max((count for count, _ in fitting), default=0)
    return next((column for count, column in fitting if 2 * count >= most), None)


def _doubt_first_column(table: Table, first: Column, matcher: Matcher | None, remarks: Remarks) -> None:
    """No column was found to hold the ids, though the first holds whole numbers."""
    values = as_values(first.cells)
    distinct = len(set(values))
    if distinct == table.height > _FEW_ROWS:
        remarks.caution("taken as numbers, though they may be ids (--feature-kinds NAME=id)", first.name)
    is_bare = len(table.columns) == 3 and not first.named
    if matcher and is_bare and matcher.count_nodes(values) == distinct and 2 * matcher.size < table.height:
        raise Unreadable(
            "has no header, and many rows for each node; if it lists counts, head it node, feature, value"
        )


def _rank(column: Column, is_first: bool, has_graph: bool) -> int | None:
    name = column.name if column.named else ""
    if _SURE_NAME.fullmatch(plain(name)):
        return _SURE
    if column.is_index:
        return _COUNTER if _is_counter(column) else _ROW_NAMES
    is_whole = (is_first or is_id_name(name) or _is_counter(column)) and _are_whole(column)
    if not (is_whole or _are_words(column)):
        return None
    distinct = _distinct_share(column)
    if plain(name) == "name" and distinct > 0.5:
        return _NAME
    if distinct <= 0.9:
        return None
    if _is_counter(column):
        return _COUNTER
    if is_id_name(name) or (is_first and is_column_noun(name) and not name.endswith("s")):
        return _SOME_ID
    if is_first and not is_whole:
        return _FIRST_TEXT
    return _IF_NODES if has_graph else None


def _is_counter(column: Column) -> bool:
    """Whether it is the row numbers that pandas and R add."""
    is_so_named = _COUNTER_NAME.fullmatch(plain(column.name)) if column.named else column.is_index
    return bool(is_so_named) and _are_whole(column)


def _are_whole(column: Column) -> bool:
    if holds_numbers(column.cells):
        return column.cells.dtype.kind != "f" or bool((column.cells == np.floor(column.cells)).all())
    return bool(matches(as_text(column.cells), r"-?\d+|").all())


def _are_words(column: Column) -> bool:
    if holds_numbers(column.cells):
        return False
    # An even spread of the rows is enough to rule out the many columns that are plainly numbers.
    spread = as_text(column.cells[:: 1 + len(column.cells) // 20])
    if plain_numbers(spread) is not None or matches(spread, f"{NUMBER}|{NO_NUMBER}").all():
        return False
    others = matches(without_unit(as_text(column.cells))[0], f"{NUMBER}|{NO_NUMBER}")
    return bool(2 * others.sum() < len(others))


def _distinct_share(column: Column) -> float:
    texts = as_text(column.cells)
    gaps = int(matches(texts, "").sum())
    return (len(texts.unique()) - bool(gaps)) / (len(texts) - gaps) if 2 * gaps < len(texts) else 0.0
