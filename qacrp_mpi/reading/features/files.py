"""A file of features, in whichever form, as a table."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from qacrp_mpi.reading.entries import both_triangles
from qacrp_mpi.reading.features.delimited import read_delimited, read_workbook
from qacrp_mpi.reading.features.kinds import Rules, is_ignored
from qacrp_mpi.reading.features.objects import arrow_table, sparse_table
from qacrp_mpi.reading.features.table import Column, ListedCells, Remarks, Table, check_cells, unnamed
from qacrp_mpi.reading.files.columnar import ColumnarFile
from qacrp_mpi.reading.files.opening import open_file
from qacrp_mpi.reading.files.unpacking import refusing_damage
from qacrp_mpi.reading.formats.detection import detect_format
from qacrp_mpi.reading.formats.matrix_market import parse_matrix_market
from qacrp_mpi.reading.messages import Unreadable
from qacrp_mpi.reading.objects.sparse import load_npz

_FORMS = "features need a table or a Matrix Market file"
# These would pass for tables, with nonsense for a header or for cells.
_FOREIGN = {
    rb"(?i)(?:\s++|%[^\r\n]*+)*+@relation\s": "ARFF; load it with scipy.io.arff.loadarff, or save it as CSV",
    rb"(?:\s++|#.*+)*+(?:[-+\d.,e]++(?:[ \t]++(?:qid|[1-9]\d*+|0):[-+\d.e]++)++ *+(?:#.*+)?\s++){3}": (
        "LIBSVM's index:value pairs; load it with sklearn.datasets.load_svmlight_file"
    ),
    rb"#1\.[23]\s++\d++\t\d": "GCT; delete its first two lines, and any rows that describe the samples",
}


def file_table(path: str, encoding: str | None, rules: Rules, remarks: Remarks) -> Table:
    container, data, assumptions = open_file(path, encoding)
    for assumption in assumptions:
        remarks.note(assumption)
    if container == "columnar":
        return _read_columnar(ColumnarFile(data), rules)
    if container == "xlsx":
        return read_workbook(data, remarks)
    if container == "npz":
        return replace(sparse_table(load_npz(data)), rows_go_by="number")
    if container is not None:
        raise Unreadable(f"is an archive of a graph; {_FORMS}")
    for signature, description in _FOREIGN.items():
        if re.match(signature, data[: 1 << 20]):
            raise Unreadable(f"is in a format that is not read, {description}")
    try:
        form = detect_format(data, path)
    except Unreadable as error:  # its advice is about flags that apply only to the graph
        raise Unreadable(f"{re.split(r'[;,(]', str(error))[0].strip()}; {_FORMS}") from None
    if form == "mtx":
        return _read_matrix_market(data)
    if form is not None:
        raise Unreadable(f"is a graph in the format {form}; {_FORMS}")
    return read_delimited(data, remarks)


def _read_columnar(file: ColumnarFile, rules: Rules) -> Table:
    check_cells(file.num_rows, len(file.schema))
    # A pattern leaves the ids alone, so it spares only the reading of lists.
    unread = [f.name for f in file.schema if is_ignored(rules, f.name, not pa.types.is_nested(f.type))]
    with refusing_damage("table"):
        table = arrow_table(file.read([name for name in file.schema.names if name not in unread]), file)
    table.columns += [Column(name, np.full(table.height, np.nan)) for name in unread]
    return replace(table, form=file.kind)


def _read_matrix_market(data: bytes) -> Table:
    entries, height, width, is_dense = parse_matrix_market(data)
    rows, columns = entries.rows, entries.columns
    values = np.ones(len(rows)) if entries.values is None else entries.values
    if entries.mirrored:
        rows, columns, values = both_triangles(rows, columns, values)
    table = Table("Matrix Market", height, [], first_number=1)
    if is_dense:
        check_cells(height, width)
        full = np.empty((width, height))
        full[columns, rows] = values
        table.columns = [unnamed(number, cells) for number, cells in enumerate(full, 1)]
    else:
        names = [f"column {number}" for number in range(1, width + 1)]
        table.counts = ListedCells(rows, columns, values, names, named=False)
    return table
