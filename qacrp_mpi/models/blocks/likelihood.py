"""What the search sees of either block model."""

from typing import Any

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.matrix import count_matrix
from qacrp_mpi.data.run import Values
from qacrp_mpi.models.blocks.cells import cells_of
from qacrp_mpi.models.blocks.ends import Ends, kinds_of, rows_of
from qacrp_mpi.models.blocks.links import Links, links_of
from qacrp_mpi.models.likelihood import Guide, Likelihood
from qacrp_mpi.models.mixture.likelihood import Mixture


class BlockModel(Likelihood):
    """Its counts have a field `links`."""

    rows: Ends
    names: tuple[str, ...]  # of its values, which are all learned

    separable = False
    scan_up_to = 256
    most_choices = 2e8

    def __init__(self, graph: Graph) -> None:
        self.kinds = kinds_of(graph)
        self._guide = Mixture(count_matrix(graph, "both"))
        self.given, self.rows = dict.fromkeys(self.names, "auto"), rows_of(graph, self.kinds)
        self.work, self.evidence = np.diff(self.rows.starts), self._guide.evidence
        self.ties = self._guide.ties

    @property
    def guide(self) -> Guide:
        return self._guide

    def unlearned(self) -> Values:
        return dict.fromkeys(self.names, 1.0)

    def blocks(self, members: Ints, bounds: Longs) -> Ends:
        return self.rows._replace(members=members, bounds=bounds)

    def related(self, counts: Any, customer: int, random: np.random.Generator) -> Floats | None:
        """Each table's links to one of the customer's neighbours, of the kind that the customer has."""
        (starts, ends, *_), (_, shift, directed) = self.rows, self.kinds
        if starts[customer] == starts[customer + 1]:
            return None
        other, kind = divmod(int(ends[random.integers(*starts[customer : customer + 2])]), 1 << shift)
        theirs, their_kinds = np.divmod(ends[starts[other] : starts[other + 1]], 1 << shift)
        tables = counts.links.seating[theirs[their_kinds == kind ^ directed]]
        return np.bincount(tables, minlength=counts.links.cells.capacity).astype(np.float64)

    def _links(self, seating: Ints, capacity: int) -> Links:
        return links_of(cells_of(self.rows, self.kinds, seating, capacity), seating, len(self.rows.ends))
