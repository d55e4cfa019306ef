"""Counts: long tables, wide tables that are mostly zeros, and the matrix that they become."""

import re
from collections.abc import Sequence

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.reading.features.cells import NO_NUMBER, NUMBER, CellReader
from qacrp_mpi.reading.features.ids import is_id_name
from qacrp_mpi.reading.features.table import Column, ListedCells, Remarks, Table, check_cells, name_order
from qacrp_mpi.reading.features.texts import as_text, encode, holds_numbers, matches
from qacrp_mpi.reading.limits import check_size
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.tables.buffers import take
from qacrp_mpi.reading.tables.names import is_column_noun, plain

_FEATURE_NAME = re.compile(r"(?:feature|word|term|token|tag|keyword|attribute)s?(?:id|name)?")
_VALUE_NAME = re.compile(r"(?:value|count|weight)s?|n|freq|frequency")
_LARGEST = 1e12  # beyond, log p has no digits left to tell partitions apart
_MANY_COLUMNS, _MOSTLY, _SMALL = 50, 0.7, 5


def as_long_table(table: Table, remarks: Remarks) -> Table | None:
    """The table with a row for each node, if it has a line for each node and feature."""
    if len(table.columns) > _MANY_COLUMNS:
        return None
    columns = [column for column in table.columns if column.named and plain(column.name) != "unnamed0"]
    features = [column for column in columns if _FEATURE_NAME.fullmatch(plain(column.name))]
    values = [column for column in columns if _VALUE_NAME.fullmatch(plain(column.name))]
    nodes = [column for column in columns if not any(column is other for other in features + values)]
    others = []
    if {"node", "feature", "value"} <= {plain(column.name) for column in columns}:
        others = [column.name for column in nodes if plain(column.name) != "node"]
        nodes = [column for column in nodes if plain(column.name) == "node"]
    if len(features) != 1 or len(nodes) != 1 or len(values) > 1:
        return None
    node, feature = nodes[0], features[0]
    if not (is_id_name(node.name) or is_column_noun(node.name) or plain(node.name) in ("doc", "document")):
        return None
    rows, ids = encode(as_text(node.cells))
    is_exact = not others and [plain(column.name) for column in features + values] == ["feature", "value"]
    if len(ids) == table.height and not is_exact:
        return None
    if others:
        remarks.caution("the other columns of a long table are left out", *others)
    codes, names = encode(as_text(feature.cells))
    for column, gaps in ((node, matches(ids, "")[rows]), (feature, matches(names, "")[codes])):
        gaps &= ~(matches(ids, "")[rows] & matches(names, "")[codes])
        if gaps.any():
            raise Unreadable(f"the {quoted(column.name)} is missing", table.place_of(int(gaps.argmax())))
    remarks.caution_of_lookalikes("features", names.to_pylist())
    amounts = _amounts(values[0], table, remarks) if values else np.ones(table.height)
    first = np.unique(rows, return_index=True)[1]
    cells = node.cells[first] if isinstance(node.cells, np.ndarray) else take(node.cells, first)
    return Table(
        "a long table",
        len(ids),
        [],
        ListedCells(rows, codes, amounts, names.to_pylist(), unlisted=np.nan),
        node._replace(cells=cells),
        place_of=lambda row: table.place_of(int(first[row])),
    )


def _amounts(column: Column, table: Table, remarks: Remarks) -> Floats:
    if not holds_numbers(column.cells):
        codes, words = encode(as_text(column.cells))
        if (strays := ~matches(words, f"{NUMBER}|{NO_NUMBER}")[codes]).any():
            word = quoted(words[codes[strays.argmax()]].as_py())
            reason = (
                f"the value {word} is not a count; categories need a table with a column for each feature"
            )
            raise Unreadable(reason, table.place_of(int(strays.argmax())))
    only_values = Table(
        table.form, table.height, [column], place_of=table.place_of, separator=table.separator
    )
    return np.asarray(CellReader(only_values, remarks).read(column, "count"))


def spread_out(counts: ListedCells, asked: dict[str, str], height: int) -> tuple[ListedCells, list[Column]]:
    """The columns that stay counts, and in full those that are asked for as something else."""
    kinds = [asked.get(name, "count") for name in counts.names]
    wanted = [index for index, kind in enumerate(kinds) if kind not in ("count", "ignore")]
    check_cells(height, len(wanted))
    full = np.full((len(wanted), height), counts.unlisted)
    if wanted:
        listed = np.isin(counts.columns, wanted)
        cells = np.searchsorted(wanted, counts.columns[listed]) * height + counts.rows[listed]
        cells, sums = _summed(cells, counts.values[listed])
        full.flat[cells] = sums
    columns = [Column(counts.names[at], cells, counts.named) for at, cells in zip(wanted, full, strict=True)]
    kept = np.array([kind == "count" for kind in kinds], dtype=bool)[counts.columns]
    return ListedCells(counts.rows[kept], counts.columns[kept], counts.values[kept], *counts[3:]), columns


