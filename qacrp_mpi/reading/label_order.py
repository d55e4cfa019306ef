"""Labels that come in a row, with no ids: which node each one is for."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.objects.node_attributes import attribute_values, names_attribute
from qacrp_mpi.reading.objects.values import is_instance_of


class Ordered(NamedTuple):
    """Labels that are known to follow the caller's order of nodes, as a result's membership does."""

    labels: Sequence[Hashable]


def nodes_in_order(graph: Graph) -> Sequence[Hashable]:
    """As the caller listed them; sorted, if the source lists only edges."""
    return graph.nodes if graph.order is None else [graph.nodes[index] for index in graph.order.tolist()]


def keyed_by_node(
    source: Any, graph: Graph, *, beside_features: bool, warn: Callable[[str], None], graph_source: Any = None
) -> Any:
    """A row of labels, or a node attribute's name, as a mapping. Any other source stays as it is."""
    if graph.order is not None and names_attribute(source, graph_source):
        source = Ordered(attribute_values(graph_source, source))
    if isinstance(source, Ordered):
        return labels_by_node(source.labels, graph, True, lambda _: None)
    is_row = graph.order is not None and is_row_of_labels(source)
    return labels_by_node(list(source), graph, beside_features, warn) if is_row else source


def labels_by_node(labels: Any, graph: Graph, by_order: bool, warn: Callable[[str], None]) -> dict[Any, Any]:
    """Among the nodes 0 to N − 1, label i is for the node named i, unless `by_order`."""
    nodes = nodes_in_order(graph)
    if len(labels) != len(nodes):
        raise InputError(f"a partition has {counted(len(labels), 'label')} for {counted(len(nodes), 'node')}")
    if are_numbered(graph.nodes) and not are_numbered(nodes):
        taken = "the i-th node, not the node named i"
        if not by_order:
            taken, nodes = "the node named i, not the graph's i-th node", graph.nodes
        warn(f"Label i is taken for {taken}; a mapping from node to group leaves no doubt.")
    return dict(zip(nodes, labels, strict=True))


def are_numbered(nodes: Sequence[Hashable]) -> bool:
    return all(str(node) == str(number) for number, node in enumerate(nodes))


def is_row_of_labels(source: Any) -> bool:
    is_array = getattr(source, "ndim", 0) == 1 and not is_instance_of(source, "pandas", "Series")
    if not (is_array or isinstance(source, list | tuple | range)) or not len(source):
        return False
    return np.isscalar(first := next(iter(source))) or first is None
