"""What GML, GraphML, GEXF and Pajek share: nodes are declared, and edges refer to them."""

from array import array
from collections.abc import Mapping, Sequence

import numpy as np

from qacrp_mpi.base.arrays import Bools
from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Place, Unreadable, quoted, some_of
from qacrp_mpi.reading.weights import WEIGHT_NAMES, NumberReader, weight_of


class EdgeWeights:
    """Picks the weight out of each edge's attributes. An edge without one counts 1, as in networkx."""

    def __init__(self, request: Request) -> None:
        chosen = request.columns.weight
        if request.columns.ends:
            raise Unreadable("has no columns; here --columns takes only the name of the weight attribute")
        self._names = WEIGHT_NAMES if chosen is None else (str(chosen).lower(),)
        self._in_use = request.weighted
        self._numbers = NumberReader(request.columns.decimal_mark, any_unit=request.any_unit)
        self._edges = 0
        self._given: dict[str, tuple[array[int], array[float]]] = {}
        self._faults: dict[str, Unreadable] = {}
        self._other_names: set[str] = set()

    def add(self, attributes: Mapping[str, object], place: Place) -> None:
        for key, value in attributes.items():
            name = str(key).lower()
            if name not in self._names:
                self._other_names.add(str(key))
                continue
            if name not in self._given:
                self._given[name] = array("q"), array("d")
            if self._in_use:
                try:
                    self._given[name][1].append(weight_of(value, self._numbers, place))
                    self._given[name][0].append(self._edges)
                except Unreadable as fault:  # it counts only if no better name turns up
                    self._faults.setdefault(name, fault)
        self._edges += 1

    def attach(self, listing: Listing) -> None:
        name = next((name for name in self._names if name in self._given), None)
        if name is None:
            if self._in_use and self._other_names:
                raise Unreadable(
                    f"has no weights under {quoted(self._names[0])}; leave out --weighted, "
                    f"or name one of {some_of(sorted(self._other_names))} with --columns"
                )
            return
        listing.weight_name = quoted(name)
        if name in self._faults:
            raise self._faults[name]
        if self._in_use:
            edges, values = self._given[name]
            listing.weight = np.ones(self._edges)
            listing.weight[np.asarray(edges)] = values
            if missing := self._edges - len(edges):
                listing.remarks.append(f"gave weight 1 to {counted(missing, 'edge')} without one")


class Declarations:
    """Collects nodes and edges in any order; an edge may come before its nodes."""

    def __init__(self, request: Request) -> None:
        self._weights = EdgeWeights(request)
        self._numbers: dict[str, int] = {}
        self._labels: list[str | None] = []
        self._undeclared: dict[str, int] = {}  # the line that first refers to each
        self._ends = array("i")
        self._directed = array("b")  # −1 where the edge leaves it to the graph

    def add_node(self, node: str | None, label: str | None, line: int) -> None:
        if node is None:
            raise Unreadable("the node has no id", line)
        number = self._number(node, line)
        if self._undeclared.pop(node, None) is None:
            raise Unreadable(f"the node {quoted(node)} is declared twice", line)
        self._labels[number] = label

    def add_edge(
        self,
        ends: tuple[str | None, str | None],
        directed: bool | None,
        attributes: Mapping[str, object],
        line: int,
    ) -> None:
        for end in ends:
            if end is None:
                raise Unreadable("the edge needs both a source and a target", line)
            self._ends.append(self._number(end, line))
        self._directed.append(-1 if directed is None else directed)
        self._weights.add(attributes, line)

    def listing(self, kind: str, directed: bool | None) -> Listing:
        for node, line in self._undeclared.items():
            raise Unreadable(f"the edge refers to {quoted(node)}, which is not a declared node", line)
        nodes, remarks = ids_or_labels(list(self._numbers), self._labels)
        ends = np.asarray(self._ends)
        listing = Listing(kind, nodes, ends[0::2], ends[1::2], remarks=remarks, ordered=True)
        self._weights.attach(listing)
        own = np.asarray(self._directed)
        if directed is not None or (own >= 0).any():
            settle_direction(listing, np.where(own < 0, not directed, own == 0), bool(directed))
        return listing

    def _number(self, node: str, line: int) -> int:
        number = self._numbers.setdefault(node, len(self._numbers))
        if number == len(self._labels):
            self._labels.append(None)
            self._undeclared[node] = line
        return number


def ids_or_labels(ids: list[str], labels: Sequence[str | None]) -> tuple[list[str], list[str]]:
    """The labels if every node has a distinct one, else the ids; and a remark if labels were passed over."""
    given = [label for label in labels if label]
    if len(set(given)) == len(ids):
        return given, []
    fault = "some nodes have no label" if len(given) < len(ids) else "some labels are repeated"
    return ids, [f"nodes go by their ids, since {fault}"] if given else []


def settle_direction(listing: Listing, undirected: Bools, directed_if_empty: bool) -> None:
    """One directed edge makes the graph directed; its undirected edges then run both ways."""
    listing.directed = not undirected.all() if len(undirected) else directed_if_empty
    if listing.directed and undirected.any():
        listing.two_way = undirected
        listing.remarks.append(f"{counted(int(undirected.sum()), 'undirected edge')} among directed ones")
