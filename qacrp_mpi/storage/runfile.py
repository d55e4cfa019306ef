"""run.h5: a Run to the bytes of an HDF5 file, and back. docs/run-file.md gives the layout."""

import hashlib
import io
import json
import weakref
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.graph import Graph, Partition
from qacrp_mpi.data.run import Answer, Best, Progress, Replica, Run, Settings, SweepRecord
from qacrp_mpi.storage import nodes

FORMAT, FORMAT_VERSION = "qacrp_mpi run", 1
_PARTITIONS = ("init", "fixed", "truth")
_GROUPS = ("settings", "graph", "replicas", "history", "best", "answer", *_PARTITIONS)
_identities: weakref.WeakKeyDictionary[Graph, tuple[bytes, str]] = weakref.WeakKeyDictionary()


class Damaged(Exception):
    """The file is cut short, fails a checksum, or is no run file."""


def fingerprint(graph: Graph) -> str:
    return _identity(graph)[1]


def _identity(graph: Graph) -> tuple[bytes, str]:
    """The encoded ids and the fingerprint, which every checkpoint of a run needs again."""
    if graph not in _identities:
        ids = nodes.encode(graph.nodes)
        digest = hashlib.sha256(ids + (b"directed" if graph.directed else b"undirected"))
        for array, kind in ((graph.source, "<i4"), (graph.target, "<i4"), (graph.weight, "<f8")):
            if array is not None:
                digest.update(np.ascontiguousarray(array, kind).data)
        _identities[graph] = ids, digest.hexdigest()
    return _identities[graph]


def to_bytes(run: Run) -> memoryview:
    """Built in memory: HDF5 does not survive a full disk, and a plain write does."""
    graph, progress = run.graph, run.progress
    ids, digest = _identity(graph)
    image = io.BytesIO()
    with h5py.File(image, "w", libver=("v110", "v110")) as file:
        _put(file, {"format": FORMAT, "format_version": FORMAT_VERSION, "version": run.version})
        _put(file, {"ranks": run.ranks, "seconds": run.seconds, "finished": progress.finished})
        _put(file, {"gamma0": progress.gamma0, "sweeps_done": len(progress.history)})
        _put(file.create_group("settings"), asdict(run.settings))
        _put(
            file.create_group("graph"),
            {"nodes": ids, "source": graph.source, "target": graph.target, "weight": graph.weight}
            | {"directed": graph.directed, "fingerprint": digest, "notes": json.dumps(graph.notes).encode()},
        )
        _put(file.create_group("replicas"), _columns(Replica._fields, progress.replicas))
        _put(file.create_group("history"), _columns(SweepRecord._fields, progress.history))
        _put(file.create_group("best"), progress.best._asdict())
        _put(file.create_group("answer"), run.answer._asdict())
        for name in _PARTITIONS:
            if (partition := getattr(run, name)) is not None:
                _put(
                    file.create_group(name),
                    {"groups": partition.groups, "names": nodes.encode(partition.names)},
                )
    return image.getbuffer()


def _columns(fields: tuple[str, ...], records: Any) -> dict[str, Any]:
    return {field: np.array([getattr(record, field) for record in records]) for field in fields}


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


def _records(kind: Any, columns: Mapping[str, Any]) -> list[Any]:
    fields = [columns[name] if columns[name].ndim > 1 else columns[name].tolist() for name in kind._fields]
    return [kind(*values) for values in zip(*fields, strict=True)]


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
            return _run(top, {name: _get(file[name]) for name in _GROUPS if name in file})
    except PermissionError:
        raise InputError(f"cannot read {path}: permission denied") from None
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError, OverflowError) as error:
        raise Damaged(" ".join(str(error).split())) from error


def _run(top: Mapping[str, Any], groups: Mapping[str, Mapping[str, Any]]) -> Run:
    stored = groups["graph"]
    ids, notes = nodes.decode(stored["nodes"].tobytes()), tuple(json.loads(stored["notes"].tobytes()))
    progress = Progress(
        _records(Replica, groups["replicas"]),
        Best(**groups["best"]),
        top.get("gamma0"),
        _records(SweepRecord, groups["history"]),
        top["finished"],
    )
    partitions: dict[str, Any] = dict.fromkeys(_PARTITIONS)
    for name in partitions.keys() & groups.keys():
        partitions[name] = Partition(
            groups[name]["groups"], tuple(json.loads(groups[name]["names"].tobytes()))
        )
    return Run(
        graph=Graph(ids, stored["source"], stored["target"], stored.get("weight"), stored["directed"], notes),
        settings=Settings(**groups["settings"]),
        progress=progress,
        answer=Answer(**groups["answer"]),
        ranks=top["ranks"],
        seconds=top["seconds"],
        version=top["version"],
        **partitions,
    )
