"""A network in the one form that the rest of the package sees."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from qacrp_mpi.base.arrays import Bools, Floats, Ints

PARTITION_ROLES = ("init", "fixed", "truth")


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes and merged edges in an order that does not depend on the order of the input.

    Nodes are sorted by the length of their text, then by the text, so that 2 comes before 10. Edges are
    distinct and sorted by (source, target, relation); an undirected edge stands once, with source <= target.
    """

    nodes: Sequence[Hashable]
    source: Ints
    target: Ints
    weight: Floats | None  # None unless weights are in use; then finite and above zero
    directed: bool
    notes: tuple[str, ...] = ()  # what was read and what was assumed, a line each
    relation: Ints | None = None  # (E,) index into `relations`; None unless edge types are in use
    relations: tuple[str, ...] = ()  # sorted as nodes are
    order: Ints | None = None  # the caller's i-th node is nodes[order[i]]; None if the source lists no nodes
    cautions: tuple[str, ...] = ()  # what was ignored or guessed and may change the answer; not among `notes`

    def with_edges(self, kept: Bools | slice) -> "Graph":
        """The same nodes, with only those edges."""
        weight, relation = self.weight, self.relation
        return replace(
            self,
            source=self.source[kept],
            target=self.target[kept],
            weight=None if weight is None else weight[kept],
            relation=None if relation is None else relation[kept],
        )


class Partition(NamedTuple):
    """Named groups over a graph's nodes."""

    groups: Ints  # (N,) index into `names`, or −1 for a node that was not listed
    names: tuple[str, ...]
