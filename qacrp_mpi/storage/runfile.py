"""run.h5: a Run to the bytes of an HDF5 file, and back. docs/run-file.md gives the layout."""

import io
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.run import Run
from qacrp_mpi.storage.layout import GROUPS, TOP, groups_of, run_of
from qacrp_mpi.storage.migrations import FORMAT_VERSION, migrated

FORMAT = "qacrp_mpi run"


class Damaged(Exception):
    """The file is cut short, fails a checksum, or is no run file."""


def to_bytes(run: Run) -> memoryview:
    """Built in memory: HDF5 does not survive a full disk, and a plain write does."""
    image = io.BytesIO()
    with h5py.File(image, "w", libver=("v110", "v110")) as file:
        _put(file, {"format": FORMAT, "format_version": FORMAT_VERSION})
        for name, values in groups_of(run).items():
            _put(file.require_group(name), values)
    return image.getbuffer()


def _put(group: h5py.Group, values: Mapping[str, Any]) -> None:
    """Arrays and bytes become datasets, the rest attributes: variable-length text would have no checksum."""
    for name, value in values.items():
        if isinstance(value, bytes):
            value = np.frombuffer(value, np.uint8)
        if isinstance(value, np.ndarray):
            dataset = group.create_dataset(name, data=value, fletcher32=value.size > 0)
            dataset.attrs["crc32"] = np.uint32(_crc(value))
        elif value is not None:
            group.attrs[name] = np.bytes_(value) if isinstance(value, str) else value


def _crc(array: NDArray[Any]) -> int:
    """HDF5's own checksum passes a chunk of zeros, which is what a crashed file system tends to leave."""
    return zlib.crc32(np.ascontiguousarray(array).ravel().view(np.uint8).data)


def _attributes(group: h5py.Group) -> dict[str, Any]:
    values = {
        name: value.item() if isinstance(value, np.generic) else value for name, value in group.attrs.items()
    }
    return {name: value.decode() if isinstance(value, bytes) else value for name, value in values.items()}


def _get(group: h5py.Group) -> dict[str, Any]:
    values = _attributes(group)
    for name in group:
        values[name] = group[name][()]
        if _crc(values[name]) != group[name].attrs["crc32"]:
            raise Damaged(f"{group[name].name} fails its checksum")
    return values


def read(path: Path) -> Run:
    try:
        with h5py.File(path, "r", locking=False) as file:
            top = _attributes(file)
            if top.get("format") != FORMAT:
                raise Damaged("it is not a run file")
            if top["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {top['format_version']}, which is newer than the version "
                    f"{FORMAT_VERSION} that this release reads: upgrade qacrp-mpi"
                )
            groups = {name: _get(file[name]) for name in GROUPS if name in file}
            return run_of(migrated(groups | {TOP: top}, top["format_version"]))
    except PermissionError:
        raise InputError(f"cannot read {path}: permission denied") from None
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, OverflowError) as error:
        raise Damaged(" ".join(str(error).split())) from error
