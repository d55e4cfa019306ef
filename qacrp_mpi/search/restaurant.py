"""A seating with the counts that make moves cheap."""

import math
from collections.abc import Callable

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.labels import grouped, renumbered
from qacrp_mpi.base.lanes import LANES
from qacrp_mpi.data.run import Values
from qacrp_mpi.models.prior import Joint
from qacrp_mpi.search.choice import GREEDY, Rule, empty_choices
from qacrp_mpi.search.coupling import UNCOUPLED, Coupling, overlaps_with
from qacrp_mpi.search.problem import Customers
from qacrp_mpi.search.sweep import sweep
from qacrp_mpi.search.tables import Rows, Tables, reseat

_ANY_TABLE = np.empty(0, np.int32)
_NOT_ASKED = np.empty(0)
_MOST_CHOICES = 5e9
_EVERY_TABLE = 2**62


class Restaurant:
    """Built afresh from a seating at each step, so that the seating is all that a checkpoint needs."""

    def __init__(self, customers: Customers, seating: Ints, alpha: float, values: Values, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.everyone = np.arange(customers.size, dtype=np.int32)
        self.alpha = alpha
        self.moves = 0  # made so far, by customers and blocks
        self.rebuild(customers, seating, values)

    def rebuild(self, customers: Customers, seating: Ints, values: Values) -> None:
        """Take these, with just enough room: a sweep's cost grows with the vacant tables too."""
        self.customers, self.likelihood, self._rows = customers, customers.likelihood, customers.rows
        self.seating, self.values = renumbered(seating), values
        self._make_room((int(self.seating.max()) + 1) * 9 // 8 + 1)

    def _make_room(self, tables: int) -> None:
        capacity = -(-tables // LANES) * LANES
        self._counts = self.likelihood.counts(self.seating, capacity, self.values)
        sizes = np.bincount(self.seating + 1, self.customers.sizes, capacity + 1)[1:].astype(np.float64)
        log_sizes = np.log(sizes, out=np.full(capacity, -math.inf), where=sizes > 0)
        self._tables = Tables(sizes, log_sizes, math.log(self.alpha))
        self._choices = empty_choices(capacity)

    @property
    def sizes(self) -> Floats:
        """Customers at each table, vacant ones included."""
        return self._tables.sizes

    @property
    def can_weigh_every_table(self) -> bool:
        """Whether a sweep in which every customer weighs every table takes seconds at most."""
        return self.customers.size * len(self.sizes) <= _MOST_CHOICES

    def related(self, customer: int) -> Floats | None:
        """Weights by which to draw a table that is like the customer's."""
        return self.likelihood.related(self._counts, customer, self.random)

    def share_of(self, members: Ints) -> float:
        """The part of a sweep's work that these customers make."""
        work = self.likelihood.work
        return float((work[members].sum() + len(members)) / (work.sum() + len(work)))

    def joint(self) -> Joint:
        return Joint(self.sizes[self.sizes > 0], self.likelihood.tally(self._counts))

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
        rule = Rule(b, self.seed(), self._scan(exhaustive), allowed, _NOT_ASKED, measure)
        order = self.everyone if order is None else order
        return self._run(self._rows, self.seating, order, rule, coupling)

    def sweep_blocks(
        self, block: Ints, members: Ints | None = None, passes: int = 1, *, exhaustive: bool = False
    ) -> float:
        """Let those of `members` who share a `block` label, and with it a table, take the best table as one.

        Returns the change in log p.
        """
        members = self.everyone if members is None else members
        block = renumbered(block[members])
        rows = self._blocks(members, block)
        seating = np.empty(len(rows.sizes), np.int32)
        seating[block] = self.seating[members]

        def bring_customers() -> None:
            self.seating[members] = seating[block]

        change = 0.0
        for _ in range(passes):
            moves, order = self.moves, self.shuffled(self.everyone[: len(seating)])
            rule = Rule(GREEDY, 0, self._scan(exhaustive), _ANY_TABLE, _NOT_ASKED, True)
            change += self._run(rows, seating, order, rule, before_growing=bring_customers)
            if self.moves == moves:
                break
        bring_customers()
        return change

    def _blocks(self, members: Ints, block: Ints) -> Rows:
        order, bounds = grouped(block)
        pinned = np.zeros(len(bounds) - 1, np.bool_)
        pinned[block[self.customers.pinned[members]]] = True
        sizes = np.bincount(block, self.customers.sizes[members]).astype(np.float64)
        return Rows(self.likelihood.blocks(members[order], bounds), sizes, pinned)

    def merge_tables(
        self, members: Ints | None = None, passes: int = 1, *, exhaustive: bool = False
    ) -> float:
        """Let each table, or its part among `members`, join another. Returns the change in log p."""
        return self.sweep_blocks(self.seating, members, passes, exhaustive=exhaustive)

    def reseat(self, members: Ints, targets: Ints) -> float:
        """Put members[i] at table targets[i], or leave it UNSEATED. Returns the change in log p."""
        return reseat(self._counts, self._tables, self._rows, self.seating, members, targets)

    def vacant_tables(self, count: int) -> Ints:
        if np.count_nonzero(self.sizes == 0) < count:
            self._make_room(len(self.sizes) * 9 // 8 + count)
        return np.flatnonzero(self.sizes == 0)[:count].astype(np.int32)

    def probabilities(self, exhaustive: bool = True) -> Floats:
        """Each customer's probability of its own table, given where everyone else sits."""
        stay = np.empty(self.customers.size)
        rule = Rule(1.0, 0, self._scan(exhaustive), _ANY_TABLE, stay, False)
        self._run(self._rows, self.seating, self.everyone, rule)
        return stay

    def shuffled(self, members: Ints) -> Ints:
        return self.random.permutation(members)

    def seed(self) -> int:
        return self.random.bit_generator.random_raw() >> 1

    def _scan(self, exhaustive: bool) -> int:
        return _EVERY_TABLE if exhaustive else self.likelihood.scan_up_to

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
            overlaps = UNCOUPLED
            if coupling and coupling.f:
                overlaps = overlaps_with(coupling, rule, seating, len(self.sizes))
            position, moves, change = sweep(
                self._counts, self._tables, overlaps, rows, seating, order, position, rule, self._choices
            )
            self.moves += moves
            total += change
            if position < len(order):
                before_growing()
                self._make_room(2 * len(self.sizes))
        return total
