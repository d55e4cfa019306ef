"""Arrow tables and whatever can hand one over, such as polars; and Parquet and Feather files."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from qacrp_mpi.reading.files.columnar import ColumnarFile
from qacrp_mpi.reading.files.unpacking import refusing_damage
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import MATRIX_OR_EDGES, Unreadable
from qacrp_mpi.reading.objects.columns import Coded, as_list
from qacrp_mpi.reading.objects.edge_frames import SAMPLE_ROWS, EdgeFrame, list_edge_frame
from qacrp_mpi.reading.objects.frames import is_said_to_be_edges, list_labelled, order_of_columns
from qacrp_mpi.reading.objects.values import text_of_bytes
from qacrp_mpi.reading.tables.buffers import distinct_values, values_of

UNNAMED_INDEX = "__index_level_0__"  # where pandas saves an index that has no name


def list_arrow(source: Any, request: Request) -> Listing:
    is_polars = type(source).__module__.startswith("polars")
    with refusing_damage("table"):
        table = pa.table(source.lazy().collect().to_arrow() if is_polars else source)

        def read(names: list[str], _: int | None = None) -> Any:
            return table.select(
                [at for name in dict.fromkeys(names) for at in table.schema.get_all_field_indices(name)]
            )

        return _list_table(table, read, "a polars frame" if is_polars else "an Arrow table", request)


def read_columnar(data: bytes, request: Request) -> Listing:
    file = ColumnarFile(data)
    with refusing_damage("table"):
        return _with_text_ids(_list_table(file, file.read, file.kind, request))


def _with_text_ids(listing: Listing) -> Listing:
    """Ids in a file are text, so 7 in one column and "7" in the other are one node."""
    numbering: dict[str, int] = {}
    texts = map(str, map(text_of_bytes, listing.nodes))
    numbers = np.array([numbering.setdefault(text, len(numbering)) for text in texts], np.int32)
    if len(numbering) < len(numbers):
        kept = np.unique(numbers, return_index=True)[1].tolist()
        listing.source, listing.target = numbers[listing.source], numbers[listing.target]
        for name, values in listing.node_attributes.items():
            listing.node_attributes[name] = values and [values[index] for index in kept]
    listing.nodes = list(numbering)
    return listing


def range_index(table: Any) -> tuple[str, range]:
    """pandas saves an index of evenly spaced numbers only as a remark. It is empty if there is none."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict):
            span = range(index["start"], index["stop"], index["step"])
            if len(span) == table.num_rows:
                return str(index["name"] or UNNAMED_INDEX), span
    return UNNAMED_INDEX, range(0)


def _list_table(table: Any, read: Callable[..., Any], kind: str, request: Request) -> Listing:
    """`read` gives the named columns. Of those not in use only the top is read, and of lists nothing."""
    names, (index, span) = table.schema.names, range_index(table)
    flat = [field.name for field in table.schema if not pa.types.is_nested(field.type)]
    may_be_matrix = flat == names and table.num_rows <= len(names) and not is_said_to_be_edges(request)
    if may_be_matrix or request.format == "adjacency":
        whole = read(names)
        if span and (index != UNNAMED_INDEX or (len(span) > 3 and names == list(map(str, span)))):
            whole = whole.append_column(index, pa.array(span))
        if matrix := _list_matrix(whole, request):
            return matrix
    names = [name for name in (*names, index if span else UNNAMED_INDEX) if name != UNNAMED_INDEX]
    top = read(flat, SAMPLE_ROWS)[:SAMPLE_ROWS]

    def column(at: int, source: Any = None) -> Any:
        if span and names[at] == index:
            return np.array(span if source is None else span[:SAMPLE_ROWS])
        source = read([names[at]]) if source is None else source
        places = source.schema.get_all_field_indices(names[at])
        twin = names[:at].count(names[at]) if len(places) > 1 else 0
        return arrow_values(source.column(places[twin])) if places else []

    tops = [[value for value in as_list(column(at, top)) if value is not None] for at in range(len(names))]
    return list_edge_frame(EdgeFrame(kind, names, tops, column), request)


def _list_matrix(table: Any, request: Request) -> Listing | None:
    """A matrix has its rows' labels in its first column, or in its last, where pandas saves the index."""
    names, height = table.column_names, table.num_rows
    forced = request.format == "adjacency"
    label_at = names.index(UNNAMED_INDEX) if UNNAMED_INDEX in names else 0
    if height == len(names) - 1 > 1:
        for at in (label_at, height):
            if order_of_columns(list(map(str, table.column(at).to_pylist())), names[:at] + names[at + 1 :]):
                label_at, forced = at, True
    is_unlabelled = height == len(names) and all(map(_holds_numbers, table.columns))
    if not forced:
        if is_unlabelled and height > 3:
            raise Unreadable(MATRIX_OR_EDGES)
        return None
    rows = names if is_unlabelled else table.column(label_at).to_pylist()
    return _list_cells(table if is_unlabelled else table.remove_column(label_at), rows, request)


def _list_cells(table: Any, rows: list[Any], request: Request) -> Listing:
    if not table.num_columns or not all(map(_holds_numbers, table.columns)):
        raise Unreadable("the matrix has entries that are not numbers")
    cells = np.array([as_list(arrow_values(column)) for column in table.columns], dtype=float).T
    return list_labelled(cells, rows, table.column_names, request)


def _holds_numbers(column: Any) -> bool:
    checks = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_null)
    return any(check(column.type) for check in checks)


def arrow_values(column: Any) -> Any:
    """Numbers as a NumPy array, and text as `Coded`. Anything else, or any gap, makes it a list."""
    kind = column.type
    if pa.types.is_dictionary(kind) and len(column):
        categories = column.unify_dictionaries().combine_chunks()
        used, codes = distinct_values(categories.indices)  # a dictionary may hold values that no row has
        values = categories.dictionary.to_pylist()
        coded = Coded([None if index is None else values[index] for index in used], codes)
        return as_list(coded) if None in coded.distinct else coded
    if column.null_count or not len(column):
        return column.to_pylist()
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        letter = "f" if pa.types.is_floating(kind) else "i" if pa.types.is_signed_integer(kind) else "u"
        return values_of(pa.concat_arrays(column.chunks), np.dtype(f"{letter}{kind.bit_width // 8}").type)
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return Coded(*distinct_values(pa.concat_arrays(column.chunks)))
    return column.to_pylist()
