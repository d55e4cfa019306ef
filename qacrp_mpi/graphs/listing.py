"""What every reader is asked, and what it hands back."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from qacrp_mpi.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Request:
    """The user's word on how to read a source; see `read_graph`."""

    directed: bool | None = None
    weighted: bool = False
    format: str | None = None
    columns: str | Sequence[str | int] | None = None
    encoding: str | None = None
    bipartite: bool = False


@dataclass
class Listing:
    """Distinct nodes and unmerged edges, as the source gives them."""

    kind: str  # the format in words, for the notes
    nodes: Sequence[Hashable]
    source: Ints  # (E,) index into `nodes`
    target: Ints
    weight: Floats | None = None  # finite and not negative; read only when weights are asked for
    weight_name: str | None = None  # where the source keeps weights, used or not
    directed: bool | None = None  # None when the source does not say
    two_way: Bools | bool = False  # edges that stand for both directions if the graph is read as directed
    remarks: list[str] = field(default_factory=list)  # what the reader assumed
