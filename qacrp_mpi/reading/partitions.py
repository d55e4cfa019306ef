"""Match a partition, from a file or a Python object, to a graph's nodes."""

import os
from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any, Literal

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.system import without_collection
from qacrp_mpi.base.text import counted, printable
from qacrp_mpi.data.graph import Graph, Partition
from qacrp_mpi.reading.files.decoding import check_encoding
from qacrp_mpi.reading.label_order import are_numbered, labels_by_node
from qacrp_mpi.reading.messages import Place, Unreadable, quoted, some_of
from qacrp_mpi.reading.node_finder import NodeFinder
from qacrp_mpi.reading.objects.values import is_instance_of, is_missing, plain_value
from qacrp_mpi.reading.ordering import sort_nodes, stable_text
from qacrp_mpi.reading.tables.group_layout import group_column, is_node_name
from qacrp_mpi.reading.tables.groups import Grouping, Membership, read_group_file

Role = Literal["score", "init", "fixed", "truth"]


@without_collection()
def read_partition(
    source: Any, graph: Graph, *, role: Role, encoding: str | None = None
) -> tuple[Partition, tuple[str, ...]]:
    """Read a file, a mapping, a pandas Series or frame, a list of sets, or one label for each node.

    "score" and "init" need every node and no other, "fixed" may leave nodes out, and "truth" needs only some
    overlap with the graph. Returns the partition, and notes on what was assumed or left out.

    >>> from qacrp_mpi.reading.graphs import read_graph
    >>> graph = read_graph([("a", "b"), ("b", "c")])
    >>> partition, notes = read_partition({"c": "x", "a": "y"}, graph, role="fixed")
    >>> partition.groups.tolist(), partition.names
    ([1, -1, 0], ('x', 'y'))
    """
    check_encoding(encoding)
    is_path = isinstance(source, str | os.PathLike)
    name = os.fsdecode(source) if is_path else "the partition" if role == "score" else f"the {role} partition"
    finder = NodeFinder(graph.nodes)
    try:
        grouping = read_group_file(name, encoding, finder) if is_path else _group_object(source, graph)
        labels, unknown = _match(grouping, finder, by_text_only=is_path)
        missing = [node for node, label in zip(graph.nodes, labels, strict=True) if label is None]
        remarks = [*grouping.remarks, *_check_cover(role, unknown, missing, len(labels))]
    except Unreadable as error:
        raise error.in_source(name) from None
    notes = (printable(f"In {name}, {'; '.join(remarks)}."),) if remarks else ()
    return _number_groups(labels, grouping.named), notes


def _group_object(source: Any, graph: Graph) -> Grouping:
    if is_instance_of(source, "pandas", "DataFrame"):
        return _group_frame(source)
    if isinstance(source, Mapping) or is_instance_of(source, "pandas", "Series"):
        return Grouping([Membership(node, group, None) for node, group in source.items()])
    if not isinstance(source, Iterable) or isinstance(source, bytes) or getattr(source, "ndim", 1) != 1:
        kinds = "a path, a mapping from node to group, a list of sets or a sequence of labels"
        raise Unreadable(f"should be {kinds}, not {type(source).__name__}")
    items = source.tolist() if isinstance(source, np.ndarray) else list(source)
    return _group_items(items, len(graph.nodes)) or _group_labels(items, graph, isinstance(source, Set))


def _group_items(items: list[Any], count: int) -> Grouping | None:
    # As many pairs as nodes cannot be groups of two.
    if len(items) == count and all(isinstance(item, tuple) and len(item) == 2 for item in items):
        return Grouping([Membership(node, group, None) for node, group in items])
    if items and all(isinstance(item, Set | list | tuple | range | np.ndarray) for item in items):
        members = [Membership(node, index, None) for index, nodes in enumerate(items) for node in nodes]
        return Grouping(members, named=False)
    return None


