"""What every reader is asked, and what it hands back."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats, Ints
from qacrp_mpi.reading.ordering import stable_text
from qacrp_mpi.reading.tables.columns import Columns

TWO_SIDED = "the two sides are kept apart as left:ID and right:ID"


@dataclass(frozen=True)
class Request:
    """The user's word on how to read a source; see `read_graph`."""

    directed: bool | None = None
    weighted: bool = False
    format: str | None = None
    columns: Columns = field(default_factory=Columns)
    encoding: str | None = None
    bipartite: bool = False
    any_unit: bool = False  # the weights are not counts, so those below zero mean "no link"
    relation: str | None = None  # the column or attribute of the edges' types
    ids: str | None = None  # the node attribute that names the nodes
    count_repeats: bool = False

    @property
    def weight_flag(self) -> str:
        """The flag by which the user asked for weights."""
        return "--weights auto" if self.any_unit else "--weighted"

    @property
    def refuses_negative(self) -> bool:
        return self.weighted and not self.any_unit


@dataclass
class Listing:
    """Distinct nodes and unmerged edges, as the source gives them."""

    kind: str  # the format in words, for the notes
    nodes: Sequence[Hashable]
    source: Ints  # (E,) index into `nodes`
    target: Ints
    weight: Floats | None = None  # finite, and negative only in any unit; needed only when asked for
    weight_name: str | None = None  # where the source keeps weights, used or not
    directed: bool | None = None  # None when the source does not say
    two_way: Bools | bool = False  # edges that stand for both directions if the graph is read as directed
    remarks: list[str] = field(default_factory=list)  # what the reader assumed
    cautions: list[str] = field(default_factory=list)  # what it ignored or guessed, and may change the answer
    relation: Ints | None = None  # (E,) index into `relations`; read only when types are asked for
    relations: Sequence[str] = ()
    relation_name: str | None = None  # where the source keeps edge types, or seems to, used or not
    edge_attributes: Sequence[str] = ()  # what `--relation` could name, for the error if it names none
    equal_weights: bool = False  # the weights were not read, but were seen to be all the same
    ordered: bool = False  # `nodes` is the source's own list, and not the order in which edges mention them
    # For `--ids`: a value or None for each node. Only attributes that `may_name_nodes` need their values.
    node_attributes: dict[str, Sequence[Hashable]] = field(default_factory=dict)


def name_sides(left: Iterable[object], right: Iterable[object]) -> list[Hashable]:
    """One list of nodes for two sides whose ids may coincide."""
    sides = (("left", left), ("right", right))
    return [f"{side}:{stable_text(node)}" for side, nodes in sides for node in nodes]


def keep_sides_apart(listing: Listing) -> None:
    """Make the sources and the targets different nodes, even where their ids are the same."""
    sides, first_number = [], 0
    for ends in (listing.source, listing.target):
        present = np.zeros(len(listing.nodes), dtype=bool)
        present[ends] = True
        ends[:] = (np.cumsum(present, dtype=np.int32) + (first_number - 1))[ends]
        sides.append([listing.nodes[index] for index in np.flatnonzero(present).tolist()])
        first_number = len(sides[0])
    listing.nodes, listing.ordered, listing.node_attributes = name_sides(*sides), False, {}
    listing.remarks.append(TWO_SIDED)
