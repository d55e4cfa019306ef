"""What GML, GraphML, GEXF, GDF and Pajek share: nodes are declared, and edges refer to them."""

from array import array
from collections.abc import Sequence

import numpy as np

from qacrp_mpi.base.arrays import Bools
from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.formats.attributes import Attributes, describe_edges, may_describe_edges
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.node_names import may_name_nodes

_UNSAID = -1


class _Numbering(dict[str | None, int]):
    """Numbers ids as they are first mentioned."""

    def __missing__(self, node: str | None) -> int:
        self[node] = len(self)
        return len(self) - 1


class Declarations:
    """Collects nodes and edges in any order; an edge may come before its nodes."""

    def __init__(self, request: Request) -> None:
        self.of_nodes = Attributes(may_name_nodes, request)
        self.of_edges = Attributes(may_describe_edges, request)
        self._request = request
        self._numbers = _Numbering()
        self._declared: dict[str, int] = {}  # the number of each, in the file's order
        self._sources, self._targets, self._lines = array("i"), array("i"), array("q")
        self._directed = array("b")

    def add_node(self, node: str | None, line: int) -> int:
        """The node's row among the attributes."""
        if node is None:
            raise Unreadable("the node has no id", line)
        if node in self._declared:
            raise Unreadable(f"the node {quoted(node)} is declared twice", line)
        self._declared[node] = self._numbers[node]
        return len(self._declared) - 1

    def add_edge(self, source: str | None, target: str | None, directed: bool | None, line: int) -> int:
        """The edge's row among the attributes."""
        self._sources.append(self._numbers[source])
        self._targets.append(self._numbers[target])
        self._directed.append(_UNSAID if directed is None else directed)
        self._lines.append(line)
        return len(self._lines) - 1

    @property
    def edges(self) -> int:
        return len(self._lines)

    def add_edges_like_the_last(
        self, sources: Sequence[str], targets: Sequence[str], lines_apart: int
    ) -> None:
        self._sources.extend(map(self._numbers.__getitem__, sources))
        self._targets.extend(map(self._numbers.__getitem__, targets))
        self._directed.extend(self._directed[-1:] * len(sources))
        lines = self._lines[-1] + lines_apart * np.arange(1, len(sources) + 1, dtype=np.int64)
        self._lines.frombytes(lines.tobytes())

    def declare_the_mentioned(self) -> None:
        """For a file that lists no nodes at all."""
        if not self._declared:
            self._declared = {node: number for node, number in self._numbers.items() if node is not None}

    def listing(self, kind: str, directed: bool | None) -> Listing:
        rows = np.full(len(self._numbers), -1, dtype=np.int32)
        rows[list(self._declared.values())] = np.arange(len(self._declared))
        source, target = rows[np.asarray(self._sources)], rows[np.asarray(self._targets)]
        if len(self._declared) < len(self._numbers):
            edge = int(((source < 0) | (target < 0)).argmax())
            raise self._undeclared((self._sources if source[edge] < 0 else self._targets)[edge], edge)
        listing = Listing(kind, list(self._declared), source, target, ordered=True)
        listing.node_attributes = {"id": listing.nodes} | self.of_nodes.columns(len(listing.nodes))
        describe_edges(listing, self.of_edges.columns(len(source)), self._request, self._lines.__getitem__)
        own = np.asarray(self._directed)
        if directed is not None or (own != _UNSAID).any():
            settle_direction(listing, np.where(own == _UNSAID, not directed, own == 0), bool(directed))
        return listing

    def _undeclared(self, number: int, edge: int) -> Unreadable:
        node, line = list(self._numbers)[number], self._lines[edge]
        if node is None:
            return Unreadable("the edge needs both a source and a target", line)
        return Unreadable(f"the edge refers to {quoted(node)}, which is not a declared node", line)


def prefer_labels(listing: Listing, labels: Sequence[object], request: Request) -> None:
    """For sources whose ids are mere numbers: nodes go by their labels, if each has one of its own."""
    if request.ids is not None:
        return
    given = [label for label in labels if label not in (None, "")]
    if len(set(given)) == len(listing.nodes):
        listing.nodes = given
    elif given:
        fault = "some nodes have no label" if len(given) < len(listing.nodes) else "some labels are repeated"
        listing.remarks.append(f"nodes go by their ids, since {fault}")


def settle_direction(listing: Listing, undirected: Bools, directed_if_empty: bool) -> None:
    """One directed edge makes the graph directed; its undirected edges then run both ways."""
    listing.directed = not undirected.all() if len(undirected) else directed_if_empty
    if listing.directed and undirected.any():
        listing.two_way = undirected
        listing.remarks.append(f"{counted(int(undirected.sum()), 'undirected edge')} among directed ones")
