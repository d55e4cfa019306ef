"""The loop: start, then exchange, sweep and gather, then finish. One rank or many, it is this code."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.phases import Halted, phase, unless_halted
from qacrp_mpi.data.run import Best, Progress, Replica, SweepRecord
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.ring.threads import Step, StepRunner
from qacrp_mpi.search import schedules, seatings, starts, steps
from qacrp_mpi.search.coupling import Coupling
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.steps import Outcome


class Annealer:
    def __init__(
        self, problem: Problem, ring: Ring, threads: int = 1, halt: Callable[[], bool] = bool
    ) -> None:
        self._problem, self._ring, self._threads, self._halt = problem, ring, threads, halt
        self._settings, self._count = problem.settings, problem.settings.replicas
        self._procedure = problem.settings.procedure

    def beginning(self) -> Progress:
        problem = self._problem
        replicas = [steps.first_replica(problem, index) for index in self._ring.owned(self._count)]
        together = starts.with_pins(np.zeros_like(problem.pins), problem.pins)
        return Progress(replicas, steps.scored(problem, together if problem.init is None else problem.init))

    def run(self, progress: Progress) -> Iterator[Progress]:
        """Yield this rank's view of the search after each step, until its best is final.

        Raises `Halted` on every rank at once, if one was told to stop during a step.
        """
        if progress.searched:
            return
        with closing(StepRunner(self._problem, self._ring, self._threads, self._halt)) as runner:
            yield from self._anneal(progress, runner)

    def _anneal(self, progress: Progress, runner: StepRunner) -> Iterator[Progress]:
        problem, sweeps, replicas, best = (
            self._problem,
            self._settings.sweeps,
            progress.replicas,
            progress.best,
        )

        while self._ring.anyone(any(replica.starting for replica in replicas)):
            outcomes = runner.do([partial(steps.start, problem, replica) for replica in replicas])
            replicas, best = [outcome.replica for outcome in outcomes], self._best(outcomes, best)
            yield Progress(replicas, best)

        gamma0, history = progress.gamma0 or self._gamma0(best.seating), progress.history
        neighbours = self._exchange(replicas)
        for t in range(len(history) + 1, sweeps + 1):
            around = zip(replicas, neighbours, self._partners(replicas, t), strict=True)
            outcomes = runner.do(
                [partial(self._sweep, t, gamma0, *each) for each in around],
                ahead=partial(self._inner_sweeps, t + 1, gamma0),
            )
            replicas = [outcome.replica for outcome in outcomes]
            neighbours = self._exchange(replicas)
            # A sampler's answer is a seating held after a sweep, never the start.
            best = self._best(outcomes, None if self._procedure.only_samples and t == 1 else best)
            history = [*history, self._record(outcomes, neighbours, best, *self._schedule(t, gamma0))]
            yield Progress(replicas, best, gamma0, history)

        final = self._ring.from_root(partial(unless_halted, self._halt, partial(self._finish, best)))
        if final is None:
            raise Halted
        yield Progress(replicas, final, gamma0, history, searched=True)

    def _schedule(self, t: int, gamma0: float | None) -> tuple[float, float]:
        """b and f of sweep t."""
        settings = self._settings
        b = (
            schedules.inverse_temperature(settings.schedule, settings.beta0, t)
            if self._procedure.cools
            else 1.0
        )
        return b, schedules.coupling(gamma0, t, settings.sweeps) if gamma0 else 0.0

    def _sweep(
        self,
        t: int,
        gamma0: float | None,
        replica: Replica,
        neighbours: tuple[Ints, Ints],
        partner: Replica | None,
    ) -> Outcome:
        b, f = self._schedule(t, gamma0)
        return steps.sweep(
            self._problem, replica, Coupling(*neighbours, f) if gamma0 else None, partner, t, b
        )

    def _inner_sweeps(self, t: int, gamma0: float | None, held: Sequence[Replica]) -> dict[int, Step]:
        """The sweeps that need nothing from another rank, by their place among this rank's."""
        distance = self._partner_distance(t)
        inner = range(1, len(held) - max(distance, 1)) if t <= self._settings.sweeps else ()
        return {
            j: partial(
                self._sweep,
                t,
                gamma0,
                held[j],
                (held[j - 1].seating, held[j + 1].seating),
                held[j + distance] if distance else None,
            )
            for j in inner
        }

    def _partner_distance(self, t: int) -> int:
        """0 where replicas have no partners."""
        in_contact = self._procedure.has_partners and self._count > 1
        return schedules.partner_distance(t, self._count) if in_contact else 0

    def _partners(self, replicas: Sequence[Replica], t: int) -> Sequence[Replica | None]:
        distance = self._partner_distance(t)
        return self._ring.partners(self._count, replicas, distance) if distance else [None] * len(replicas)

    def _exchange(self, replicas: Sequence[Replica]) -> list[tuple[Ints, Ints]]:
        return self._ring.exchange(self._count, [replica.seating for replica in replicas])

    def _gamma0(self, seating: Ints) -> float | None:
        """None where replicas have no contact."""
        settings = self._settings
        if not self._procedure.coupled or self._count == 1:
            return None
        if settings.gamma0 != "auto":
            return settings.gamma0
        if self._procedure.random_start:
            return schedules.gamma0_from_graph(len(seating))
        return schedules.gamma0_from_seating(seating)

    def _finish(self, best: Best) -> Best:
        if self._procedure.beam:
            with phase("searching with a beam"):
                return steps.beam(self._problem, best)
        with phase("finishing the search"):
            return steps.finish(self._problem, best)

    def _gather(self, rows: Sequence[Sequence[float]], width: int) -> Floats:
        return self._ring.gather(self._count, np.array(rows, np.float64).reshape(-1, width))

    def _best(self, outcomes: Sequence[Outcome], best: Best | None) -> Best:
        """The leader, if it beats `best`.

        Each log p is a maximum over the learned values, so the leader also leads under its own values.
        """
        ring = self._ring
        log_probs = ring.share(self._gather([[outcome.fit.log_prob] for outcome in outcomes], 1))
        leader, owned = int(log_probs.argmax()), ring.owned(self._count)
        if best is not None and log_probs[leader, 0] <= best.log_prob + 4 * math.ulp(best.log_prob):
            return best
        if leader in owned:
            outcome = outcomes[leader - owned.start]
            best = Best(outcome.replica.seating, *outcome.fit)
        shared = ring.share(best, ring.owner(self._count, leader))
        assert shared is not None
        return shared

    def _record(
        self,
        outcomes: Sequence[Outcome],
        neighbours: Sequence[tuple[Ints, Ints]],
        best: Best,
        b: float,
        f: float,
    ) -> SweepRecord:
        """Rank 0 gathers the energies, all under the best seating's values. Other ranks get empty arrays."""
        rows = [
            (
                -outcome.joint.log_prob(best.alpha, best.values),
                outcome.replica.seating.max() + 1,
                seatings.overlap(outcome.replica.seating, right),
            )
            for outcome, (_, right) in zip(outcomes, neighbours, strict=True)
        ]
        energy, tables, overlap = self._gather(rows, 3).T
        return SweepRecord(energy, tables.astype(np.int32), overlap, b, f, best.alpha, best.values)
