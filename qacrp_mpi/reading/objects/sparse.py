"""SciPy sparse matrices, in memory and in `.npz` files, and dense NumPy ones."""

import io
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from qacrp_mpi.reading.entries import Entries, list_entries
from qacrp_mpi.reading.files.unpacking import open_zip, refusing_damage
from qacrp_mpi.reading.limits import check_declared, check_size
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable

_NPZ = "file from scipy.sparse.save_npz"


def read_npz(data: bytes, request: Request) -> Listing:
    with refusing_damage(_NPZ):
        listing = list_sparse(load_npz(data), request)
    listing.nodes = list(map(str, listing.nodes))
    return listing


def load_npz(data: bytes) -> Any:
    import scipy.sparse

    with refusing_damage(_NPZ):
        if "format.npy" not in open_zip(data).namelist():
            raise Unreadable("holds NumPy arrays, not a sparse matrix; save it with scipy.sparse.save_npz")
        matrix = scipy.sparse.load_npz(io.BytesIO(data))  # never unpickles
        check_declared(max(matrix.shape), matrix.data.size)
        check_matrix(check_indices(matrix))
    return matrix


def check_indices(matrix: Any) -> Any:
    """SciPy's compiled conversions trust the indices, and its own check skips an empty matrix."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("the index pointers fall")
    return matrix


def list_sparse(matrix: Any, request: Request) -> Listing:
    check_matrix(matrix)
    stored = matrix.tocoo()
    return _list_cells("a sparse matrix", (stored.row, stored.col, stored.data), matrix.shape, None, request)


def list_dense(
    matrix: np.ndarray, request: Request, labels: tuple[list[Hashable], list[Hashable]] | None = None
) -> Listing:
    check_matrix(matrix)
    rows, columns = np.nonzero(matrix)
    cells = (rows, columns, matrix[rows, columns])
    return _list_cells("an adjacency matrix", cells, matrix.shape, labels, request)


def check_matrix(matrix: Any, kinds: str = "biuf") -> None:
    if len(matrix.shape) != 2 or matrix.dtype.kind not in kinds:
        raise Unreadable(f"needs two dimensions of real numbers, not shape {matrix.shape} of {matrix.dtype}")
    check_size(max(matrix.shape))


def _list_cells(
    kind: str,
    cells: tuple[np.ndarray, np.ndarray, np.ndarray],
    shape: tuple[int, ...],
    labels: tuple[Sequence[Hashable], Sequence[Hashable]] | None,
    request: Request,
) -> Listing:
    rows, columns, values = cells
    left, right = labels or (range(shape[0]), range(shape[1]))
    entries = Entries(
        rows.astype(np.int32),
        columns.astype(np.int32),
        values.astype(np.float64),
        lambda index: f"row {left[rows[index]]}, column {right[columns[index]]}",
    )
    return list_entries(kind, entries, left, right if request.bipartite or left != right else None, request)
