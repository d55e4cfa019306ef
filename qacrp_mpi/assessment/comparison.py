"""Two partitions side by side, overall and cluster by cluster."""

import os
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.assessment.agreement import adjusted_mutual_information, normalized_mutual_information
from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import counted, printable, shortened
from qacrp_mpi.data.graph import Graph, Partition
from qacrp_mpi.reading.label_order import Ordered, are_numbered, is_row_of_labels, keyed_by_node
from qacrp_mpi.reading.node_lists import are_sets, nodes_named
from qacrp_mpi.reading.ordering import sort_nodes
from qacrp_mpi.reading.partitions import read_partition

_KEPT = 0.75  # the Jaccard index from which a cluster counts as found again


class Match(NamedTuple):
    """A cluster of the first partition, and the one of the second that is most like it."""

    cluster: int | str
    size: int
    match: int | str
    match_size: int
    shared: int
    jaccard: float  # the nodes in both, over those in either


@dataclass(frozen=True, repr=False)
class Comparison:
    """How far two partitions agree on the nodes that both have. `print` it for a table."""

    adjusted_mutual_information: float
    normalized_mutual_information: float
    adjusted_rand_index: float
    nodes: int
    n_clusters: tuple[int, int]
    clusters: tuple[Match, ...]  # largest first

    def __repr__(self) -> str:
        return f"<Comparison: adjusted mutual information {self.adjusted_mutual_information:z.3f}>"

    def __str__(self) -> str:
        kept = [match.size for match in self.clusters if match.jaccard >= _KEPT]
        rows = [
            [
                *(f"{cell:,}" if at in (1, 3, 4) else _shown(cell) for at, cell in enumerate(match[:5])),
                f"{match.jaccard:.2f}",
            ]
            for match in self.clusters
        ]
        return "\n".join(
            [
                f"Adjusted mutual information {self.adjusted_mutual_information:z.3f}, adjusted Rand index "
                f"{self.adjusted_rand_index:z.3f} (1 is the same partition, and 0 is chance).",
                f"On {counted(self.nodes, 'node')}, the first has {counted(self.n_clusters[0], 'cluster')} "
                f"and the second {self.n_clusters[1]:,}.",
                f"The second has a close match (Jaccard index {_KEPT} or more) for {len(kept):,} of the "
                f"first's, with {sum(kept) / self.nodes:.0%} of the nodes.\n",
                aligned([["cluster", "size", "best match", "its size", "shared", "Jaccard"], *rows]),
            ]
        )


def _shown(name: object) -> str:
    return shortened(printable(name), 30)


def aligned(rows: list[list[str]]) -> str:
    """A table whose first column stands left, and the others right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]).rstrip() for row in rows
    )


def refuse_unknown_order(row: Any, other: Any) -> None:
    """Bare labels are laid over the other partition's nodes, which must then stand in the same order."""
    if isinstance(row, Ordered) and (_is_file(other) or are_sets(other)):
        raise InputError(
            "a file, a run or sets may list the nodes in another order than `membership`; "
            "give the result itself"
        )
    if is_row_of_labels(row) and are_sets(other) and not are_numbered(sort_nodes([*nodes_named(other)])[0]):
        raise InputError("sets give no order for bare labels to follow; give a mapping from node to group")


def compare_partitions(first: Any, second: Any, warn: Callable[[str], None]) -> Comparison:
    """Each is a mapping, a file, or any other form that `--truth` takes."""
    sources = {"first": first, "second": second}
    graph = _stand_in(first, second)
    one, other = (_read(source, name, graph, warn) for name, source in sources.items())
    both = (one.groups >= 0) & (other.groups >= 0)
    if not both.any():
        raise InputError("the two partitions have no node in common")
    a, b = one.groups[both], other.groups[both]

    from sklearn.metrics import adjusted_rand_score

    return Comparison(
        adjusted_mutual_information(a, b),
        normalized_mutual_information(a, b),
        float(adjusted_rand_score(a, b)),
        len(a),
        (len(np.unique(a)), len(np.unique(b))),
        _matches(a, b, one.names, other.names),
    )


def _is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _stand_in(*sources: Any) -> Graph:
    """A graph with no edge, of the nodes that one of them names. An object knows them better than a file."""
    listed: Sequence[Hashable] = ()
    for source in sorted(sources, key=_is_file):
        if not listed or isinstance(listed, range):
            found = nodes_named(source)
            listed = listed if listed and (isinstance(found, range) or not found) else found
    if not listed:
        raise InputError("neither partition names its nodes; give a run, or a table of node and cluster")
    nodes, order = sort_nodes(list(listed))
    no_edges = np.zeros(0, np.int32)
    return Graph(nodes, no_edges, no_edges, None, False, order=order)


def _read(source: Any, name: str, graph: Graph, warn: Callable[[str], None]) -> Partition:
    def reworded(text: str) -> str:
        return text.replace("the truth partition", f"the {name} partition").replace("the graph", "the other")

    try:
        source = keyed_by_node(source, graph, beside_features=False, warn=warn)
        partition, notes = read_partition(source, graph, role="truth")
    except InputError as error:
        raise InputError(reworded(str(error))) from None
    for note in notes:
        if "lacks" in note or "no group" in note:
            warn(f"{reworded(note)} Only the nodes in both are compared.")
    return partition


def _matches(a: Ints, b: Ints, names: tuple[str, ...], others: tuple[str, ...]) -> tuple[Match, ...]:
    sizes, other_sizes = np.bincount(a), np.bincount(b)
    cells, shared = np.unique(a.astype(np.int64) * len(others) + b, return_counts=True)
    one, other = np.divmod(cells, len(others))
    jaccard = shared / (sizes[one] + other_sizes[other] - shared)
    order = np.lexsort((-jaccard, one, -sizes[one]))
    return tuple(
        Match(
            _label(names[one[at]]),
            int(sizes[one[at]]),
            _label(others[other[at]]),
            int(other_sizes[other[at]]),
            int(shared[at]),
            float(jaccard[at]),
        )
        for at in order[np.diff(one[order], prepend=-1) != 0]
    )


def _label(name: str) -> int | str:
    """A run's clusters are numbers, though the readers give every name as text."""
    return int(name) if name.isdecimal() and len(name) < 20 and str(int(name)) == name else name
