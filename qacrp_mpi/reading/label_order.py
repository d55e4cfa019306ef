"""Labels that come in a row, with no ids: which node each one is for."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.objects.values import is_instance_of


class Ordered(NamedTuple):
    """Labels that are known to follow the caller's order of nodes, as a result's membership does."""

    labels: Sequence[Hashable]


def nodes_in_order(graph: Graph) -> Sequence[Hashable]:
    """As the caller listed them; sorted, if the source lists only edges."""
    return graph.nodes if graph.order is None else [graph.nodes[index] for index in graph.order.tolist()]


def keyed_by_node(source: Any, graph: Graph, *, beside_features: bool, warn: Callable[[str], None]) -> Any:
    """A row of labels as a mapping, if it follows the caller's order. Any other source stays as it is.

    Among the nodes 0 to N − 1, label i is for the node named i, unless rows of features set the order.
    """
    is_ordered = isinstance(source, Ordered)
    if not is_ordered and (graph.order is None or not _is_row_of_labels(source)):
        return source
    labels, nodes = source.labels if is_ordered else list(source), nodes_in_order(graph)
    if len(labels) != len(nodes):
        raise InputError(f"a partition has {counted(len(labels), 'label')} for {counted(len(nodes), 'node')}")
    if not is_ordered:
        names, numbers = list(map(str, nodes)), list(map(str, range(len(nodes))))
        if names != numbers and set(names) == set(numbers):
            taken = "the i-th node, not the node named i"
            if not beside_features:
                taken, nodes = "the node named i, not the graph's i-th node", graph.nodes
            warn(f"Label i is taken for {taken}; a mapping from node to group leaves no doubt.")
    return dict(zip(nodes, labels, strict=True))


def _is_row_of_labels(source: Any) -> bool:
    is_array = getattr(source, "ndim", 0) == 1 and not is_instance_of(source, "pandas", "Series")
    if not (is_array or isinstance(source, list | tuple | range)) or not len(source):
        return False
    return np.isscalar(first := next(iter(source))) or first is None
