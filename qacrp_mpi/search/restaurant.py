"""A seating with the counts that make moves cheap."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from qacrp_mpi.base import crew
from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.phases import heed
from qacrp_mpi.compiling.addresses import Packed
from qacrp_mpi.compiling.lanes import LANES
from qacrp_mpi.data.labels import UNSEATED, grouped, renumbered
from qacrp_mpi.data.run import Values
from qacrp_mpi.models.parts import Parts, packed, parts_of
from qacrp_mpi.models.prior import Joint
from qacrp_mpi.models.ties import ties_by_table
from qacrp_mpi.search.choice import GREEDY, NO_TABLES, NOT_ASKED, Rule, empty_choices
from qacrp_mpi.search.coupling import UNCOUPLED, Coupling, Overlaps, overlaps_with
from qacrp_mpi.search.problem import Customers
from qacrp_mpi.search.scouts import Scout, restless
from qacrp_mpi.search.sweep import sweep
from qacrp_mpi.search.tables import Movers, Tables, reseat
from qacrp_mpi.search.trials import Proposals, empty_notes, steps_of_a_trial, try_each

_EVERY_TABLE = 2**62
_HEEDED_EVERY = 1 << 24  # links read and tables weighed: a second or so

# The tables that a row weighs where there are many: those that its data name; those and a few standouts;
# those and every table that could be the best of the others; or all.
Reach = Literal["named", "near", "far", "all"]


class Restaurant:
    """Built afresh from a seating at each step, so that the seating is all that a checkpoint needs."""

    def __init__(
        self,
        customers: Customers,
        seating: Ints,
        alpha: float,
        values: Values,
        seed: int,
        in_rounds: bool = False,
    ) -> None:
        """`in_rounds` lets threads share a long sweep, which then no longer follows the exact law."""
        self._in_rounds = in_rounds
        self.random = np.random.default_rng(seed)
        self.everyone = np.arange(customers.size, dtype=np.int32)
        self.alpha = alpha
        self.moves = 0  # made so far, by customers and blocks
        self.rebuild(customers, seating, values)

    def rebuild(self, customers: Customers, seating: Ints, values: Values) -> None:
        """Take these, with just enough room: a sweep's cost grows with the vacant tables too."""
        self.customers, self.likelihood = customers, customers.likelihood
        self._movers, self._rows = Movers(customers.sizes, customers.pinned), packed(self.likelihood.rows)
        self.seating, self.values = renumbered(seating), values
        self.make_room((int(self.seating.max()) + 1) * 9 // 8 + 1)

    def make_room(self, tables: int) -> None:
        capacity = -(-tables // LANES) * LANES
        for stale in ("_counts", "_packed_counts", "_customer_parts", "_standouts"):
            vars(self).pop(stale, None)
        sizes = np.bincount(self.seating + 1, self.customers.sizes, capacity + 1)[1:].astype(np.float64)
        log_sizes = np.log(sizes, out=np.full(capacity, -math.inf), where=sizes > 0)
        self._tables = Tables(sizes, log_sizes, math.log(self.alpha))
        self._choices = empty_choices(capacity)
        self._gains = Packed(self._choices.gains)

    @cached_property
    def _counts(self) -> Any:
        """Made on first use, since they are most of a step's memory."""
        return self.likelihood.counts(self.seating, len(self.sizes), self.values)

    @cached_property
    def _packed_counts(self) -> list[Packed]:
        return packed(self._counts)

    @cached_property
    def _customer_parts(self) -> Parts:
        return parts_of(self._packed_counts, self._rows, self._gains)

    def _parts(self, rows: list[Packed]) -> Parts:
        return (
            self._customer_parts if rows is self._rows else parts_of(self._packed_counts, rows, self._gains)
        )

    @cached_property
    def _standouts(self) -> Ints:
        return self.likelihood.standouts(self._counts, self.sizes, every=False)

    @property
    def sizes(self) -> Floats:
        """Customers at each table, vacant ones included."""
        return self._tables.sizes

    @cached_property
    def work(self) -> float:
        """Of one sweep."""
        return float(self.likelihood.work.sum() + self.customers.size)

    @property
    def full_reach(self) -> Reach:
        """The reach that misses least, at a cost that stays near a sweep's."""
        return "all" if self.customers.size * len(self.sizes) <= self.likelihood.most_choices else "far"

    def related(self, customer: int) -> Floats | None:
        """Weights by which to draw a table that is like the customer's."""
        return self.likelihood.related(self._counts, customer, self.random)

    def joint(self) -> Joint:
        return Joint(self.sizes[self.sizes > 0], self.likelihood.tally(self._counts))

    def sweep(
        self,
        b: float = GREEDY,
        order: Ints | None = None,
        *,
        allowed: Ints = NO_TABLES,
        coupling: Coupling | None = None,
        reach: Reach = "near",
        measure: bool = False,
    ) -> float:
        """Let each customer of `order` choose a table. Returns the change in log p if asked to `measure`."""
        rule = self._rule(b, reach, allowed, NOT_ASKED, measure)
        order = self.by_table(self.everyone) if order is None else order
        return self._run(self._rows, self._movers, self.seating, order, rule, coupling)

    def sweep_blocks(
        self,
        block: Ints,
        members: Ints | None = None,
        passes: Sequence[float] = (GREEDY,),
        *,
        reach: Reach = "near",
    ) -> float:
        """Let those of `members` who share a `block` label, and with it a table, choose a table as one.

        `passes` has the b of each pass over them. Returns the change in log p.
        """
        members = self.everyone if members is None else members
        if not len(members):
            return 0.0
        block = renumbered(block[members])
        rows, movers = self._blocks(members, block)
        seating = np.empty(len(movers.sizes), np.int32)
        seating[block] = self.seating[members]

        def bring_customers() -> None:
            self.seating[members] = seating[block]

        change = 0.0
        for b in passes:
            moves, order = self.moves, self.by_table(self.shuffled(self.everyone[: len(seating)]), seating)
            rule = self._rule(b, reach, NO_TABLES, NOT_ASKED, True)
            change += self._run(rows, movers, seating, order, rule, before_growing=bring_customers)
            if self.moves == moves and b == GREEDY:
                break
        bring_customers()
        return change

    def _blocks(self, members: Ints, block: Ints) -> tuple[list[Packed], Movers]:
        order, bounds = grouped(block)
        pinned = np.zeros(len(bounds) - 1, np.bool_)
        pinned[block[self.customers.pinned[members]]] = True
        sizes = np.bincount(block, self.customers.sizes[members]).astype(np.float64)
        return packed(self.likelihood.blocks(members[order], bounds)), Movers(sizes, pinned)

    def merge_tables(
        self, members: Ints | None = None, passes: Sequence[float] = (GREEDY,), *, reach: Reach = "near"
    ) -> float:
        """Let each table, or its part among `members`, join another. Returns the change in log p."""
        return self.sweep_blocks(self.seating, members, passes, reach=reach)

    def reseat(self, members: Ints, targets: Ints) -> float:
        """Put members[i] at table targets[i], or leave it UNSEATED. Returns the change in log p."""
        return reseat(self._customer_parts, self._tables, self._movers, self.seating, members, targets)

    def try_each(self, proposals: Proposals, budget: float = math.inf) -> float:
        """Give each a trial, until failures have cost `budget` sweeps. Returns the change in log p."""
        heed()
        self.vacant_tables(1)
        likelihood, order = self.likelihood, self.random.permutation(len(proposals.bounds) - 1)
        ties = likelihood.ties or ties_by_table(self.seating)
        kept, change = try_each(
            *(*steps_of_a_trial(), self._customer_parts, self._tables, UNCOUPLED, self._movers, self.seating),
            self._rule(GREEDY, "near", NO_TABLES, NOT_ASKED, True),
            self._choices,
            ties,
            empty_notes(ties, likelihood.work, likelihood.evidence),
            proposals,
            order,
            budget * self.work / likelihood.trial_cost(len(self.sizes)),
        )
        self.moves += kept
        return change

    def vacant_tables(self, count: int) -> Ints:
        if np.count_nonzero(self.sizes == 0) < count:
            self.make_room(len(self.sizes) * 9 // 8 + count)
        return np.flatnonzero(self.sizes == 0)[:count].astype(np.int32)

    def probabilities(self, reach: Reach | None = None) -> Floats:
        """Each customer's probability of its own table, given where everyone else sits."""
        reach = reach or self.full_reach
        unshared = None if reach == "all" else self.likelihood.unshared(self._counts, self.sizes)
        stay = np.full(self.customers.size, -math.inf) if unshared is None else unshared
        rule = self._rule(1.0, reach if unshared is None else "near", NO_TABLES, stay, False)
        self._run(self._rows, self._movers, self.seating, self.by_table(self.everyone), rule)
        return stay

    def shuffled(self, members: Ints) -> Ints:
        return self.random.permutation(members)

    def by_table(self, rows: Ints, seating: Ints | None = None) -> Ints:
        """The rows, one table after another. Those at a table read the same counts, from the cache."""
        turns = self.random.permutation(len(self.sizes) + 1).astype(np.int32)
        return rows[grouped(turns[(self.seating if seating is None else seating)[rows]])[0]]

    def seed(self) -> int:
        return self.random.bit_generator.random_raw() >> 1

    def _rule(self, b: float, reach: Reach, allowed: Ints, stay: Floats, measure: bool) -> Rule:
        scan_up_to, standouts = _EVERY_TABLE if reach == "all" else self.likelihood.scan_up_to, NO_TABLES
        if len(allowed) and not self.likelihood.separable:
            scan_up_to = 0  # its gains cost as much at each table, so only the allowed ones are listed
        elif len(self.sizes) > scan_up_to and reach != "named":
            far = reach == "far"
            standouts = (
                self.likelihood.standouts(self._counts, self.sizes, every=True) if far else self._standouts
            )
        largest = UNSEATED if reach == "named" else int(self.sizes.argmax())
        return Rule(b, self.seed(), scan_up_to, largest, standouts, allowed, stay, measure)

    def _run(
        self,
        rows: list[Packed],
        movers: Movers,
        seating: Ints,
        order: Ints,
        rule: Rule,
        coupling: Coupling | None = None,
        before_growing: Callable[[], object] = bool,
    ) -> float:
        """A stretch at a time, so that a stop is heeded.

        In a round, threads find who of a stretch would move if nobody else did, and only those then choose.
        """
        work = self.work * len(order) / len(movers.sizes)
        weighs_all = len(self.sizes) <= rule.scan_up_to
        in_rounds = self._has_rounds(work, rule) and seating.min() != UNSEATED
        stretches = int((work + weighs_all * len(order) * len(self.sizes)) // _HEEDED_EVERY) + 1
        stretches = max(stretches, crew.ROUNDS * in_rounds)
        rule = given = rule._replace(draws_by_row=in_rounds)
        overlaps, total = self._overlaps(coupling, rule.b, seating), 0.0
        scouts: list[Scout] = []
        for first, end in pairwise(len(order) * at // stretches for at in range(stretches + 1)):
            heed()
            choosers, position = order[:end], first
            if in_rounds:
                scouts = scouts or self._scouts(rows, rough=not len(rule.stay))
                choosers = restless(scouts, self._tables, overlaps, movers, seating, order[first:end], rule)
                position = 0
            while position < len(choosers):
                position, moves, change, vacant, largest = sweep(
                    *(self._parts(rows), self._tables, overlaps, movers, seating),
                    *(choosers, position, rule, self._choices),
                )
                self.moves, total = self.moves + moves, total + change
                if position < len(choosers):
                    before_growing()
                    self.make_room(2 * len(self.sizes))
                    rule, overlaps, scouts = given, self._overlaps(coupling, rule.b, seating), []
                elif stretches > 1:
                    rule = rule._replace(vacant=vacant, largest=largest)
        return total

    def _has_rounds(self, work: float, rule: Rule) -> bool:
        is_allowed = self._in_rounds and rule.scan_up_to != _EVERY_TABLE
        return (
            work >= crew.ROUNDS_FROM and self.likelihood.shares_counts and (is_allowed or len(rule.stay) > 0)
        )

    def _overlaps(self, coupling: Coupling | None, b: float, seating: Ints) -> Overlaps:
        return overlaps_with(coupling, b, seating, len(self.sizes)) if coupling and coupling.f else UNCOUPLED

    def _scouts(self, rows: list[Packed], rough: bool) -> list[Scout]:
        each = self.likelihood.for_threads(self._counts, crew.crew_size(), rough)
        return [Scout(counts, rows, len(self.sizes)) for counts in each]
