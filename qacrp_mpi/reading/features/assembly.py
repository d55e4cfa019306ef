"""From a table whose rows have found their nodes to `Features`, in an order that is the content's own."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.features import Features
from qacrp_mpi.reading.features.cells import Categories, CellReader
from qacrp_mpi.reading.features.counts import count_matrix, gather, look_like_counts, spread_out
from qacrp_mpi.reading.features.doubts import doubt_categories, doubt_far_values
from qacrp_mpi.reading.features.table import Column, Remarks, Table, check_cells, name_order
from qacrp_mpi.reading.messages import Unreadable, quoted

_RANKED_NODES = 256
_CONSTANT = "left out, as they are constant or empty"
_COPIES = "left out, as they repeat another column"
_SAME = 1e-9  # in standard deviations


def assemble(
    table: Table, asked: dict[str, str], node_of_row: Ints, nodes: Sequence[object], remarks: Remarks
) -> Features:
    counts = None
    if table.counts is not None:
        counts, table.columns = spread_out(table.counts, asked, table.height)
    numbers, categories, tallies = _by_kind(table, asked, remarks)
    check_cells(len(nodes), len(numbers) + len(categories))
    row_of_node = _one_row_each(table, numbers + categories + tallies, node_of_row, nodes, remarks)
    has_row = row_of_node >= 0
    is_used = np.isin(np.arange(table.height), row_of_node)
    matrix, count_names = count_matrix(
        gather(tallies) if counts is None else counts,
        node_of_row if counts is not None else np.where(is_used, node_of_row, -1),
        len(nodes),
        remarks,
    )
    if empty := {column.name for column in tallies} - set(count_names):
        remarks.note(_CONSTANT, *empty)

    number_names, values = _tidy_numbers(numbers, row_of_node, remarks)
    categories = [c._replace(cells=_of_nodes(c.cells, row_of_node)) for c in categories]
    categories = _tidy_categories(categories, asked, remarks)
    category_names = [column.name for column in categories]
    codes = np.array([column.cells.codes for column in categories], dtype=np.int32).reshape(-1, len(nodes))
    has_gaps = np.append((np.isnan(values) & has_row).any(axis=1), ((codes < 0) & has_row).any(axis=1))
    for name in compress(number_names + category_names, has_gaps):
        remarks.note("some cells are missing", name)
    return Features(
        np.ascontiguousarray(values.T),
        _distinct(number_names),
        np.ascontiguousarray(codes.T),
        _distinct(category_names),
        tuple(tuple(column.cells.values) for column in categories),
        matrix,
        _distinct(count_names),
    )


def _by_kind(
    table: Table, asked: dict[str, str], remarks: Remarks
) -> tuple[list[Column], list[Column], list[Column]]:
    """Columns of numbers, of categories and of counts."""
    if misplaced := [column.name for column in table.columns if asked.get(column.name) == "id"]:
        raise Unreadable(f"{quoted(misplaced[0])} cannot hold the ids of {table.form}; check --feature-kinds")
    reader = CellReader(table, remarks)
    wanted = [column for column in table.columns if asked.get(column.name) != "ignore"]
    read = [
        Column(c.name, cells, c.named)
        for c, cells in zip(wanted, reader.read_all(wanted, asked), strict=True)
    ]
    categories = [column for column in read if isinstance(column.cells, Categories)]
    numeric = [column for column in read if isinstance(column.cells, np.ndarray)]
    free = [column for column in numeric if column.name not in asked]
    numbers = [column for column in numeric if asked.get(column.name) == "number"]
    tallies = [column for column in numeric if asked.get(column.name) == "count"]
    are_counts = look_like_counts([column.cells for column in free])
    for column, is_count in zip(free, are_counts, strict=True):
        (tallies if is_count else numbers).append(column)
    if any(are_counts):
        remarks.caution(
            f"{sum(are_counts):,} columns of small whole numbers, mostly zeros, are taken as counts "
            "(--feature-kinds '*=number' if they are not)"
        )
    return numbers, categories, tallies


def _one_row_each(
    table: Table, columns: list[Column], node_of_row: Ints, nodes: Sequence[object], remarks: Remarks
) -> Ints:
    """Each node's row, or −1. A node may have several only if they say the same."""
    rows = np.flatnonzero(node_of_row >= 0).astype(np.int32)
    row_of_node = np.full(len(nodes), -1, dtype=np.int32)
    row_of_node[node_of_row[rows[::-1]]] = rows[::-1]
    repeats = rows[row_of_node[node_of_row[rows]] != rows]
    if not len(repeats):
        return row_of_node
    firsts = row_of_node[node_of_row[repeats]]
    for column in columns:
        cells = column.cells.codes if isinstance(column.cells, Categories) else column.cells
        differs = (cells[repeats] != cells[firsts]) & ~(np.isnan(cells[repeats]) & np.isnan(cells[firsts]))
        if differs.any():
            row = int(repeats[differs.argmax()])
            raise Unreadable(
                f"the id {quoted(nodes[node_of_row[row]])} comes again with another {quoted(column.name)}; "
                "keep one row for each node, or name another column of ids with --feature-kinds NAME=id",
                table.place_of(row),
            )
    remarks.note(f"merged {counted(len(repeats), 'repeated row')}")
    return row_of_node