def _group_labels(labels: list[Any], graph: Graph, is_set: bool) -> Grouping:
    if is_set or (graph.order is None and not are_numbered(graph.nodes)):
        raise Unreadable(
            "a sequence of labels needs the nodes to be 0 to N−1; pass a mapping from node to group"
        )
    doubts: list[str] = []
    members = [
        Membership(*pair, None) for pair in labels_by_node(labels, graph, False, doubts.append).items()
    ]
    return Grouping(
        members, ("label i is for the node i, though the graph lists them in another order",) * len(doubts)
    )


def _group_frame(frame: Any) -> Grouping:
    names = frame.columns.tolist()
    node_at = next((index for index, name in enumerate(names) if is_node_name(name)), None)
    group_at = group_column(names, node_at)
    others = [index for index in range(len(names)) if index not in (node_at, group_at)]
    is_indexed = frame.index.name is not None or frame.index.tolist() != list(range(len(frame)))
    if node_at is None and not is_indexed and len(others) == 1 + (group_at is None):
        is_measure = group_at is not None and frame.dtypes.iloc[others[0]].kind == "f"
        node_at = None if is_measure else others.pop(0)
    if group_at is None and len(others) == 1:
        group_at = others[0]
    if group_at is None:
        raise Unreadable(
            f"cannot tell the nodes and groups among {some_of(names)}; name them node and cluster"
        )
    nodes = frame.index if node_at is None else frame.iloc[:, node_at]
    pairs = zip(nodes.tolist(), frame.iloc[:, group_at].tolist(), strict=True)
    return Grouping([Membership(node, group, f"row {row}") for row, (node, group) in enumerate(pairs)])


def _match(
    grouping: Grouping, finder: NodeFinder, *, by_text_only: bool
) -> tuple[list[str | None], list[Membership]]:
    """The name of each node's group, and the memberships of nodes that the graph lacks."""
    labels: list[str | None] = [None] * len(finder.nodes)
    unknown = []
    for membership in grouping.memberships:
        node, group, place = membership
        index = finder.find(node, place, by_text_only)
        label = group if type(group) is str else None if is_missing(group) else _group_name(group, place)
        if index is None:
            unknown.append(membership)
        elif label is not None:
            if labels[index] not in (None, label):
                both = f", {quoted(labels[index])} and {quoted(label)}" if grouping.named else ""
                raise Unreadable(f"the node {quoted(node)} is in two groups{both}", place)
            labels[index] = label
    return labels, unknown


def _group_name(group: object, place: Place) -> str:
    if isinstance(group, list | set | dict | np.ndarray):
        raise Unreadable(f"{quoted(group)} cannot name a group; map each node to one group", place)
    return stable_text(plain_value(group))


def _check_cover(role: Role, unknown: list[Membership], missing: list[Hashable], count: int) -> list[str]:
    """Remarks on nodes that only one side has, where the role allows them."""
    faults = []
    if unknown:
        strangers = sort_nodes(list(dict.fromkeys(member.node for member in unknown)))[0]
        faults.append(f"the graph lacks {counted(len(strangers), 'node')} ({some_of(strangers)})")
    if missing and (role != "fixed" or len(missing) == count):
        faults.append(f"no group is given for {counted(len(missing), 'node')} ({some_of(missing)})")
    if len(missing) == count and (unknown or role != "fixed"):
        raise Unreadable(f"has no node in common with the graph: {'; '.join(faults)}")
    if faults and role != "truth" and (unknown or role != "fixed"):
        raise Unreadable("; ".join(faults), unknown[0].place if unknown else None)
    return faults


def _number_groups(labels: list[str | None], named: bool) -> Partition:
    """Groups go by name, or by their first node if they have none; never by the order of the source."""
    names: Any = [label for label in dict.fromkeys(labels) if label is not None]
    if named:
        names = sort_nodes(names)[0]
    numbers = {name: number for number, name in enumerate(names)}
    groups: Ints = np.array([numbers.get(label, -1) for label in labels], dtype=np.int32)
    return Partition(groups, tuple(names if named else map(str, range(len(names)))))
