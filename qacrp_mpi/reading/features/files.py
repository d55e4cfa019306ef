"""A file of features, in whichever form, as a table."""

import re
from dataclasses import replace

import numpy as np

from qacrp_mpi.reading.features.delimited import read_delimited, read_workbook
from qacrp_mpi.reading.features.objects import arrow_table, sparse_table
from qacrp_mpi.reading.features.table import Counts, Remarks, Table, check_cells, unnamed
from qacrp_mpi.reading.files.decoding import decode, refuse_binary
from qacrp_mpi.reading.files.unpacking import load_bytes, refusing_damage, zip_kind
from qacrp_mpi.reading.formats.detection import detect_format
from qacrp_mpi.reading.messages import Unreadable
from qacrp_mpi.reading.objects.sparse import load_npz

_FORMS = "features need a table or a Matrix Market file"


def file_table(path: str, encoding: str | None, remarks: Remarks) -> Table:
    data = load_bytes(path)
    if data.startswith((b"PAR1\x15", b"ARROW1\0")):
        return _read_columnar(data)
    container = zip_kind(data)
    if container == "xlsx":
        return read_workbook(data, remarks)
    if container == "npz":
        return replace(sparse_table(load_npz(data)), rows_go_by="number")
    if container is not None:
        raise Unreadable(f"is an archive of a graph; {_FORMS}")
    data, assumptions = decode(data, encoding)
    for assumption in assumptions:
        remarks.note(assumption)
    refuse_binary(data)
    try:
        form = detect_format(data, path)
    except Unreadable as error:  # its advice is about flags that apply only to the graph
        raise Unreadable(f"{re.split(r'[;,(]', str(error))[0].strip()}; {_FORMS}") from None
    if form == "mtx":
        return _read_matrix_market(data)
    if form is not None:
        raise Unreadable(f"is a graph in the format {form}; {_FORMS}")
    return read_delimited(data, remarks)


def _read_columnar(data: bytes) -> Table:
    from qacrp_mpi.reading.objects.arrow import load_columnar

    with refusing_damage("table"):
        table = arrow_table(*load_columnar(data))
    # Any text may be stored as a dictionary, which is thus no sign of categories.
    table.columns = [column._replace(is_category=False) for column in table.columns]
    return table


def _read_matrix_market(data: bytes) -> Table:
    from qacrp_mpi.reading.formats.matrix_market import parse_matrix_market

    entries, height, width, is_dense = parse_matrix_market(data)
    rows, columns = entries.rows, entries.columns
    values = np.ones(len(rows)) if entries.values is None else entries.values
    if entries.mirrored:
        twice = rows != columns
        rows, columns = np.append(rows, columns[twice]), np.append(columns, rows[twice])
        values = np.append(values, values[twice])
    table = Table("Matrix Market", height, [], first_number=1)
    if is_dense:
        check_cells(height, width)
        full = np.empty((width, height))
        full[columns, rows] = values
        table.columns = [unnamed(number, cells) for number, cells in enumerate(full, 1)]
    else:
        names = [f"column {number}" for number in range(1, width + 1)]
        table.counts = Counts(rows, columns, values, names, named=False)
    return table
