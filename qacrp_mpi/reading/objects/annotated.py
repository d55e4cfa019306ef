"""AnnData, in memory or as .h5ad. Only the parts that are asked for are read, and anndata is not imported."""

import os
from contextlib import suppress
from typing import Any

import numpy as np

from qacrp_mpi.reading.files.unpacking import refusing_damage
from qacrp_mpi.reading.limits import check_unpacked
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.objects.sparse import check_indices, list_sparse
from qacrp_mpi.reading.objects.values import is_instance_of

_H5AD = "AnnData file"


def is_annotated(source: Any) -> bool:
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        with suppress(OSError), open(source, "rb") as file:
            return file.read(4) == b"\x89HDF"
    return is_instance_of(source, "anndata", "AnnData")


def list_annotated(source: Any, request: Request, has_features: bool) -> Listing:
    """Scanpy's neighbour graph, or the one in obsp that `--columns` names."""
    import scipy.sparse

    nodes, graphs = list(member(source, "obs", None)), members(source, "obsp")
    if len(set(nodes)) < len(nodes):
        raise Unreadable("its obs_names repeat; call obs_names_make_unique()")
    name = request.columns.weight or "connectivities"
    if has_features and not graphs:
        none, remarks = np.empty(0, dtype=np.int32), ["it has no neighbour graph"]
        return Listing("an AnnData", nodes, none, none, np.empty(0), "nothing", remarks=remarks, ordered=True)
    if name not in graphs:
        advice = f"name one of {some_of(graphs)} with --columns" if graphs else "run scanpy.pp.neighbors"
        raise Unreadable(f"has no {quoted(name)} in obsp; {advice}, or name an embedding with --features")
    matrix = scipy.sparse.coo_array(member(source, "obsp", str(name)))
    if matrix.shape != (len(nodes), len(nodes)) or request.bipartite:
        raise Unreadable(f"{quoted(name)} must have the observations on both sides")
    listing = list_sparse(matrix, request)
    listing.kind, listing.nodes, listing.weight_name = (
        "an AnnData",
        nodes,
        listing.weight_name and quoted(name),
    )
    return listing


def members(source: Any, part: str) -> list[str]:
    """The names in "obs", "obsm" or "obsp"."""
    if not isinstance(source, str | os.PathLike):
        return list(getattr(source, part).keys())
    with refusing_damage(_H5AD), _opened(source) as file:
        return list(file.get(part, ()))


def member(source: Any, part: str, name: str | None) -> Any:
    """An array or a sparse matrix. The name None stands for obs_names."""
    if not isinstance(source, str | os.PathLike):
        found = source.obs_names if name is None else getattr(source, part)[name]
        return found.to_numpy() if hasattr(found, "to_numpy") else found
    with refusing_damage(_H5AD), _opened(source) as file:
        if "_index" not in file.get("obs", file).attrs:
            raise Unreadable("is HDF5, but no .h5ad of anndata 0.7 or later")
        return _decoded(file[part][name or file["obs"].attrs["_index"]])


def _opened(path: Any) -> Any:
    import h5py

    return h5py.File(path, "r", locking=False)


def _decoded(stored: Any) -> Any:
    import scipy.sparse

    kind = stored.attrs.get("encoding-type", "")
    if kind in ("csr_matrix", "csc_matrix"):
        arrays = tuple(_decoded(stored[name]) for name in ("data", "indices", "indptr"))
        return check_indices(getattr(scipy.sparse, kind)(arrays, shape=tuple(stored.attrs["shape"])))
    if kind == "categorical":  # the code −1 is a gap
        return np.append(_decoded(stored["categories"]).astype(object), [None])[_decoded(stored["codes"])]
    if kind.startswith("nullable"):
        return np.where(_decoded(stored["mask"]), np.array(None), _decoded(stored["values"]))
    if kind == "dataframe":
        return np.column_stack([_decoded(stored[name]) for name in stored.attrs["column-order"]])
    check_unpacked(stored.nbytes, stored.id.get_storage_size())
    return stored.asstr()[()] if stored.dtype.kind in "OS" else stored[()]
