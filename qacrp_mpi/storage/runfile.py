"""run.h5: a Run to an HDF5 file, and back. docs/running.md gives the layout."""

import contextlib
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.run import Run
from qacrp_mpi.storage import hdf5
from qacrp_mpi.storage.layout import GROUPS, TOP, groups_of, run_of
from qacrp_mpi.storage.migrations import FORMAT_VERSION, migrated

FORMAT = "qacrp_mpi run"
_SEATINGS = "/replicas/seating"
_LARGEST_CHUNK = 1 << 18  # nodes
_SIGNS_OF_DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, OverflowError)


class Damaged(Exception):
    """The file is cut short, fails a checksum, or is no run file."""


def write(file: BinaryIO, run: Run, seatings: Iterable[Ints]) -> None:
    """The replicas' seatings are taken one at a time from `seatings`, and not from the run."""
    replicas = [replica.bare for replica in run.progress.replicas]
    groups = groups_of(replace(run, progress=replace(run.progress, replicas=replicas)))
    del groups["replicas"]["seating"]
    with hdf5.opened(file, "w") as content:
        # First, since other ranks wait to send them.
        _put_seatings(content, (len(replicas), len(run.progress.best.seating)), seatings)
        _put(content, {"format": FORMAT, "format_version": FORMAT_VERSION})
        for name, values in groups.items():
            _put(content.require_group(name), values)


def _put_seatings(content: h5py.File, shape: tuple[int, int], seatings: Iterable[Ints]) -> None:
    chunk, crc = (1, min(shape[1], _LARGEST_CHUNK)), 0
    dataset = content.create_dataset(_SEATINGS, shape, np.int32, chunks=chunk, fletcher32=True)
    for replica, seating in zip(range(shape[0]), seatings, strict=True):
        dataset[replica], crc = seating, _crc(np.asarray(seating, np.int32), crc)
    dataset.attrs["crc32"] = np.uint32(crc)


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


def _crc(array: NDArray[Any], so_far: int = 0) -> int:
    """HDF5's own checksum passes a chunk of zeros, which is what a crashed file system tends to leave."""
    return zlib.crc32(np.ascontiguousarray(array).ravel().view(np.uint8).data, so_far)


def _attributes(group: h5py.Group) -> dict[str, Any]:
    values = {
        name: value.item() if isinstance(value, np.generic) else value for name, value in group.attrs.items()
    }
    return {name: value.decode() if isinstance(value, bytes) else value for name, value in values.items()}


def _get(group: h5py.Group, with_seatings: bool) -> dict[str, Any]:
    values = _attributes(group)
    for name in group:
        dataset = group[name]
        if dataset.name == _SEATINGS and not with_seatings:
            values[name] = np.empty((sum(1 for _ in _rows(dataset)), 0), np.int32)
        else:
            values[name] = dataset[()]
            _check(dataset, _crc(values[name]))
    return values


def _rows(dataset: h5py.Dataset) -> Iterator[Ints]:
    crc = 0
    for row in dataset:
        crc = _crc(row, crc)
        yield row
    _check(dataset, crc)


def _check(dataset: h5py.Dataset, crc: int) -> None:
    if crc != dataset.attrs["crc32"]:
        raise Damaged(f"{dataset.name} fails its checksum")


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[h5py.File]:
    """Only what the content causes is damage. A file that is not there raises FileNotFoundError."""
    try:
        with open(path, "rb") as file:
            try:
                with hdf5.opened(file, "r") as content:
                    yield content
            except (InputError, hdf5.DiskError):
                raise
            except _SIGNS_OF_DAMAGE as error:
                raise Damaged(" ".join(str(error).split())) from error
    except FileNotFoundError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {str(error.strerror or error).lower()}") from None


def read(path: Path, *, with_seatings: bool = True) -> Run:
    """Without them, the replicas' seatings are checked and left empty; `seatings` then gives them."""
    with _reading(path) as content:
        top = _attributes(content)
        if top.get("format") != FORMAT:
            raise Damaged("it is not a run file")
        if top["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {top['format_version']}, which is newer than the version "
                f"{FORMAT_VERSION} that this release reads: upgrade qacrp-mpi"
            )
        groups = {name: _get(content[name], with_seatings) for name in GROUPS if name in content}
        return run_of(migrated(groups | {TOP: top}, top["format_version"]))


def seatings(path: Path) -> Iterator[Ints]:
    """The replicas' seatings, one at a time."""
    with _reading(path) as content:
        yield from _rows(content[_SEATINGS])
