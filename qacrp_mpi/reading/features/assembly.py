"""From a table whose rows have found their nodes to `Features`, in an order that is the content's own."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.features import Features
from qacrp_mpi.reading.features.cells import Categories, CellReader
from qacrp_mpi.reading.features.counts import count_matrix, gather, look_like_counts, spread_out
from qacrp_mpi.reading.features.table import Column, Remarks, Table, check_cells, name_order
from qacrp_mpi.reading.messages import Unreadable, quoted

_RANKED_NODES = 256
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
        remarks.note("left out, as they are constant or empty", *empty)

    numbers = [c._replace(cells=np.where(has_row, c.cells[row_of_node], np.nan)) for c in numbers]
    categories = [c._replace(cells=_of_nodes(c.cells, row_of_node)) for c in categories]
    numbers = _tidy_numbers(numbers, remarks)
    categories = _tidy_categories(categories, asked, remarks)
    for column in numbers + categories:
        if _gaps(column)[has_row].any():
            remarks.note("some cells are missing", column.name)
    return Features(
        _side_by_side([column.cells for column in numbers], len(nodes), np.float64),
        _distinct([column.name for column in numbers]),
        _side_by_side([column.cells.codes for column in categories], len(nodes), np.int32),
        _distinct([column.name for column in categories]),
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
    read = [column._replace(cells=reader.read(column, asked.get(column.name))) for column in wanted]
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
    used = np.unique(codes[codes >= 0]).tolist()
    values = sorted({categories.values[code] for code in used}, key=name_order)
    number = {value: index for index, value in enumerate(values)}
    renumbered = np.array([*(number.get(value, -1) for value in categories.values), -1], dtype=np.int32)
    return Categories(renumbered[codes], values)


def _tidy_numbers(columns: list[Column], remarks: Remarks) -> list[Column]:
    def is_constant(column: Column) -> bool:
        return not np.fmin.reduce(column.cells) < np.fmax.reduce(column.cells)

    def key(column: Column) -> tuple[object, ...]:
        # Ranks come first, so that a change of unit leaves the order alone.
        ranks = np.unique(column.cells[:_RANKED_NODES], return_inverse=True)[1]
        return name_order(column.name if column.named else ""), ranks.tobytes(), column.cells.tobytes()

    columns = _without(columns, is_constant, "left out, as they are constant or empty", remarks.note)
    columns.sort(key=key)
    copies = _copies([column.cells for column in columns])
    if copies:
        remarks.note("left out, as they repeat another column", *(columns[index].name for index in copies))
    return [column for index, column in enumerate(columns) if index not in copies]


def _copies(columns: list[Floats]) -> set[int]:
    """The columns that are an earlier one over again, in any unit. Only those with like sums are compared."""
    if not columns:
        return set()
    probe = np.random.default_rng(0).standard_normal(len(columns[0])) / len(columns[0])
    sums = np.array([abs(np.nansum(_standard(cells) * probe)) for cells in columns])
    order, copies = np.argsort(sums), set()
    for run in np.split(order, np.flatnonzero(np.diff(sums[order]) > _SAME) + 1):
        kept: list[Floats] = []
        for index in sorted(run.tolist()) if len(run) > 1 else ():
            cells = _standard(columns[index])
            if any(
                np.allclose(s * cells, other, 0, _SAME, equal_nan=True) for other in kept for s in (1, -1)
            ):
                copies.add(index)
            else:
                kept.append(cells)
    return copies


def _standard(cells: Floats) -> Floats:
    cells = cells / np.nanmax(np.abs(cells))  # squares must not overflow
    cells = cells - np.nanmean(cells)
    return cells / (np.sqrt(np.nanmean(cells * cells)) or 1)


def _tidy_categories(columns: list[Column], asked: dict[str, str], remarks: Remarks) -> list[Column]:
    def is_free_text(column: Column) -> bool:
        return column.name not in asked and len(column.cells.values) > 0.9 * (column.cells.codes >= 0).sum()

    seen = set()

    def is_copy(column: Column) -> bool:
        codes = column.cells.codes
        _, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
        grouping = np.where(codes < 0, -1, first[inverse]).tobytes()
        known = grouping in seen
        seen.add(grouping)
        return known

    phrase = "left out, as they are constant or empty"
    columns = _without(columns, lambda column: len(column.cells.values) < 2, phrase, remarks.note)
    columns = _without(
        columns, is_free_text, "left out, as nearly every row has its own text", remarks.caution
    )
    columns.sort(
        key=lambda c: (name_order(c.name if c.named else ""), c.cells.codes.tobytes(), c.cells.values)
    )
    for column in columns:
        remarks.caution_of_lookalikes(f"values of {quoted(column.name)}", column.cells.values)
    return _without(columns, is_copy, "left out, as they repeat another column", remarks.note)


def _without(
    columns: list[Column], is_unwanted: Callable[[Column], bool], phrase: str, say: Callable[[str, str], None]
) -> list[Column]:
    kept = []
    for column in columns:
        if is_unwanted(column):
            say(phrase, column.name)
        else:
            kept.append(column)
    return kept


def _gaps(column: Column) -> np.ndarray:
    return column.cells.codes < 0 if isinstance(column.cells, Categories) else np.isnan(column.cells)


def _side_by_side(columns: list[np.ndarray], height: int, dtype: type) -> np.ndarray:
    return np.stack(columns, axis=1) if columns else np.empty((height, 0), dtype=dtype)


def _distinct(names: list[str]) -> tuple[str, ...]:
    """A name that comes again gets a number."""
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(numbered)