def look_like_counts(numbers: Sequence[Floats]) -> list[bool]:
    """Which columns are one of many that hold small whole numbers, mostly zeros, as counts of words do."""
    if len(numbers) < _MANY_COLUMNS:
        return [False] * len(numbers)
    chosen = [not c.all() and not ((c < 0) | (c % 1 > 0)).any() for c in numbers]
    filled = [cells[cells > 0] for cells, is_chosen in zip(numbers, chosen, strict=True) if is_chosen]
    if sum(len(cells) > 0 for cells in filled) >= _MANY_COLUMNS:
        values = np.concatenate(filled)
        if len(values) <= (1 - _MOSTLY) * len(filled) * len(numbers[0]) and np.median(values) <= _SMALL:
            return chosen
    return [False] * len(numbers)


def gather(columns: list[Column]) -> ListedCells:
    """The filled cells of columns of numbers."""
    rows = [np.flatnonzero(column.cells).astype(np.int32) for column in columns]
    return ListedCells(
        np.concatenate([np.empty(0, np.int32), *rows]),
        np.repeat(np.arange(len(columns), dtype=np.int32), list(map(len, rows))),
        np.concatenate([np.empty(0), *(c.cells[filled] for c, filled in zip(columns, rows, strict=True))]),
        [column.name for column in columns],
        all(column.named for column in columns),
    )


def count_matrix(
    counts: ListedCells, node_of_row: Ints, size: int, remarks: Remarks
) -> tuple[Matrix, list[str]]:
    """A row for each node, and the columns that have any count with their names."""
    check_size(edges=len(counts.values))
    nodes = node_of_row[counts.rows]
    _check_values(counts, nodes >= 0, remarks)
    kept = (nodes >= 0) & (counts.values > 0)
    cells, values = _summed(counts.columns[kept].astype(np.int64) << 32 | nodes[kept], counts.values[kept])
    if repeats := int(kept.sum()) - len(cells):
        remarks.note(f"added up {counted(repeats, 'repeated count')}")
    nodes = cells.astype(np.int32)
    used, starts, columns = np.unique(cells >> 32, return_index=True, return_inverse=True)
    names = [counts.names[index] for index in used.tolist()]
    spans = zip(starts.tolist(), [*starts[1:].tolist(), len(cells)], strict=False)
    keys = [
        (name_order(name if counts.named else ""), nodes[start:stop].tobytes(), values[start:stop].tobytes())
        for name, (start, stop) in zip(names, spans, strict=True)
    ]
    order = sorted(range(len(names)), key=keys.__getitem__)
    columns = np.argsort(order)[columns]
    by_row = np.argsort(nodes.astype(np.int64) << 32 | columns)
    row_starts = np.searchsorted(nodes[by_row], np.arange(size + 1)).astype(np.int64)
    weights = None if (values == 1).all() else values[by_row]
    return Matrix(row_starts, columns[by_row].astype(np.int32), weights, len(names)), [
        names[index] for index in order
    ]


def _check_values(counts: ListedCells, in_use: np.ndarray, remarks: Remarks) -> None:
    values = np.where(in_use, counts.values, 0)
    if (bad := (values < 0) | (values > _LARGEST)).any():
        index = int(bad.argmax())
        raise Unreadable(
            f"{quoted(counts.names[counts.columns[index]])} has the value {values[index]:g}, but counts are "
            f"from 0 to {_LARGEST:g}; give --feature-kinds '*=number' if these are measurements"
        )
    if np.isnan(values).any():
        remarks.note("missing counts are taken as 0")
    if (values % 1 > 0).any():
        remarks.caution(
            "some counts are not whole, and their unit matters (--feature-kinds '*=number' for measurements)"
        )


def _summed(cells: np.ndarray, values: Floats) -> tuple[np.ndarray, Floats]:
    """Distinct sorted cells. Each one's values are added smallest first, so that their order is no matter."""
    order = np.argsort(cells)
    distinct, starts = np.unique(cells[order], return_index=True)
    if len(distinct) == len(cells):
        return distinct, values[order]
    return distinct, np.add.reduceat(values[np.lexsort((values, cells))], starts)
