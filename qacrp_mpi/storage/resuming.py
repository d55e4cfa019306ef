"""Whether a stored run is the one that the user now asks for."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

import numpy as np

from qacrp_mpi.base.text import flag
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import Graph, Partition
from qacrp_mpi.data.run import Run, Settings
from qacrp_mpi.storage.layout import features_group, fingerprint


def differences(
    stored: Run,
    graph: Graph,
    features: Features | None,
    settings: Settings,
    given: Mapping[str, Partition | None],
) -> Iterator[str]:
    if fingerprint(stored.graph) != fingerprint(graph):
        then, now = _outline(stored.graph), _outline(graph)
        yield f"the graph had {then}, and now has " + (
            "other ids, edges, types or weights" if then == now else now
        )
        return
    earlier_options = _options(stored.settings)
    for name, value in _options(settings).items():
        if (before := earlier_options.get(name, value)) != value:
            yield f"{flag(name)} was {_spelt(before)}, and is now {_spelt(value)}"
    for name, data in {**given, "features": features}.items():
        earlier = getattr(stored, name)
        if (earlier is None) != (data is None):
            yield f"{flag(name)} was " + (
                "not given, and is now" if earlier is None else "given, and is now missing"
            )
        elif isinstance(data, Features) and not same_features(earlier, data):
            yield f"{flag(name)} holds other columns or values"
        elif isinstance(data, Partition) and not same_groups(earlier, data):
            yield f"{flag(name)} holds other groups"


def _options(settings: Settings) -> dict[str, object]:
    options = asdict(settings)
    return options.pop("given") | options


def same_features(one: Features, other: Features) -> bool:
    return all(
        np.array_equal(
            mine, theirs, equal_nan=isinstance(mine, np.ndarray) and isinstance(theirs, np.ndarray)
        )
        for mine, theirs in zip(features_group(one).values(), features_group(other).values(), strict=True)
    )


def same_groups(one: Partition | None, other: Partition | None) -> bool:
    if one is None or other is None:
        return one is other
    return np.array_equal(one.groups, other.groups)


def _outline(graph: Graph) -> str:
    kind = ("directed" if graph.directed else "undirected") + ("" if graph.weight is None else ", weighted")
    return f"{len(graph.nodes):,} nodes and {len(graph.source):,} {kind} edges"


def _spelt(value: object) -> str:
    if value is None:
        return "not given"
    return ("on" if value else "off") if isinstance(value, bool) else str(value)
