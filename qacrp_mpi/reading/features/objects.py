"""Features that are already in memory. Rows and columns are counted from 0, as Python does."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from qacrp_mpi.reading.features.table import Column, ListedCells, Table, check_cells, unnamed
from qacrp_mpi.reading.limits import check_declared, check_unpacked
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.objects.annotated import is_annotated, member
from qacrp_mpi.reading.objects.arrow import UNNAMED_INDEX, arrow_values, range_index
from qacrp_mpi.reading.objects.columns import Coded, as_list
from qacrp_mpi.reading.objects.node_attributes import attribute_values
from qacrp_mpi.reading.objects.sparse import check_matrix
from qacrp_mpi.reading.objects.values import is_instance_of, is_missing, is_sparse
from qacrp_mpi.reading.ordering import stable_text


def object_table(source: Any) -> Table:
    if is_sparse(source):
        return sparse_table(source)
    if is_instance_of(source, "pandas", "Series") or is_instance_of(source, "polars", "Series"):
        source = source.to_frame()
    if is_instance_of(source, "pandas", "DataFrame"):
        return _pandas_table(source)
    if is_instance_of(source, "polars", "LazyFrame"):
        source = source.collect()
    if hasattr(source, "__arrow_c_stream__"):
        return arrow_table(pa.table(source))
    if isinstance(source, Sequence) and source and all(isinstance(row, Mapping) for row in source):
        names = dict.fromkeys(name for row in source for name in row)
        columns = [Column(stable_text(name), _objects([row.get(name) for row in source])) for name in names]
        return Table("a list of records", len(source), columns)
    if isinstance(source, Sequence | np.ndarray) and not isinstance(source, bytes):
        return _array_table(source)
    raise Unreadable(
        "should be a path, a data frame, an array, a SciPy sparse matrix or names of node attributes, "
        f"not {type(source).__name__}"
    )


def sparse_table(matrix: Any) -> Table:
    check_matrix(matrix)
    check_declared(max(matrix.shape), matrix.nnz)
    stored = matrix.tocoo()
    names = [f"column {number}" for number in range(matrix.shape[1])]
    cells = stored.row.astype(np.int32), stored.col.astype(np.int32), stored.data.astype(np.float64)
    return Table(
        "a sparse matrix", matrix.shape[0], [], ListedCells(*cells, names, False), rows_go_by="order"
    )


def _array_table(source: Any) -> Table:
    if isinstance(source, np.ma.MaskedArray):
        source = np.array(source.tolist(), dtype=object)
    try:
        array = np.asarray(source)
    except ValueError:
        raise Unreadable("its rows differ in length") from None
    if array.dtype.kind == "U" and not isinstance(source, np.ndarray):
        array = np.array(source, dtype=object)
    if array.dtype.names and array.ndim == 1:
        columns = [Column(name, _cells(array[name])) for name in array.dtype.names]
    else:
        array = array[:, None] if array.ndim == 1 else array
        array = array.astype(np.uint8) if array.dtype == bool else array
        check_matrix(array, "biufOUSTM")
        check_cells(*array.shape)
        columns = [unnamed(number, _cells(cells)) for number, cells in enumerate(array.T)]
    return Table("an array", len(array), columns, rows_go_by="order")


def _cells(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind == "m":
        return array / np.timedelta64(1, "s")
    return (array.astype(str) if array.dtype.kind in "SM" else array).astype(object)


def _objects(values: Sequence[object]) -> np.ndarray:
    return np.fromiter(values, dtype=object, count=len(values))


def _pandas_table(frame: Any) -> Table:
    check_cells(*frame.shape)
    is_unnamed = frame.columns.tolist() == list(range(frame.shape[1]))
    columns = []
    # A wide frame gives up its numbers far quicker all at once than as a Series each.
    places, kinds, cells = np.arange(frame.shape[1]), frame.dtypes.tolist(), dict[int, np.ndarray]()
    for kind in {kind for kind in kinds if isinstance(kind, np.dtype)}:
        alike = places[[isinstance(other, np.dtype) and other == kind for other in kinds]]
        cells.update(zip(alike.tolist(), _cells(frame.iloc[:, alike].to_numpy().T), strict=True))
    for at, (name, kind) in enumerate(zip(frame.columns.tolist(), kinds, strict=True)):
        own = cells[at] if at in cells else _series_cells(frame.iloc[:, at])
        column = unnamed(name, own) if is_unnamed else Column(stable_text(name), own)
        columns.append(column if at in cells else column._replace(is_category=kind.name == "category"))
    index = frame.index
    if index.nlevels > 1 and all(index.names):  # as groupby leaves it
        levels = [Column(str(name), _series_cells(index.get_level_values(name))) for name in index.names]
        if any(level.name.lower() == "feature" for level in levels):
            return Table("a data frame", len(frame), levels + columns)
    if index.name is not None or index.tolist() != list(range(len(frame))):
        name = "index" if index.name is None else stable_text(index.name)
        columns.insert(0, Column(name, _series_cells(index), index.name is not None, is_index=True))
    return Table("a data frame", len(frame), columns)


def _series_cells(series: Any) -> np.ndarray:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind != "O":
        return _cells(series.to_numpy())
    return _objects(series.tolist())


def arrow_table(table: Any, file: Any = None) -> Table:
    """A `file` knows better than the table that is read from it which columns are categories."""
    whole, columns = file or table, []
    check_cells(table.num_rows, table.num_columns)
    index_names = (whole.schema.pandas_metadata or {}).get("index_columns", [])
    categories = {field.name for field in whole.schema if pa.types.is_dictionary(field.type)}
    name, span = range_index(whole)
    if span and ((named := name != UNNAMED_INDEX) or span != range(len(span))):
        columns.append(Column(name if named else "index", np.array(span), named, is_index=True))
    for name, cells in zip(table.column_names, table.columns, strict=True):
        named = not name.startswith("__index_level_")
        columns.append(Column(name, _arrow_cells(cells), named, name in categories, name in index_names))
    columns.sort(key=lambda column: not column.is_index)
    return Table("a data frame", whole.num_rows, columns)


def _arrow_cells(cells: Any) -> np.ndarray:
    is_truth = pa.types.is_boolean(cells.type) and not cells.null_count
    if is_truth or pa.types.is_floating(cells.type) or pa.types.is_duration(cells.type):
        return _cells(cells.to_numpy())
    values = _objects(cells.to_numpy()) if pa.types.is_nested(cells.type) else arrow_values(cells)
    if isinstance(values, Coded):  # each row will have its own copy of its text
        lengths = np.array([len(str(value)) for value in values.distinct])
        check_unpacked(int(lengths[values.codes].sum()), cells.nbytes)
    return values if isinstance(values, np.ndarray) else _objects(as_list(values))


def attribute_table(graph: Any, names: Sequence[str]) -> Table:
    columns, counts = [], None
    for name in dict.fromkeys(names):
        values = attribute_values(graph, name)
        if is_sparse(values) and len(names) == 1:
            counts = sparse_table(values).counts
        elif getattr(values, "ndim", 1) == 1:
            columns.append(
                Column(name, _cells(values) if isinstance(values, np.ndarray) else _objects(values))
            )
        else:
            places = _array_table(values.toarray() if is_sparse(values) else np.asarray(values)).columns
            columns += [Column(f"{name} {at}", place.cells) for at, place in enumerate(places)]
    ids = range(len(graph.vs)) if is_instance_of(graph, "igraph", "Graph") else graph
    ids = member(graph, "obs", None) if is_annotated(graph) else ids
    if any(len(column.cells) != len(ids) for column in columns):
        raise Unreadable("an attribute does not have a value for each node")
    return Table("node attributes", len(ids), columns, counts, Column("", _objects(list(ids))))


def spread(column: Column) -> list[Column]:
    """The column, or one for each place if it holds vectors, as embeddings are. A tuple is one value."""
    may_hold_lists = isinstance(column.cells, np.ndarray) and column.cells.dtype == object
    if not may_hold_lists or {list, np.ndarray}.isdisjoint(map(type, column.cells)):
        return [column]
    given = [row for row, cell in enumerate(column.cells) if not is_missing(cell)]
    try:
        vectors = np.array(column.cells[given].tolist(), dtype=np.float64)
    except (TypeError, ValueError):
        vectors = np.empty(0)
    if vectors.ndim != 2:
        raise Unreadable(
            f"{quoted(column.name)} holds lists that are not equally many numbers; "
            "give --feature-kinds NAME=ignore, or pass it as a table headed node, feature, value"
        )
    check_cells(len(column.cells), vectors.shape[1])
    places = np.full((vectors.shape[1], len(column.cells)), np.nan)
    places[:, given] = vectors.T
    return [Column(f"{column.name} {place}", cells) for place, cells in enumerate(places)]
