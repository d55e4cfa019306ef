"""Whether a stored run is the one that the user now asks for."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict

import numpy as np

from qacrp_mpi.data.graph import Graph, Partition
from qacrp_mpi.data.run import Run, Settings
from qacrp_mpi.options import flag
from qacrp_mpi.storage.runfile import fingerprint


def differences(
    stored: Run, graph: Graph, settings: Settings, given: Mapping[str, Partition | None]
) -> Iterator[str]:
    if fingerprint(stored.graph) != fingerprint(graph):
        then, now = _outline(stored.graph), _outline(graph)
        yield f"the graph had {then}, and now has " + ("other ids, edges or weights" if then == now else now)
        return
    for name, value in asdict(settings).items():
        if (before := getattr(stored.settings, name)) != value:
            yield f"{flag(name)} was {_spelt(before)}, and is now {_spelt(value)}"
    for name, partition in given.items():
        earlier = getattr(stored, name)
        if (earlier is None) != (partition is None):
            yield f"{flag(name)} was " + (
                "not given, and is now" if earlier is None else "given, and is now missing"
            )
        elif not same_groups(earlier, partition):
            yield f"{flag(name)} holds other groups"


def same_groups(one: Partition | None, other: Partition | None) -> bool:
    if one is None or other is None:
        return one is other
    return np.array_equal(one.groups, other.groups)


def _outline(graph: Graph) -> str:
    kind = ("directed" if graph.directed else "undirected") + ("" if graph.weight is None else ", weighted")
    return f"{len(graph.nodes):,} nodes and {len(graph.source):,} {kind} edges"


def _spelt(value: object) -> str:
    return ("on" if value else "off") if isinstance(value, bool) else str(value)
