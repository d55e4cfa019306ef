"""Arrow tables and whatever can hand one over, such as polars; and Parquet and Feather files."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from qacrp_mpi.reading.files.unpacking import refusing_damage
from qacrp_mpi.reading.limits import check_size, check_unpacked
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable
from qacrp_mpi.reading.objects.columns import Coded, as_list
from qacrp_mpi.reading.objects.edge_frames import SAMPLE_ROWS, EdgeFrame, list_edge_frame
from qacrp_mpi.reading.objects.frames import is_said_to_be_edges, list_labelled, order_of_columns
from qacrp_mpi.reading.tables.buffers import distinct_values, values_of

_INDEX = "__index_level_0__"  # where pandas saves an index that has no name
_CELL_BYTES = 4


def list_arrow(source: Any, request: Request) -> Listing:
    library = type(source).__module__.partition(".")[0]
    with refusing_damage("table"):
        if library == "polars":
            source = source.lazy().collect().to_arrow()
        return _list_table(
            pa.table(source), "a polars frame" if library == "polars" else "an Arrow table", request
        )


def read_columnar(data: bytes, request: Request) -> Listing:
    table, kind = load_columnar(data)
    with refusing_damage("table"):
        return _with_text_ids(_list_table(table, kind, request))


def load_columnar(data: bytes) -> tuple[Any, str]:
    """The table in a Parquet or Arrow file, and its format in words."""
    is_parquet = data.startswith(b"PAR1")
    with refusing_damage("Parquet file" if is_parquet else "Arrow file"):
        batches, size = [], 0
        for batch in _parquet_batches(data) if is_parquet else _arrow_batches(data):
            check_unpacked(size := size + batch.nbytes, len(data))
            batch.validate(full=True)  # pyarrow's kernels trust the offsets
            batches.append(batch)
        if not batches:
            raise Unreadable("has no rows")
        return pa.Table.from_batches(batches), "a Parquet table" if is_parquet else "an Arrow table"


def _parquet_batches(data: bytes) -> Iterator[Any]:
    import pyarrow.parquet

    about = pyarrow.parquet.read_metadata(pa.BufferReader(data))
    check_size(edges=about.num_rows)
    stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    check_unpacked(max(stored, about.num_rows * about.num_columns * _CELL_BYTES), len(data))
    # Kept as dictionaries, a long text takes its room once however many rows repeat it.
    texts = [about.schema.column(index).path for index in range(about.num_columns)]
    file = pyarrow.parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts)
    for group in range(about.num_row_groups):
        yield from file.read_row_group(group, use_threads=False).to_batches()


def _arrow_batches(data: bytes) -> Iterator[Any]:
    file = pa.ipc.open_file(pa.BufferReader(data))
    return map(file.get_batch, range(file.num_record_batches))


def _with_text_ids(listing: Listing) -> Listing:
    """Ids in a file are text, so 7 in one column and "7" in the other are one node."""
    numbering: dict[str, int] = {}
    numbers = np.array([numbering.setdefault(str(node), len(numbering)) for node in listing.nodes], np.int32)
    if len(numbering) < len(numbers):
        kept = np.unique(numbers, return_index=True)[1].tolist()
        listing.source, listing.target = numbers[listing.source], numbers[listing.target]
        for name, values in listing.node_attributes.items():
            listing.node_attributes[name] = values and [values[index] for index in kept]
    listing.nodes = list(numbering)
    return listing


def _with_range_index(table: Any) -> Any:
    """pandas saves an index of evenly spaced numbers only as a remark."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and len(
            span := range(index["start"], index["stop"], index["step"])
        ) == len(table):
            is_matrix = len(table) > 3 and table.column_names == list(map(str, span))
            if index["name"] or is_matrix:
                return table.append_column(str(index["name"] or _INDEX), pa.array(span))
    return table


def _list_table(table: Any, kind: str, request: Request) -> Listing:
    table = _with_range_index(table)
    if not is_said_to_be_edges(request) and (matrix := _list_matrix(table, request)):
        return matrix
    if _INDEX in table.column_names:
        table = table.drop_columns(_INDEX)
    tops = [[value for value in top.to_pylist() if value is not None] for top in table[:SAMPLE_ROWS].columns]
    frame = EdgeFrame(kind, table.column_names, tops, lambda index: _values(table.column(index)))
    return list_edge_frame(frame, request)


def _list_matrix(table: Any, request: Request) -> Listing | None:
    """A matrix has its rows' labels in its first column, or in its last, where pandas saves the index."""
    names, height = table.column_names, table.num_rows
    forced = request.format == "adjacency"
    label_at = names.index(_INDEX) if _INDEX in names else 0
    if height == len(names) - 1 > 1:
        for at in (label_at, height):
            if order_of_columns(list(map(str, table.column(at).to_pylist())), names[:at] + names[at + 1 :]):
                label_at, forced = at, True
    is_unlabelled = height == len(names) and all(map(_holds_numbers, table.columns))
    if not forced:
        if is_unlabelled and height > 3:
            raise Unreadable("may be a matrix or a list of edges; give --format adjacency or --format edges")
        return None
    rows = names if is_unlabelled else table.column(label_at).to_pylist()
    return _list_cells(table if is_unlabelled else table.remove_column(label_at), rows, request)


def _list_cells(table: Any, rows: list[Any], request: Request) -> Listing:
    if not table.num_columns or not all(map(_holds_numbers, table.columns)):
        raise Unreadable("the matrix has entries that are not numbers")
    cells = np.array([as_list(_values(column)) for column in table.columns], dtype=float).T
    return list_labelled(cells, rows, table.column_names, request)


def _holds_numbers(column: Any) -> bool:
    checks = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_null)
    return any(check(column.type) for check in checks)


def _values(column: Any) -> Any:
    """Numbers as a NumPy array, and text as `Coded`. Anything else, or any gap, makes it a list."""
    kind = column.type
    if column.null_count or not len(column):
        return column.to_pylist()
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        letter = "f" if pa.types.is_floating(kind) else "i" if pa.types.is_signed_integer(kind) else "u"
        return values_of(pa.concat_arrays(column.chunks), np.dtype(f"{letter}{kind.bit_width // 8}").type)
    if pa.types.is_dictionary(kind):
        return _decoded(column.unify_dictionaries().combine_chunks())
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return _coded(*distinct_values(pa.concat_arrays(column.chunks)))
    return column.to_pylist()


def _decoded(categories: Any) -> Any:
    """A dictionary may hold values that no row has."""
    used, codes = distinct_values(categories.indices)
    values = categories.dictionary.to_pylist()
    return _coded([values[index] for index in used], codes)


def _coded(distinct: list[Any], codes: np.ndarray) -> Any:
    column = Coded(distinct, codes)
    return as_list(column) if None in distinct else column
