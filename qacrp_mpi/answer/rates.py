"""How many links a fitted model expects between two nodes. The formulas follow from docs/models.md."""

import numpy as np
from scipy import sparse

from qacrp_mpi.answer.pairs import adjacency, entries
from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.run import Best, Settings
from qacrp_mpi.models.registry import MODELS


class Rates:
    """Where a model takes degrees as given, each counts one more: a node with no edge may yet get one."""

    def __init__(self, graph: Graph, settings: Settings, best: Best) -> None:
        """The graph is `as_modelled`, and the seating is by node."""
        if not MODELS[settings.model].reads_loops:
            graph = graph.with_edges(graph.source != graph.target)
        self._graph = graph
        self._settings, self._values, self._types = settings, best.values, max(len(graph.relations), 1)
        self.clusters = clusters = best.seating.astype(np.int64)
        links, self._sizes = adjacency(graph), np.bincount(clusters).astype(np.float64)
        self._members = sparse.csr_array((np.ones(len(clusters)), (np.arange(len(clusters)), clusters)))
        self._sent, self._received = links @ self._members, links.T.tocsr() @ self._members  # N × K
        self._cells = self._members.T.tocsr() @ self._sent
        self._out, self._in = links.sum(axis=1), links.sum(axis=0)
        self._cluster_out, self._cluster_in = self._cells.sum(axis=1), self._cells.sum(axis=0)
        self._unit = 1.0 if graph.weight is None else float(np.median(graph.weight))

    def of(self, source: Longs, target: Longs) -> Floats:
        """Over all types of edge."""
        return getattr(self, f"_{self._settings.model}")(source, target)

    def by_degrees(self, source: Longs, target: Longs) -> Floats:
        """With no clusters at all."""
        total = self._out.sum() + self._unit * len(self._out)
        return (self._out[source] + self._unit) * (self._in[target] + self._unit) / total

    def larger_degree(self, source: Longs, target: Longs) -> Floats:
        return np.maximum(self._out[source], self._in[target])

    def by_cells(self, source: Longs, target: Longs, prior: Floats | float, gamma: float) -> Floats:
        """The links between the two clusters, times each end's share of its cluster's degree."""
        one, other = self.clusters[source], self.clusters[target]
        sends = (self._out[source] + gamma) / (self._cluster_out + gamma * self._sizes)[one]
        receives = (self._in[target] + gamma) / (self._cluster_in + gamma * self._sizes)[other]
        return (entries(self._cells, one, other) + prior) * sends * receives

    def _mixture(self, source: Longs, target: Longs) -> Floats:
        """Each end draws its links from its cluster's distribution, and an edge is a draw of both."""
        one, other, tau = self.clusters[source], self.clusters[target], self._types * self._values["tau"]
        links = self._settings.links if self._graph.directed else "either"
        out, into, width = self._cluster_out, self._cluster_in, len(self.clusters)
        sends, receives = self._out, self._in
        if links == "both":
            out = into = out + into
            sends = receives = sends + receives
            width *= 2
        forward = (entries(self._received, target, one) + tau) / (out[one] + width * tau)
        backward = (entries(self._sent, source, other) + tau) / (into[other] + width * tau)
        forward, backward = forward * (sends[source] + self._unit), backward * (receives[target] + self._unit)
        return {"out": forward, "in": backward}.get(links, (forward + backward) / 2)

    def _blocks(self, source: Longs, target: Longs) -> Floats:
        inside = self._values["lambda_in"] * (2 - self._graph.directed)
        prior = np.where(self.clusters[source] == self.clusters[target], inside, self._values["lambda_out"])
        prior, count = prior * self._types, len(self._sizes)
        mass = self._types * count * (inside + (count - 1) * self._values["lambda_out"])
        share = self._out.sum() / (self._out.sum() + mass)
        return share * self.by_cells(source, target, prior, self._values["gamma"])

    def _irm(self, source: Longs, target: Longs) -> Floats:
        one, other = self.clusters[source], self.clusters[target]
        a, b = self._values["beta_a"], self._values["beta_b"]
        counted = 1 + ((one == other) & (not self._graph.directed))  # times, in the cell
        pairs = self._sizes[one] * (self._sizes[other] - (one == other)) / counted
        return (entries(self._cells, one, other) / counted + self._types * a) / (pairs + a + b)

    def _communities(self, source: Longs, target: Longs) -> Floats:
        shape, mean, ways = (
            self._values["inside_shape"],
            self._values["inside_rate"],
            2 - self._graph.directed,
        )
        edges, inside = self._out.sum() / ways, self._cells.diagonal() / ways
        alone = np.bincount(self.clusters, self._out * self._in) / (ways**2 * edges)  # a node with itself
        chance = self._cluster_out * self._cluster_in / (ways**2 * edges) - alone
        within = (shape + inside) / (shape / mean + chance)
        between = (1 + edges - inside.sum()) / (1 + edges - (chance + alone).sum())
        one, other = self.clusters[source], self.clusters[target]
        return self.by_degrees(source, target) * np.where(one == other, within[one], between)

    def likeliest_types(self, source: Longs, target: Longs) -> Ints:
        """By the types that each end has with the other's cluster, smoothed by those between the clusters."""
        graph, one, other = self._graph, self.clusters[source], self.clusters[target]
        assert graph.relation is not None
        best, types = np.zeros(len(source)), np.zeros(len(source), np.int32)
        cell_total = entries(self._cells, one, other) + 1
        for kind in range(self._types):
            chosen = graph.relation == kind
            weight = None if graph.weight is None else graph.weight[chosen]
            links = adjacency(
                Graph(graph.nodes, graph.source[chosen], graph.target[chosen], weight, graph.directed)
            )
            sent, received = links @ self._members, links.T.tocsr() @ self._members
            cell = entries(self._members.T.tocsr() @ sent, one, other)
            usual = (cell + (chosen.sum() + 1) / len(chosen)) / cell_total
            fit = (entries(sent, source, other) + usual) * (entries(received, target, one) + usual) / usual
            types[fit > best], best = kind, np.maximum(fit, best)
        return types
