"""Features that are already in memory. Rows and columns are counted from 0, as Python does."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from qacrp_mpi.reading.features.table import Column, Counts, Table, check_cells, unnamed
from qacrp_mpi.reading.limits import check_declared
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.objects.values import is_instance_of, is_missing
from qacrp_mpi.reading.ordering import stable_text


def object_table(source: Any) -> Table:
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(source):
        return sparse_table(source)
    if is_instance_of(source, "pandas", "Series") or is_instance_of(source, "polars", "Series"):
        source = source.to_frame()
    if is_instance_of(source, "pandas", "DataFrame"):
        return _pandas_table(source)
    if is_instance_of(source, "polars", "LazyFrame"):
        source = source.collect()
    if hasattr(source, "__arrow_c_stream__"):
        return arrow_table(pa.table(source))
    if isinstance(source, Sequence | np.ndarray) and not isinstance(source, bytes):
        return _array_table(source)
    raise Unreadable(
        "should be a path, a data frame, an array, a SciPy sparse matrix or names of node attributes, "
        f"not {type(source).__name__}"
    )


def sparse_table(matrix: Any) -> Table:
    _check_real(matrix)
    check_declared(max(matrix.shape), matrix.nnz)
    stored = matrix.tocoo()
    names = [f"column {number}" for number in range(matrix.shape[1])]
    cells = stored.row.astype(np.int32), stored.col.astype(np.int32), stored.data.astype(np.float64)
    return Table("a sparse matrix", matrix.shape[0], [], Counts(*cells, names, False), rows_go_by="order")


def _check_real(matrix: Any, kinds: str = "biuf") -> None:
    if len(matrix.shape) != 2 or matrix.dtype.kind not in kinds:
        raise Unreadable(f"needs two dimensions of real numbers, not shape {matrix.shape} of {matrix.dtype}")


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
        _check_real(array, "biufOUSTM")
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
    for name, series in frame.items():
        cells = _series_cells(series)
        column = unnamed(name, cells) if is_unnamed else Column(stable_text(name), cells)
        columns += _spread(column._replace(is_category=series.dtype.name == "category"))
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


def arrow_table(table: Any, form: str = "a data frame") -> Table:
    check_cells(table.num_rows, table.num_columns)
    index_names = (table.schema.pandas_metadata or {}).get("index_columns", [])
    columns = []
    for index in index_names:  # pandas saves an index of evenly spaced numbers only as a remark
        span = range(index["start"], index["stop"], index["step"]) if isinstance(index, dict) else range(0)
        if len(span) == table.num_rows > 0 and (index["name"] or span != range(len(span))):
            columns.append(
                Column(str(index["name"] or "index"), np.array(span), bool(index["name"]), is_index=True)
            )
    for name, cells in zip(table.column_names, table.columns, strict=True):
        named, is_category = not name.startswith("__index_level_"), pa.types.is_dictionary(cells.type)
        columns += _spread(Column(name, _arrow_cells(cells), named, is_category, name in index_names))
    columns.sort(key=lambda column: not column.is_index)
    return Table(form, table.num_rows, columns)


def _arrow_cells(cells: Any) -> np.ndarray:
    is_whole = (pa.types.is_integer(cells.type) or pa.types.is_boolean(cells.type)) and not cells.null_count
    if is_whole or pa.types.is_floating(cells.type) or pa.types.is_duration(cells.type):
        return _cells(cells.to_numpy())
    if pa.types.is_nested(cells.type):
        return _objects(cells.to_numpy())
    return _objects(cells.to_pylist())


def node_attributes(graph: Any) -> list[Mapping[Any, Any]] | None:
    """Each node's attributes, in the graph's own order. None if it is not a graph that has any."""
    if is_instance_of(graph, "networkx", "Graph"):
        return [attributes for _, attributes in graph.nodes(data=True)]
    return [vertex.attributes() for vertex in graph.vs] if is_instance_of(graph, "igraph", "Graph") else None


def attribute_table(graph: Any, names: Sequence[str]) -> Table:
    nodes = node_attributes(graph)
    if nodes is None:
        raise Unreadable("names of node attributes need a networkx or igraph graph")
    columns = []
    for name in dict.fromkeys(names):
        values = [attributes.get(name) for attributes in nodes]
        if all(value is None for value in values):
            known = sorted({str(key) for attributes in nodes for key in attributes})
            others = f", only {some_of(known)}" if known else ", nor any other"
            raise Unreadable(f"no node has the attribute {quoted(name)}{others}")
        columns += _spread(Column(name, _objects(values)))
    own_ids = list(graph) if is_instance_of(graph, "networkx", "Graph") else range(len(nodes))
    return Table("node attributes", len(nodes), columns, ids=Column("", _objects(own_ids)))


def _spread(column: Column) -> list[Column]:
    """The column, or one for each place if it holds vectors, as embeddings are. A tuple is one value."""
    if column.cells.dtype != object or not any(isinstance(cell, list | np.ndarray) for cell in column.cells):
        return [column]
    given = [row for row, cell in enumerate(column.cells) if not is_missing(cell)]
    try:
        vectors = np.array(column.cells[given].tolist(), dtype=np.float64)
    except (TypeError, ValueError):
        vectors = np.empty(0)
    if vectors.ndim != 2:
        raise Unreadable(
            f"{quoted(column.name)} holds lists that are not equally many numbers; leave it out, "
            "or pass it as a table headed node, feature, value"
        )
    check_cells(len(column.cells), vectors.shape[1])
    places = np.full((vectors.shape[1], len(column.cells)), np.nan)
    places[:, given] = vectors.T
    return [Column(f"{column.name} {place}", cells) for place, cells in enumerate(places)]
