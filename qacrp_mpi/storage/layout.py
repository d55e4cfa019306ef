"""A Run as named groups of arrays and scalars, and back. docs/running.md describes them."""

import hashlib
import json
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import PARTITION_ROLES, Graph, Partition
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.data.run import Answer, Best, Progress, Replica, Run, Settings, SweepRecord
from qacrp_mpi.storage import nodes

Group = dict[str, Any]

TOP = "/"
GROUPS = (
    "settings",
    "graph",
    "features",
    "replicas",
    "history",
    "best",
    "samples",
    "answer",
    *PARTITION_ROLES,
)
_FEATURE_NAMES = ("number_names", "category_names", "category_values", "count_names")
_identities: weakref.WeakKeyDictionary[Graph, tuple[bytes, str]] = weakref.WeakKeyDictionary()


def fingerprint(graph: Graph) -> str:
    return _identity(graph)[1]


def _identity(graph: Graph) -> tuple[bytes, str]:
    """The encoded ids and the fingerprint, which every checkpoint of a run needs again."""
    if graph not in _identities:
        ids = nodes.encode(graph.nodes)
        digest = hashlib.sha256(ids + (b"directed" if graph.directed else b"undirected"))
        arrays = (graph.source, "<i4"), (graph.target, "<i4"), (graph.weight, "<f8"), (graph.relation, "<i4")
        for array, kind in arrays:
            if array is not None:
                digest.update(np.ascontiguousarray(array, kind).data)
        digest.update(_json(graph.relations) or b"")
        _identities[graph] = ids, digest.hexdigest()
    return _identities[graph]


def groups_of(run: Run) -> dict[str, Group]:
    """A value of None is not stored."""
    progress, settings = run.progress, asdict(run.settings)
    groups = {
        TOP: {"version": run.version, "ranks": run.ranks, "seconds": run.seconds}
        | {"finished": progress.finished, "gamma0": progress.gamma0, "sweeps_done": len(progress.history)}
        | {"searched": progress.searched, "rounds": progress.rounds},
        "settings": _flat(settings, "given"),
        "graph": _graph_group(run.graph) | {"name": _json(run.name)},
        "replicas": _columns(Replica._fields, progress.replicas, run.answer.values),
        "history": _columns(SweepRecord._fields, progress.history, run.answer.values),
        "best": _flat(progress.best._asdict()),
        "answer": _flat(run.answer._asdict())
        | {"levels": np.array(run.answer.levels) if run.answer.levels else None, "samples": None},
    }
    if progress.samples is not None:
        groups["samples"] = {"clusters": progress.samples}
    if run.features is not None:
        groups["features"] = features_group(run.features) | _remarks(run.features)
    for name in PARTITION_ROLES:
        if (partition := getattr(run, name)) is not None:
            groups[name] = {"groups": partition.groups, "names": nodes.encode(partition.names)}
    return groups


def run_of(groups: Mapping[str, Group]) -> Run:
    top, answer = groups[TOP], _nested(groups["answer"])
    progress = Progress(
        _records(Replica, groups["replicas"]),
        Best(**_nested(groups["best"])),
        top.get("gamma0"),
        _records(SweepRecord, groups["history"]),
        top["finished"],
        top["searched"],
        top["rounds"],
        groups["samples"]["clusters"] if "samples" in groups else None,
    )
    answer["samples"] = progress.samples if progress.finished else None
    partitions: dict[str, Any] = dict.fromkeys(PARTITION_ROLES)
    for name in partitions.keys() & groups.keys():
        partitions[name] = Partition(groups[name]["groups"], _texts(groups[name], "names"))
    return Run(
        graph=_graph(groups["graph"]),
        settings=Settings(**_nested(groups["settings"], "given")),
        progress=progress,
        answer=Answer(**answer)._replace(levels=tuple(answer.get("levels", ()))),
        ranks=top["ranks"],
        seconds=top["seconds"],
        version=top["version"],
        features=_features(groups["features"]) if "features" in groups else None,
        name=_texts(groups["graph"], "name") or "",
        **partitions,
    )


def _json(value: object) -> bytes | None:
    return json.dumps(value).encode() if value else None


def _texts(group: Group, name: str) -> Any:
    """What `_json` stored, with tuples for lists."""

    def frozen(item: Any) -> Any:
        return tuple(map(frozen, item)) if isinstance(item, list) else item

    return frozen(json.loads(group[name].tobytes())) if name in group else ()


def _remarks(data: Graph | Features) -> Group:
    return {"notes": json.dumps(data.notes).encode(), "cautions": _json(data.cautions)}


def _graph_group(graph: Graph) -> Group:
    ids, digest = _identity(graph)
    return (
        {"nodes": ids, "source": graph.source, "target": graph.target, "weight": graph.weight}
        | {"relation": graph.relation, "relations": _json(graph.relations), "order": graph.order}
        | {"directed": graph.directed, "fingerprint": digest}
        | _remarks(graph)
    )


def _graph(group: Group) -> Graph:
    return Graph(
        nodes.decode(group["nodes"].tobytes()),
        group["source"],
        group["target"],
        directed=group["directed"],
        weight=group.get("weight"),
        relation=group.get("relation"),
        order=group.get("order"),
        **{name: _texts(group, name) for name in ("notes", "cautions", "relations")},
    )


def features_group(features: Features) -> Group:
    """All of the features that decides an answer."""
    starts, columns, values, _ = features.counts
    return (
        {"numbers": features.numbers, "categories": features.categories}
        | {"count_starts": starts, "count_columns": columns, "count_values": values}
        | {name: _json(getattr(features, name)) for name in _FEATURE_NAMES}
    )


def _features(group: Group) -> Features:
    texts = {name: _texts(group, name) for name in (*_FEATURE_NAMES, "notes", "cautions")}
    width = len(texts["count_names"])
    counts = Matrix(group["count_starts"], group["count_columns"], group.get("count_values"), width)
    return Features(numbers=group["numbers"], categories=group["categories"], counts=counts, **texts)


def _flat(record: Group, field: str = "values") -> Group:
    """A model's values stand beside the record's other fields, and `parameters` says which they are."""
    values = record.pop(field)
    return record | dict(values) | {"parameters": " ".join(values) or None}


def _nested(group: Group, field: str = "values") -> Group:
    record = dict(group)
    values = {name: record.pop(name) for name in record.pop("parameters", "").split()}
    return record | {field: values}


def _columns(fields: tuple[str, ...], records: Sequence[Any], always: Mapping[str, float]) -> Group:
    """A replica that is still starting may have other values than the rest. NaN stands for none."""
    columns: Group = {field: [getattr(record, field) for record in records] for field in fields}
    values = columns.pop("values")
    names = dict.fromkeys(name for each in (always, *values) for name in each)
    by_name = {name: np.array([each.get(name, np.nan) for each in values]) for name in names}
    return _flat({field: np.array(column) for field, column in columns.items()} | {"values": by_name})


def _records(kind: Any, group: Group) -> list[Any]:
    columns = _nested(group)
    by_name = columns.pop("values")
    fields = {name: column if column.ndim > 1 else column.tolist() for name, column in columns.items()}
    fields["values"] = [
        {name: float(column[at]) for name, column in by_name.items() if not np.isnan(column[at])}
        for at in range(len(columns["alpha"]))
    ]
    return [kind(*values) for values in zip(*(fields[name] for name in kind._fields), strict=True)]
