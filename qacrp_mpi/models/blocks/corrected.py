"""The degree-corrected block model. An edge draws its type and a pair of clusters, then a node in each.

With (x)ₙ = Γ(x + n) / Γ(x), E edges, e of them in a cell, and Λ the sum of λ over all cells,

    p(edges | Z) = Π_cells (λ)_e / (Λ)_E · Π_i (γ)_{d_i} / Π_r (N_r γ)_{d_r}

λ is λin where a cell's two clusters are the same, and λout elsewhere. A directed graph has the last factor
for degrees out and in. An undirected one has a factor 2 for each edge inside a cluster, but for a self-loop,
whose ends have only one order.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.run import Auto, Settings, Values
from qacrp_mpi.models.blocks.cells import census_of
from qacrp_mpi.models.blocks.corrected_gains import CorrectedCounts, CorrectedPriors, counts_of
from qacrp_mpi.models.blocks.ends import degrees_of
from qacrp_mpi.models.blocks.learning import most_likely_pair, terms, total
from qacrp_mpi.models.blocks.likelihood import BlockModel
from qacrp_mpi.models.gamma import Multiset, multiset, thinned

_NAMES = ("lambda_in", "lambda_out", "gamma")
_MOST_TABULATED = 1 << 13  # edges


def of_graph(graph: Graph, _settings: Settings) -> "DegreeCorrected":
    return DegreeCorrected(graph)


class CorrectedTally(NamedTuple):
    inside: Multiset  # e of the cells inside a cluster, the zeros left out
    between: Multiset
    node_degrees: Multiset
    all_edges: Floats  # the term of Λ
    table_degrees: Floats  # their terms
    orders: float  # ln 2 for each undirected edge between two nodes of a cluster

    def log_likelihood(self, values: Values) -> float:
        lambda_in, lambda_out, gamma = (values[name] for name in _NAMES)
        pairs = total(self._pair_terms(self.inside, self.between), lambda_in, lambda_out)
        return pairs + total(self._degree_terms(self.node_degrees), gamma, 0.0) + self.orders

    def learn(self, given: Mapping[str, float | Auto]) -> Values:
        lambdas = most_likely_pair(self._pair_terms(thinned(self.inside), thinned(self.between)))
        gamma, _ = most_likely_pair(self._degree_terms(thinned(self.node_degrees)))
        return dict(zip(_NAMES, (*lambdas, gamma), strict=True))

    def _pair_terms(self, inside: Multiset, between: Multiset) -> Floats:
        return np.concatenate([terms(1, 0, inside), terms(0, 1, between), self.all_edges])

    def _degree_terms(self, node_degrees: Multiset) -> Floats:
        return np.concatenate([terms(1, 0, node_degrees), self.table_degrees])


class DegreeCorrected(BlockModel):
    names = _NAMES

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self._degrees = degrees_of(self.rows, self.kinds)
        self._distinct_degrees, self._edges = multiset(self._degrees), float(self._degrees.sum()) / 2
        is_loop = graph.source == graph.target
        self._loops = float(is_loop.sum() if graph.weight is None else graph.weight[is_loop].sum())
        self._tabulated = 0 if (self.rows.amounts % 1).any() else min(int(self._edges) + 1, _MOST_TABULATED)

    def trial_cost(self, tables: int) -> float:
        return 2.0

    def check(self) -> None:
        self.guide.check()

    def counts(self, seating: Ints, capacity: int, values: Values) -> CorrectedCounts:
        degrees = np.array([np.bincount(seating, each, capacity + 2) for each in self._degrees], np.float64)
        lambda_in, lambda_out, gamma = (float(values[name]) for name in _NAMES)
        priors = CorrectedPriors(lambda_in, lambda_out, gamma, self._edges)
        return counts_of(self._links(seating, capacity), degrees, priors, self._tabulated)

    def tally(self, counts: CorrectedCounts) -> CorrectedTally:
        census, (_, _, directed) = census_of(counts.links.cells), self.kinds
        is_inside, occupied = census.tables == census.others, counts.links.sizes > 0
        tables, relations = int(occupied.sum()), self.kinds.relations
        pairs = tables * (tables - 1) / (1 if directed else 2)
        degrees = counts.degrees[:, occupied].ravel()
        sizes = np.tile(counts.links.sizes[occupied], 1 + directed)
        order = np.lexsort((sizes, degrees))  # so that no sum depends on the tables' numbers
        return CorrectedTally(
            multiset(census.edges[is_inside]),
            multiset(census.edges[~is_inside]),
            self._distinct_degrees,
            terms(relations * tables, relations * pairs, Multiset(np.array([self._edges]), np.ones(1)), -1),
            terms(sizes[order], 0, Multiset(degrees[order], np.ones(len(order))), -1),
            0.0 if directed else math.log(2) * (float(census.edges[is_inside].sum()) - self._loops),
        )
