"""What the search sees of either block model."""

from typing import Any

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.matrix import count_matrix
from qacrp_mpi.data.run import Values
from qacrp_mpi.models.blocks.cells import cells_of, copy_line
from qacrp_mpi.models.blocks.ends import Rows, kinds_of, rows_of
from qacrp_mpi.models.blocks.links import Links, links_of
from qacrp_mpi.models.likelihood import Guide, Likelihood
from qacrp_mpi.models.mixture.likelihood import Mixture


class BlockModel(Likelihood):
    """Its counts have a field `links`."""

    rows: Rows
    names: tuple[str, ...]  # of its values, which are all learned

    separable = False
    scan_up_to = 256
    most_choices = 5e8

    def __init__(self, graph: Graph) -> None:
        self._guide = Mixture(count_matrix(graph, "both"))
        self.kinds = kinds_of(graph)
        self.given, self.rows = dict.fromkeys(self.names, "auto"), rows_of(graph, self.kinds)
        self.work, self.evidence = np.diff(self.rows.starts), self._guide.evidence

    @property
    def guide(self) -> Guide:
        return self._guide

    def unlearned(self) -> Values:
        return dict.fromkeys(self.names, 1.0)

    def blocks(self, members: Ints, bounds: Longs) -> Rows:
        return self.rows._replace(members=members, bounds=bounds)

    def related(self, counts: Any, customer: int, random: np.random.Generator) -> Floats | None:
        """Each table's edges of one kind with a table where the customer has such an edge."""
        first, end = self.rows.starts[customer : customer + 2]
        if first == end:
            return None
        links, (_, shift, directed) = counts.links, self.kinds
        other, kind = divmod(int(self.rows.ends[random.integers(first, end)]), 1 << shift)
        weights = np.empty(links.cells.capacity)
        copy_line(links.cells, int(links.seating[other]) << shift | kind ^ directed, weights)
        return weights

    def _links(self, seating: Ints, capacity: int) -> Links:
        return links_of(cells_of(self.rows, self.kinds, seating, capacity), seating)