def _of_nodes(categories: Categories, row_of_node: Ints) -> Categories:
    """The categories that nodes have, sorted."""
    codes = np.where(row_of_node >= 0, categories.codes[row_of_node], -1)
    used = np.flatnonzero(np.bincount(codes + 1)[1:]).tolist()
    values = sorted({categories.values[code] for code in used}, key=name_order)
    number = {value: index for index, value in enumerate(values)}
    renumbered = np.array([*(number.get(value, -1) for value in categories.values), -1], dtype=np.int32)
    return Categories(renumbered[codes], values)


def _tidy_numbers(columns: list[Column], row_of_node: Ints, remarks: Remarks) -> tuple[list[str], Floats]:
    """The names of those that say something new, and a row of values for each."""
    if not columns:
        return [], np.empty((0, len(row_of_node)))
    values = np.array([column.cells for column in columns]).take(row_of_node, axis=1)
    values[:, row_of_node < 0] = np.nan
    varies = np.fmin.reduce(values, axis=1) < np.fmax.reduce(values, axis=1)
    for column in compress(columns, ~varies):
        remarks.note(_CONSTANT, column.name)
    ranks = _ranks(values[:, :_RANKED_NODES])

    def key(at: int) -> tuple[object, ...]:
        # Ranks come first, so that a change of unit leaves the order alone.
        return (
            name_order(columns[at].name if columns[at].named else ""),
            ranks[at].tobytes(),
            values[at].tobytes(),
        )

    order = np.array(sorted(np.flatnonzero(varies).tolist(), key=key), dtype=np.intp)
    values = values[order]
    is_copy = _copies(values)
    for at in order[is_copy]:
        remarks.note(_COPIES, columns[at].name)
    names, values = [columns[at].name for at in order[~is_copy]], values[~is_copy]
    doubt_far_values(names, values, remarks)
    return names, values


def _ranks(rows: Floats) -> np.ndarray:
    """Each value's place among the distinct ones of its row. Gaps come last."""
    rows = np.where(np.isnan(rows), np.inf, rows)
    order, ranks = np.argsort(rows, axis=1), np.zeros(rows.shape, dtype=np.uint8)
    rising = np.take_along_axis(rows, order, axis=1)
    np.put_along_axis(ranks, order[:, 1:], np.cumsum(rising[:, 1:] != rising[:, :-1], axis=1), axis=1)
    return ranks


def _copies(columns: Floats) -> np.ndarray:
    """Which columns are an earlier one over again, in any unit. Only those with like sums are compared."""
    probe = np.random.default_rng(0).standard_normal(columns.shape[1]) / columns.shape[1]
    parts = np.array_split(columns, 1 + (columns.size >> 20))
    sums = np.concatenate([abs(np.nansum(_standard(part) * probe, axis=1)) for part in parts])
    order, is_copy = np.argsort(sums), np.zeros(len(columns), dtype=bool)
    for run in np.split(order, np.flatnonzero(np.diff(sums[order]) > _SAME) + 1):
        while len(run) > 1:
            run = np.sort(run)
            cells = _standard(columns[run])
            alike = [
                np.isclose(s * cells[1:], cells[0], 0, _SAME, equal_nan=True).all(axis=1) for s in (1, -1)
            ]
            is_copy[run[1:]] = alike[0] | alike[1]
            run = run[1:][~is_copy[run[1:]]]
    return is_copy


def _standard(rows: Floats) -> Floats:
    rows = rows / np.nanmax(np.abs(rows), axis=1, keepdims=True)  # squares must not overflow
    rows -= np.nanmean(rows, axis=1, keepdims=True)
    spread = np.sqrt(np.nanmean(rows * rows, axis=1, keepdims=True))
    return rows / np.where(spread > 0, spread, 1)


def _tidy_categories(columns: list[Column], asked: dict[str, str], remarks: Remarks) -> list[Column]:
    kept: dict[bytes, Column] = {}
    for column in sorted(
        columns,
        key=lambda c: (name_order(c.name if c.named else ""), c.cells.codes.tobytes(), c.cells.values),
    ):
        codes, values = column.cells
        filled, is_free = int(np.count_nonzero(codes >= 0)), column.name not in asked
        _, first = np.unique(codes, return_index=True)
        if len(values) < 2:
            remarks.note(_CONSTANT, column.name)
        elif is_free and len(values) > 0.9 * filled:
            remarks.caution("left out, as nearly every row has its own text", column.name)
        elif kept.setdefault(np.append(first[-len(values) :], -1)[codes].tobytes(), column) is not column:
            remarks.note(_COPIES, column.name)
        else:
            remarks.caution_of_lookalikes(f"values of {quoted(column.name)}", values)
            if is_free:
                doubt_categories(column.name, values, filled, remarks)
    return list(kept.values())


def _distinct(names: list[str]) -> tuple[str, ...]:
    """A name that comes again gets a number."""
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(numbered)
