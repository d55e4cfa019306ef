"""The graphs of networkx and igraph. Neither library is imported here."""

from array import array
from typing import Any

import numpy as np

from qacrp_mpi.reading.formats.attributes import Attributes, describe_edges, may_describe_edges
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.node_names import fault_in_names, may_name_nodes

_IGRAPH_NAMES = ("_nx_name", "name")  # the first is where `from_networkx` keeps the nodes
_IGRAPH_KEY = "_nx_multiedge_key"


def list_networkx(graph: Any, request: Request) -> Listing:
    numbering = {node: number for number, node in enumerate(graph)}
    of_nodes, of_edges = Attributes(may_name_nodes, request), Attributes(may_describe_edges, request)
    for row, (_, values) in enumerate(graph.nodes(data=True)):
        of_nodes.add(row, values)
    ends = array("i")
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    for row, (source, target, *key, values) in enumerate(edges):
        ends.extend((numbering[source], numbering[target]))
        of_edges.add(row, {"key": key[0], **values} if key else values)
    pairs = np.asarray(ends)
    listing = Listing(f"a networkx {type(graph).__name__}", list(numbering), pairs[0::2], pairs[1::2])
    listing.node_attributes = of_nodes.columns(len(numbering))
    return _described(listing, of_edges.columns(len(listing.source)), graph.is_directed(), request)


def list_igraph(graph: Any, request: Request) -> Listing:
    pairs = np.array(graph.get_edgelist(), dtype=np.int32).reshape(-1, 2)
    listing = Listing("an igraph Graph", range(graph.vcount()), pairs[:, 0], pairs[:, 1])
    listing.node_attributes = {
        name: graph.vs[name] if may_name_nodes(name, request) else () for name in graph.vs.attributes()
    }
    # As in igraph itself, a vertex is known by its name where it has one.
    if attribute := next((name for name in _IGRAPH_NAMES if name in listing.node_attributes), None):
        if fault := fault_in_names(graph.vs[attribute], listing.nodes):
            listing.remarks.append(f"nodes go by their indices and not by '{attribute}', as {fault}")
        else:
            listing.nodes = graph.vs[attribute]
    names = {"key" if name == _IGRAPH_KEY else name: name for name in graph.es.attributes()}
    columns = {
        name: graph.es[own] if may_describe_edges(name, request) else () for name, own in names.items()
    }
    return _described(listing, columns, graph.is_directed(), request)


def _described(listing: Listing, columns: dict[str, Any], directed: bool, request: Request) -> Listing:
    listing.directed, listing.two_way, listing.ordered = directed, not directed, True
    nodes, source, target = listing.nodes, listing.source, listing.target
    describe_edges(listing, columns, request, lambda edge: (nodes[source[edge]], nodes[target[edge]]))
    return listing
