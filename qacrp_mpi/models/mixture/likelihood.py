"""The mixture as the search sees it."""

import copy

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.crew import share_out
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.matrix import Matrix, count_matrix
from qacrp_mpi.data.run import Auto, Settings, Values
from qacrp_mpi.models.gamma import Multiset
from qacrp_mpi.models.likelihood import Guide, Tally
from qacrp_mpi.models.mixture import gains, strangers  # noqa: F401  (`gains` registers the hooks)
from qacrp_mpi.models.mixture.counts import (
    HEAD,
    Counts,
    column_counts,
    count_multiset,
    counts_of,
    put_largest_first,
)
from qacrp_mpi.models.mixture.rows import Rows, packed, refuse_coarse_rounding, summed
from qacrp_mpi.models.mixture.tally import MixtureTally, matrix_tally
from qacrp_mpi.models.registry import is_large
from qacrp_mpi.models.ties import ties_of

_UNLEARNED_TAU, _SMALLEST_TAU = 0.1, 1e-12


def of_graph(graph: Graph, settings: Settings) -> "Mixture":
    mixture = Mixture(count_matrix(graph, settings.links), settings.given["tau"])
    if is_large(graph) and not settings.procedure.random_start:
        from qacrp_mpi.models.communities.likelihood import Communities

        mixture.shortcut = Communities(graph)
    return mixture


class Mixture(Guide):
    """Rows of counts under a Dirichlet(τ) prior. `name` tells this τ from that of another such matrix."""

    rows: Rows
    scan_up_to = 96
    shares_counts = True

    def __init__(self, matrix: Matrix, tau: float | Auto = "auto", name: str = "tau") -> None:
        self._name, self._packed = name, packed(matrix)
        self._unrounded = None if matrix.weights is None else matrix
        self.given, self.rows = {name: tau}, self._packed.rows
        self.work, self.evidence = np.diff(matrix.starts), self.rows.links
        self.ties = ties_of(self.rows.starts, self.rows.columns, self._packed.column_sizes)

    def only(self, kept: Ints) -> "Mixture":
        fewer, rows = copy.copy(self), self.rows
        starts = np.append(rows.starts[kept], rows.starts[-1])
        fewer.rows = Rows(starts, rows.columns, rows.amounts, rows.links[kept], starts[1:])
        fewer._packed = self._packed._replace(rows=fewer.rows)
        fewer._unrounded = self._unrounded and self._unrounded._replace(starts=starts)
        fewer.work, fewer.evidence = self.work[kept], fewer.rows.links
        fewer.ties = ties_of(starts, rows.columns, self._packed.column_sizes)
        return fewer

    def check(self) -> None:
        if self._unrounded is not None:
            refuse_coarse_rounding(self._unrounded, self._packed)

    def unlearned(self) -> Values:
        tau = self.given[self._name]
        return {self._name: _UNLEARNED_TAU if tau == "auto" else tau}

    def counts(self, seating: Ints, capacity: int, values: Values) -> Counts:
        return counts_of(self._packed, seating, capacity, values[self._name])

    def for_threads(self, counts: Counts, threads: int, rough: bool) -> list[Counts]:
        """Rough ones read only the head of each list, so that a link to a hub costs no more than another."""
        if rough:
            places, cells = counts.places, counts.cells
            share_out(lambda _, first, end: put_largest_first(places[first:end], cells), 0, len(places))
        return [
            counts._replace(
                head=HEAD if rough else counts.head,
                offsets=np.empty_like(counts.offsets),
                entries=np.empty_like(counts.entries),
                queue=np.empty_like(counts.queue),
            )
            for _ in range(threads)
        ]

    def blocks(self, members: Ints, bounds: Longs) -> Rows:
        return summed(self._packed, members, bounds)

    def tally(self, counts: Counts) -> Tally:
        links = counts.links[counts.links > 0]
        totals = Multiset(links, np.ones(len(links)))
        return MixtureTally(totals, count_multiset(counts), self._packed.width, self._name)

    def exact_tally(self, seating: Ints) -> Tally:
        if self._unrounded is None:
            return super().exact_tally(seating)
        return matrix_tally(self._unrounded, seating, self._name)

    def related(self, counts: Counts, customer: int, random: np.random.Generator) -> Floats | None:
        """Each table's links to one of the places where the customer links."""
        first, end = self.rows.starts[customer : customer + 2]
        return column_counts(counts, self.rows.columns[random.integers(first, end)]) if first < end else None

    def standouts(self, counts: Counts, sizes: Floats, *, every: bool) -> Ints:
        if every:
            return strangers.unbeaten(sizes, counts.links)
        return np.argmax(sizes / (counts.prior_mass + counts.links), keepdims=True).astype(np.int32)

    def unshared(self, counts: Counts, sizes: Floats) -> Floats:
        return strangers.log_total(self.rows.links, sizes, counts.prior_mass + counts.links)

    def fine(self, coarseness: float) -> Values:
        """Tables grow until their links outweigh Vτ."""
        links = self.rows.links
        typical_row = links.sum() / np.count_nonzero(links) if links.any() else 1.0
        middling = (self.size / 1000) ** 0.5
        return self._tau(typical_row * middling * 5 ** (2 * coarseness - 1) / self._packed.width)

    def scattered(self, tables: int, coarseness: float) -> Values:
        """A τ of the size of the tables' counts."""
        mean_count = self.rows.links.sum() / max(len(self._packed.column_sizes), 1) / tables
        return self._tau(mean_count * (0.15 + (0.6 - 0.15) * coarseness))

    def _tau(self, value: float) -> Values:
        return {self._name: max(float(value), _SMALLEST_TAU)}

    def beam_search(self, pins: Ints, alpha: float, values: Values, width: int) -> Ints:
        from qacrp_mpi.models.mixture.beam import beam_search

        return beam_search(self._packed, pins, alpha, values[self._name], width)
