"""The infinite relational model of Kemp et al. (2006).

For each type of edge and pair of clusters, every pair of nodes is linked with one chance, which has a
Beta(a, b) prior. With (x)ₙ = Γ(x + n) / Γ(x), and m edges among a cell's n pairs,

    p(edges | Z) = Π_cells (a)_m (b)_{n − m} / (a + b)_n

A node is paired with itself only if the graph has a self-loop.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.run import Auto, Settings, Values
from qacrp_mpi.models.blocks import relational_gains  # noqa: F401  (it registers the hooks)
from qacrp_mpi.models.blocks.cells import census_of
from qacrp_mpi.models.blocks.learning import most_likely_pair, terms, total
from qacrp_mpi.models.blocks.likelihood import BlockModel
from qacrp_mpi.models.blocks.unlinked import RelationalCounts, RelationalPriors, counts_of
from qacrp_mpi.models.gamma import Multiset, multiset

_NAMES = ("beta_a", "beta_b")  # a run's history has a b of its own


def of_graph(graph: Graph, _settings: Settings) -> "Relational":
    if graph.weight is not None:
        raise InputError(
            "--model irm asks only whether two nodes are linked, so weights have no meaning for it: "
            "leave out --weights, --weighted and --count-repeats, or give --model blocks"
        )
    return Relational(graph)


class RelationalTally(NamedTuple):
    terms: Floats

    def log_likelihood(self, values: Values) -> float:
        return total(self.terms, values["beta_a"], values["beta_b"])

    def learn(self, given: Mapping[str, float | Auto]) -> Values:
        return dict(zip(_NAMES, most_likely_pair(self.terms), strict=True))


class Relational(BlockModel):
    names = _NAMES
    most_choices = 5e7

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self._loops = float((graph.source == graph.target).any())

    def trial_cost(self, tables: int) -> float:
        """A move passes over every table."""
        return 2 + tables / 16

    def counts(self, seating: Ints, capacity: int, values: Values) -> RelationalCounts:
        priors = RelationalPriors(float(values["beta_a"]), float(values["beta_b"]), self._loops)
        return counts_of(self._links(seating, capacity), priors, len(self.rows.ends))

    def tally(self, counts: RelationalCounts) -> RelationalTally:
        """Cells are first all taken as empty, which needs only the distinct sizes of tables."""
        census, sizes = census_of(counts.links.cells), counts.links.sizes
        ones, others = sizes[census.tables], sizes[census.others]
        pairs = np.where(census.tables == census.others, self._pairs_inside(ones), ones * others)
        every_cell, linked, unlinked = (
            self._every_cell(sizes),
            multiset(pairs),
            multiset(pairs - census.edges),
        )
        absent = _merged(every_cell, linked._replace(repeats=-linked.repeats), unlinked)
        parts = terms(1, 0, multiset(census.edges)), terms(0, 1, absent), terms(1, 1, every_cell, -1)
        return RelationalTally(np.concatenate(parts))

    def _pairs_inside(self, sizes: Floats) -> Floats:
        return sizes * (sizes - 1) / (2 - self.kinds.directed) + self._loops * sizes

    def _every_cell(self, sizes: Floats) -> Multiset:
        """n of each."""
        sizes, tables = multiset(sizes[sizes > 0])
        repeats = (np.outer(tables, tables) - np.diag(tables)) * (self.kinds.total / 2)
        between = Multiset(np.outer(sizes, sizes).ravel(), repeats.ravel())
        return _merged(between, Multiset(self._pairs_inside(sizes), tables * self.kinds.relations))


def _merged(*parts: Multiset) -> Multiset:
    values, places = np.unique(np.concatenate([part.values for part in parts]), return_inverse=True)
    repeats = np.bincount(places, np.concatenate([part.repeats for part in parts])).astype(np.float64)
    return Multiset(values[repeats != 0], repeats[repeats != 0])
