"""What a graph object holds about its nodes, for `features` and for partitions that are given by name."""

import os
from typing import Any

from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.objects.annotated import is_annotated, member, members
from qacrp_mpi.reading.objects.values import is_instance_of


def attribute_names(graph: Any) -> set[Any] | None:
    """None for a source whose nodes can have no attributes."""
    if is_instance_of(graph, "networkx", "Graph"):
        return {name for _, attributes in graph.nodes(data=True) for name in attributes}
    if is_instance_of(graph, "igraph", "Graph"):
        return set(graph.vs.attributes())
    return {*members(graph, "obsm"), *members(graph, "obs")} if is_annotated(graph) else None


def names_attribute(source: Any, graph: Any) -> bool:
    """A word is an attribute's name if a node has it or no file does."""
    if not isinstance(source, str) or (names := attribute_names(graph)) is None:
        return False
    return source in names or not (os.path.exists(source) or any(mark in source for mark in "./"))


def attribute_values(graph: Any, name: str) -> Any:
    """A value, a vector or None for each node, in the graph's own order."""
    names = attribute_names(graph)
    if names is None:
        raise Unreadable("names of node attributes need a networkx or igraph graph, or an AnnData")
    if name not in names:
        others = f", only {some_of(sorted(map(str, names)))}" if names else ", nor any other"
        raise Unreadable(f"no node has the attribute {quoted(name)}{others}")
    if is_annotated(graph):
        return member(graph, "obsm" if name in members(graph, "obsm") else "obs", name)
    is_networkx = is_instance_of(graph, "networkx", "Graph")
    return [value for _, value in graph.nodes(data=name)] if is_networkx else graph.vs[name]
