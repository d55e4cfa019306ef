"""Communities as the search sees them."""

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.matrix import refuse_odd_counts
from qacrp_mpi.data.neighbours import IN, OUT, connected_pieces, neighbours_of
from qacrp_mpi.data.run import Settings, Values
from qacrp_mpi.models.communities import gathering
from qacrp_mpi.models.communities.gains import (
    INSIDE,
    Insides,
    Members,
    blocks_of,
    by_chance,
    empty_room,
    insides_of,
)
from qacrp_mpi.models.communities.tally import NAMES, RATE, SHAPE, CommunityTally, tally_of
from qacrp_mpi.models.likelihood import Guide
from qacrp_mpi.models.ties import Ties

_HIGHEST_RESOLUTION = 32.0
_MOST_BY_CHANCE = 0.5  # of an edge between two typical nodes; at 1, nobody would leave its own cluster


def of_graph(graph: Graph, _settings: Settings) -> "Communities":
    return Communities(graph)


class Communities(Guide):
    rows: Members
    separable = False  # all tables share the rate of the edges between them
    scan_up_to = 0
    most_choices = 1e7
    shares_counts = learns_its_rungs = is_assortative = is_connected = True

    def __init__(self, graph: Graph) -> None:
        refuse_odd_counts(graph.weight)
        self._graph = neighbours = neighbours_of(graph)
        self._edges, everyone = neighbours.total, np.arange(neighbours.size + 1)
        self.given = dict.fromkeys(NAMES, "auto")
        self.rows = Members(neighbours, np.empty(0, np.int32), np.empty(0, np.int64), np.empty(0, np.int32))
        self.work = np.diff(neighbours.starts)
        self.evidence = neighbours.degrees[:, OUT] + neighbours.degrees[:, IN]
        self.ties = Ties(neighbours.starts, neighbours.ends, everyone, everyone[:-1].astype(np.int32))
        if len(graph.relations) > 1:
            self.notes = ("Communities count edges of every type alike; --model blocks tells types apart.",)

    def unlearned(self) -> Values:
        return {SHAPE: 2.0, RATE: 4.0}

    def counts(self, seating: Ints, capacity: int, values: Values) -> Insides:
        shape, rate = float(values[SHAPE]), float(values[RATE])
        return insides_of(self._graph, self._edges, seating, capacity, shape, rate)

    def for_threads(self, counts: Insides, threads: int, rough: bool) -> list[Insides]:
        return [counts._replace(room=empty_room(len(counts.room.slopes))) for _ in range(threads)]

    def pieces(self, seating: Ints) -> Ints:
        return connected_pieces(self._graph, seating)

    def blocks(self, members: Ints, bounds: Longs) -> Members:
        return blocks_of(self._graph, members, bounds)

    def tally(self, counts: Insides) -> CommunityTally:
        tables = counts.tables
        return tally_of(
            tables[:, INSIDE], by_chance(tables, counts.per_edge), *np.maximum(counts.outside, 0.0)
        )

    def related(self, counts: Insides, customer: int, random: np.random.Generator) -> Floats | None:
        """The tables of the customer's neighbours."""
        first, end = self._graph.starts[customer : customer + 2]
        tables = counts.seating[self._graph.ends[first:end]]
        return np.bincount(tables + 1, minlength=len(counts.tables))[1:].astype(np.float64)

    def fine(self, coarseness: float) -> Values:
        """The rate stands for the sketch's resolution. A high one leaves pieces, which are easy to join."""
        sparsity = np.count_nonzero(self.work) ** 2 / max(len(self._graph.ends), 1)
        highest = min(_HIGHEST_RESOLUTION, _MOST_BY_CHANCE * sparsity)
        return {SHAPE: 2.0, RATE: max(highest * 4**-coarseness, 1.0)}

    def scattered(self, tables: int, coarseness: float) -> Values:
        return {SHAPE: 1e3, RATE: 1 + (tables - 1) * (0.3 + 0.4 * coarseness)}

    def sketch(self, values: Values, random: np.random.Generator) -> Ints:
        return self.sketch_of(np.arange(self.size, dtype=np.int32), values, random)

    def sketch_of(self, members: Ints, values: Values, random: np.random.Generator) -> Ints:
        return gathering.local_moves(self._graph, members, values[RATE], random)

    def finer(self, values: Values, coarseness: float) -> Values:
        return self.fine(coarseness)

    def coarser(self, values: Values, learned: Values) -> Values | None:
        return None

    def is_beyond(self, values: Values, learned: Values) -> bool:
        return False

    def is_blind(self, values: Values) -> bool:
        return False
