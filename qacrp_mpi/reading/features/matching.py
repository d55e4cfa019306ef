"""Match a table's rows to a graph's nodes, or make the nodes of a table that has no graph."""

from collections.abc import Hashable, Sequence

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.features.table import Remarks, Table
from qacrp_mpi.reading.limits import check_size
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.node_finder import NodeFinder
from qacrp_mpi.reading.ordering import sort_nodes, stable_text

_ALMOST_NONE = 0.1  # of the rows, or of the nodes if they are fewer


def graph_of_rows(ids: Sequence[Hashable]) -> tuple[Graph, Ints]:
    """A graph without edges, and each row's node: −1 for a row without an id."""
    try:
        distinct = [node for node in dict.fromkeys(ids) if node is not None]
    except TypeError:
        raise Unreadable("the ids cannot be nodes, as they are not hashable") from None
    if not distinct:
        raise Unreadable("has no row with an id")
    check_size(len(distinct))
    nodes, order = sort_nodes(distinct)
    position = order
    if len(distinct) < len(ids):
        known = dict(zip(distinct, order.tolist(), strict=True))
        position = np.array([known.get(node, -1) for node in ids], dtype=np.int32)
    no_edges = np.empty(0, dtype=np.int32)
    return Graph(nodes, no_edges, no_edges, None, False, order=order), position


class Matcher:
    """Gives each row the index of its node, or −1."""

    def __init__(self, graph: Graph, remarks: Remarks) -> None:
        self._graph, self._remarks, self.size = graph, remarks, len(graph.nodes)
        self._finder = NodeFinder(graph.nodes)
        self._has_sides = all(str(node).startswith(("left:", "right:")) for node in graph.nodes)

    def count_nodes(self, ids: Sequence[Hashable]) -> int:
        sides = ("", "left:", "right:") if self._has_sides else ("",)
        return max(_hits(self._find(ids, side)) for side in sides)

    def by_ids(self, ids: Sequence[Hashable]) -> Ints:
        position = self._find(ids)
        if self._has_sides and not _hits(position):
            position = self._find_side(ids)
        self._check_cover(ids, position)
        return position

    def without_ids(self, table: Table) -> Ints:
        order, height = self._graph.order, table.height
        first, other = table.first_number, 1 - table.first_number
        fits = {start: self.count_nodes(range(start, start + height)) for start in (first, other)}
        can_follow = order is not None and len(order) == height
        if order is not None and can_follow and (table.rows_go_by == "order" or max(fits.values()) < height):
            self._remarks.note("the rows follow the graph's own order of nodes")
            if fits[0] == height and (self._find(range(height)) != order).any():
                self._remarks.caution("row i is the graph's i-th node, which is not the node named i")
            return order
        if table.width == self.size != height:
            raise Unreadable(f"has a column, not a row, for each of the {self.size:,} nodes; transpose it")
        start = max(fits, key=fits.__getitem__)
        if fits[start] < min(height, self.size) and (order is not None or not fits[start]):
            raise Unreadable(
                f"has {counted(height, 'row')} without ids for the graph's "
                f"{counted(self.size, 'node')} ({some_of(self._graph.nodes)}); "
                "head a column of ids 'node', or name it with --feature-kinds NAME=id"
            )
        is_sure = fits[start] == height == self.size or self._has_sides
        say = self._remarks.note if is_sure else self._remarks.caution
        say(f"the rows have no ids, and are taken as the nodes {start} to {start + height - 1}")
        return self.by_ids(range(start, start + height))

    def _find(self, ids: Sequence[Hashable], side: str = "") -> Ints:
        if side:
            ids = [None if node is None else side + stable_text(node) for node in ids]
        found = (None if node is None else self._finder.find(node) for node in ids)
        return np.fromiter((-1 if index is None else index for index in found), np.int32, len(ids))

    def _find_side(self, ids: Sequence[Hashable]) -> Ints:
        """Ids that do not say which side of a two-sided graph they are on."""
        left, right = self._find(ids, "left:"), self._find(ids, "right:")
        shared = (left >= 0) & (right >= 0)
        if not shared.any():
            return np.maximum(left, right)
        is_left, is_right = (left >= 0)[right >= 0].all(), (right >= 0)[left >= 0].all()
        if is_left == is_right:
            node = quoted(ids[int(shared.argmax())])
            raise Unreadable(f"both sides of the graph have a node {node}; write ids as left:ID or right:ID")
        self._remarks.caution(
            f"the ids are taken as those of the graph's {'left' if is_left else 'right'} side"
        )
        return left if is_left else right

    def _check_cover(self, ids: Sequence[Hashable], position: Ints) -> None:
        nodes = self._graph.nodes
        unmatched = (ids[row] for row in np.flatnonzero(position < 0).tolist())
        strangers = sorted({stable_text(node) for node in unmatched if node is not None})
        bare = [nodes[index] for index in np.setdiff1d(np.arange(len(nodes)), position).tolist()]
        found = len(nodes) - len(bare)
        if found <= _ALMOST_NONE * min(len(nodes), found + len(strangers)):
            raise Unreadable(
                f"{'only ' + format(found, ',') if found else 'none'} of its {found + len(strangers):,} ids "
                f"are nodes of the graph: it has {some_of(strangers)}, and the graph has {some_of(bare)}"
            )
        if strangers:
            self._remarks.caution(
                f"left out {counted(len(strangers), 'id')} that the graph lacks", *strangers
            )
        if bare:
            self._remarks.caution(f"no features are given for {counted(len(bare), 'node')}", *bare)
        if len(strangers) == len(bare) == 1 and {strangers[0], str(bare[0])} == {"0", str(len(nodes))}:
            self._remarks.caution("one of the graph and the features seems to count from 0, the other from 1")


def _hits(position: Ints) -> int:
    return len(np.unique(position[position >= 0]))
