"""More rows of a table that has been read: no column's kind is guessed again."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.reading.features.cells import CellReader
from qacrp_mpi.reading.features.counts import count_matrix, gather, spread_out
from qacrp_mpi.reading.features.objects import object_table
from qacrp_mpi.reading.features.table import ListedCells, Remarks, Table, in_words, unnamed
from qacrp_mpi.reading.messages import Unreadable, some_of


def rows_like(fitted: Features, source: Any, names: Sequence[str] | None) -> Features:
    """The columns that `fitted` has, by name. A category that it lacks is missing.

    `names` are those of all the columns that it was read from, and None if they went by their places.
    """
    try:
        return _rows_like(fitted, _named(object_table(source), names))
    except Unreadable as error:
        raise error.in_source("the new rows") from None


def _named(table: Table, names: Sequence[str] | None) -> Table:
    """An array may follow a fit on a frame, and a frame a fit on an array."""
    columns = [column for column in table.columns if not column.is_index]
    if table.counts is not None:
        table.counts = table.counts._replace(names=names or table.counts.names)
    elif names is None:
        table.columns = [*(unnamed(place, each.cells) for place, each in enumerate(columns)), *columns]
    elif len(names) == len(columns):
        table.columns = [each._replace(name=name) for name, each in zip(names, columns, strict=True)]
    return table


def _rows_like(fitted: Features, table: Table) -> Features:
    remarks, counts = Remarks(), None
    kinds = dict.fromkeys(fitted.number_names, "number") | dict.fromkeys(fitted.category_names, "category")
    if table.counts is None:
        kinds |= dict.fromkeys(fitted.count_names, "count")
    else:
        asked = dict.fromkeys(table.counts.names, "ignore") | dict.fromkeys(fitted.count_names, "count")
        counts, table.columns = spread_out(table.counts, asked | kinds, table.height)
    reader, columns = CellReader(table, remarks), {column.name: column for column in table.columns}
    if absent := [name for name in kinds if name not in columns]:
        raise Unreadable(f"found no column, or several, for {some_of(absent)}")
    cells: dict[str, Any] = {name: reader.read(columns[name], kind) for name, kind in kinds.items()}
    if counts is None:
        counts = gather([columns[name]._replace(cells=cells[name]) for name in fitted.count_names])
    codes = [
        _places(cells[name].values, values)[cells[name].codes]
        for name, values in zip(fitted.category_names, fitted.category_values, strict=True)
    ]
    return replace(
        fitted,
        numbers=np.array([cells[name] for name in fitted.number_names]).reshape(-1, table.height).T,
        categories=np.array(codes, np.int32).reshape(-1, table.height).T,
        counts=_counts_like(fitted, counts, table.height, remarks),
        notes=(),
        cautions=tuple(f"In the new rows, {line}." for line in in_words(remarks.cautions)),
    )


def _places(names: Any, known: tuple[str, ...]) -> Ints:
    """Of each name among the known, or −1; and one more −1 at the end."""
    place = {name: index for index, name in enumerate(known)}
    return np.array([*(place.get(name, -1) for name in names), -1], np.int32)


def _counts_like(fitted: Features, counts: ListedCells, height: int, remarks: Remarks) -> Matrix:
    matrix, names = count_matrix(counts, np.arange(height, dtype=np.int32), height, remarks)
    rows, columns = np.repeat(np.arange(height), np.diff(matrix.starts)), _places(names, fitted.count_names)
    columns = columns[matrix.columns]
    weights, kept = np.ones(len(rows)) if matrix.weights is None else matrix.weights, columns >= 0
    cells = csr_array((weights[kept], (rows[kept], columns[kept])), (height, len(fitted.count_names)))
    return Matrix(cells.indptr.astype(np.int64), cells.indices.astype(np.int32), cells.data, cells.shape[1])
