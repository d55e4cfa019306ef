"""A file of features, in whichever form, as a table."""

import re

import numpy as np
import pyarrow as pa

from qacrp_mpi.reading.features.delimited import read_delimited, read_workbook
from qacrp_mpi.reading.features.objects import arrow_table
from qacrp_mpi.reading.features.table import Counts, Remarks, Table
from qacrp_mpi.reading.files.decoding import decode, refuse_binary
from qacrp_mpi.reading.files.unpacking import load_bytes, refusing_damage, zip_kind
from qacrp_mpi.reading.formats.detection import detect_format
from qacrp_mpi.reading.listing import Request
from qacrp_mpi.reading.messages import Unreadable

_FORMS = "features need a table or a Matrix Market file"


def file_table(path: str, encoding: str | None, remarks: Remarks) -> Table:
    data = load_bytes(path)
    if data.startswith(b"PAR1"):
        return _read_parquet(data)
    if zip_kind(data) == "xlsx":
        return read_workbook(data, remarks)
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


def _read_parquet(data: bytes) -> Table:
    import pyarrow.parquet

    with refusing_damage("Parquet file"):
        return arrow_table(pyarrow.parquet.ParquetFile(pa.BufferReader(data)).read(), "Parquet")


def _read_matrix_market(data: bytes) -> Table:
    from qacrp_mpi.reading.formats.matrix_market import read_matrix_market

    listing = read_matrix_market(data, Request(weighted=True, bipartite=True))
    height = sum(str(node).startswith("left:") for node in listing.nodes)
    names = [f"column {number}" for number in range(1, len(listing.nodes) - height + 1)]
    values = np.ones(len(listing.source)) if listing.weight is None else listing.weight
    counts = Counts(listing.source, (listing.target - height).astype(np.int32), values, names, named=False)
    return Table("Matrix Market", height, [], counts, first_number=1)
