"""A seating with the counts that make moves cheap."""

import math
from collections.abc import Callable

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.lanes import LANES
from qacrp_mpi.model import Multiset, Tally
from qacrp_mpi.search.choice import GREEDY, Rule
from qacrp_mpi.search.counts import PADDING, column_counts, count_multiset, empty_counts, fill, link_curve
from qacrp_mpi.search.gains import empty_desk
from qacrp_mpi.search.rows import Customers, Rows, blocks_of, grouped
from qacrp_mpi.search.seatings import UNSEATED, renumbered
from qacrp_mpi.search.sweep import sweep
from qacrp_mpi.search.tables import Tables, reseat
from qacrp_mpi.search.ties import UNTIED, Coupling, tied

_ANY_TABLE = np.empty(0, np.int32)
_NOT_ASKED = np.empty(0)
_MOST_CHOICES = 5e9


class Restaurant:
    """Built afresh from a seating at each step, so that the seating is all that a checkpoint needs."""

    def __init__(self, customers: Customers, seating: Ints, alpha: float, tau: float, seed: int) -> None:
        self.customers = customers
        self.random = np.random.default_rng(seed)
        self.everyone = np.arange(customers.size, dtype=np.int32)
        self.alpha = alpha
        self.moves = 0  # made so far, by customers and blocks
        self.rebuild(seating, tau)

    def rebuild(self, seating: Ints, tau: float) -> None:
        """Take this seating and τ, with just enough room: a sweep's cost grows with the vacant tables too."""
        customers = self.customers
        self.seating, self.tau = renumbered(seating), tau
        self._curve = link_curve(tau, customers.unit, customers.largest_count, customers.size)
        self._furnish((int(self.seating.max()) + 1) * 9 // 8 + 1)

    def emptied(self, tau: float) -> "Restaurant":
        """Another restaurant for the same customers, with nobody seated."""
        return Restaurant(self.customers, np.full_like(self.seating, UNSEATED), self.alpha, tau, self.seed())

    def _furnish(self, room: int) -> None:
        rows, seating = self.customers.rows, self.seating
        capacity = -(-room // LANES) * LANES
        sizes = self.customers.column_sizes
        self._counts = empty_counts(sizes, capacity, self._curve)
        if seating.max() != UNSEATED:
            all_wide = len(self._counts.cells) == PADDING
            fill(self._counts, rows, seating, self.everyone if all_wide else grouped(seating + 1)[0])
        heads: Floats = np.bincount(seating + 1, rows.heads, capacity + 1)[1:].astype(np.float64)
        links: Floats = np.bincount(seating + 1, rows.links, capacity + 1)[1:].astype(np.float64)
        prior_mass = self.customers.width * self.tau
        log_heads = np.log(heads, out=np.full(capacity, -math.inf), where=heads > 0)
        self._tables = Tables(
            heads, links, log_heads, np.log(prior_mass + links), math.log(self.alpha), prior_mass
        )
        self._desk = empty_desk(capacity, len(sizes))

    @property
    def heads(self) -> Floats:
        """Customers at each table, vacant ones included."""
        return self._tables.heads

    @property
    def can_weigh_every_table(self) -> bool:
        """Whether a sweep in which every customer weighs every table takes seconds at most."""
        return self.customers.size * len(self.heads) <= _MOST_CHOICES

    def links_to(self, column: int) -> Floats:
        """Each table's count in one column."""
        return column_counts(self._counts, column)

    def share_of(self, members: Ints) -> float:
        """The part of a sweep's work that these customers make."""
        starts = self.customers.rows.starts
        work = (starts[members + 1] - starts[members]).sum() + len(members)
        return float(work / (starts[-1] + self.customers.size))

    def tally(self) -> Tally:
        used = self.heads > 0
        once = np.ones(np.count_nonzero(used))
        sizes, links = Multiset(self.heads[used], once), Multiset(self._tables.links[used], once)
        return Tally(sizes, links, count_multiset(self._counts), self.customers.width)

    def sweep(
        self,
        b: float = GREEDY,
        order: Ints | None = None,
        *,
        allowed: Ints = _ANY_TABLE,
        coupling: Coupling | None = None,
        exhaustive: bool = False,
        measure: bool = False,
    ) -> float:
        """Let each customer of `order` choose a table. Returns the change in log p if asked to `measure`."""
        rule = Rule(b, self.seed(), exhaustive, allowed, _NOT_ASKED, measure)
        order = self.everyone if order is None else order
        return self._run(self.customers.rows, self.seating, order, rule, coupling)

    def sweep_blocks(
        self, block: Ints, members: Ints | None = None, passes: int = 1, *, exhaustive: bool = False
    ) -> float:
        """Let those of `members` who share a `block` label, and with it a table, take the best table as one.

        Returns the change in log p.
        """
        members = self.everyone if members is None else members
        block = renumbered(block[members])
        rows = blocks_of(self.customers, members, block)
        seating = np.empty(len(rows.heads), np.int32)
        seating[block] = self.seating[members]

        def bring_customers() -> None:
            self.seating[members] = seating[block]

        change = 0.0
        for _ in range(passes):
            moves, order = self.moves, self.shuffled(self.everyone[: len(seating)])
            rule = Rule(GREEDY, 0, exhaustive, _ANY_TABLE, _NOT_ASKED, True)
            change += self._run(rows, seating, order, rule, before_growing=bring_customers)
            if self.moves == moves:
                break
        bring_customers()
        return change

    def merge_tables(
        self, members: Ints | None = None, passes: int = 1, *, exhaustive: bool = False
    ) -> float:
        """Let each table, or its part among `members`, join another. Returns the change in log p."""
        return self.sweep_blocks(self.seating, members, passes, exhaustive=exhaustive)

    def reseat(self, members: Ints, targets: Ints) -> float:
        """Put members[i] at table targets[i], or leave it UNSEATED. Returns the change in log p."""
        return reseat(self._counts, self._tables, self.customers.rows, self.seating, members, targets)

    def vacant_tables(self, count: int) -> Ints:
        if np.count_nonzero(self.heads == 0) < count:
            self._furnish(len(self.heads) * 9 // 8 + count)
        return np.flatnonzero(self.heads == 0)[:count].astype(np.int32)

    def probabilities(self, exhaustive: bool = True) -> Floats:
        """Each customer's probability of its own table, given where everyone else sits."""
        stay = np.empty(self.customers.size)
        self._run(
            self.customers.rows,
            self.seating,
            self.everyone,
            Rule(1.0, 0, exhaustive, _ANY_TABLE, stay, False),
        )
        return stay

    def shuffled(self, members: Ints) -> Ints:
        return self.random.permutation(members)

    def seed(self) -> int:
        return self.random.bit_generator.random_raw() >> 1

    def _run(
        self,
        rows: Rows,
        seating: Ints,
        order: Ints,
        rule: Rule,
        coupling: Coupling | None = None,
        before_growing: Callable[[], object] = bool,
    ) -> float:
        position, total = 0, 0.0
        while position < len(order):
            ties = tied(coupling, rule.b, seating, len(self.heads)) if coupling and coupling.f else UNTIED
            position, moves, change = sweep(
                self._counts, self._tables, ties, rows, seating, order, position, rule, self._desk
            )
            self.moves += moves
            total += change
            if position < len(order):
                before_growing()
                self._furnish(2 * len(self.heads))
        return total
