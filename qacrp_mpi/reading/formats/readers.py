"""Which function reads which format. A module is imported when it is needed, to keep start-up short."""

import importlib
from collections.abc import Callable

from qacrp_mpi.reading.listing import Listing, Request

_TABLE = "tables.reading:read_table"
_READERS = {
    "adjlist": "tables.neighbours:read_adjacency_list",
    "bundle": "formats.bundle:read_bundle",
    "columnar": "objects.arrow:read_columnar",
    "dimacs": "formats.dimacs:read_dimacs",
    "gdf": "formats.gdf:read_gdf",
    "gexf": "formats.gexf:read_gexf",
    "gml": "formats.gml:read_gml",
    "graphml": "formats.graphml:read_graphml",
    "metis": "formats.metis:read_metis",
    "mtx": "formats.matrix_market:read_matrix_market",
    "npz": "objects.sparse:read_npz",
    "pajek": "formats.pajek:read_pajek",
    "sif": "formats.sif:read_sif",
    "xlsx": "tables.reading:read_workbook",
}


def reader_of(format: str | None) -> Callable[[bytes, Request], Listing]:
    """Whatever has no reader of its own is a table."""
    module, function = _READERS.get(format or "", _TABLE).split(":")
    return getattr(importlib.import_module(f"qacrp_mpi.reading.{module}"), function)
