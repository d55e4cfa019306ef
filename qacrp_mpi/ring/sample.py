"""After the search, each replica is a chain of its own, and rank 0 keeps their samples."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.phases import Halted, phase, unless_halted
from qacrp_mpi.data.labels import largest_first
from qacrp_mpi.data.run import Progress, Replica, Settings
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.ring.threads import StepRunner
from qacrp_mpi.search import chain_starts, chains
from qacrp_mpi.search.problem import Problem

BURN_IN = 10  # rounds, the one that chooses a start among them

Spectral = Callable[[Ints], list[Ints]]


def is_over(progress: Progress, settings: Settings) -> bool:
    """Whether the ring has done all its work: the search, and any samples."""
    rounds = BURN_IN + -(-settings.samples // settings.replicas) if settings.samples else 0
    return progress.searched and progress.rounds == rounds


class Sampler:
    """Sample s comes from chain s mod m. Replicas beyond the number of samples stay as they are."""

    def __init__(self, problem: Problem, ring: Ring, threads: int, halt: Callable[[], bool]) -> None:
        self._problem, self._ring, self._threads, self._halt = problem, ring, threads, halt
        self._count, self._wanted = problem.settings.replicas, problem.settings.samples or 0

    def run(self, progress: Progress, spectral: Spectral) -> Iterator[Progress]:
        """Yield this rank's view after each round, and raise `Halted`, as `Annealer.run` does.

        On rank 0, `spectral` gives the starts to try beside the search's best seating.
        """
        settings = self._problem.settings
        if is_over(progress, settings):
            return
        room = self._room(progress.samples)
        with closing(StepRunner(self._problem, self._ring, self._threads, self._halt)) as runner:
            while not is_over(progress, settings):
                drawn = max(progress.rounds - BURN_IN, 0) * self._count
                busy = min(self._wanted - drawn, self._count)
                name = f"sampling, {10 * drawn // self._wanted * 10}% done"
                with phase("settling the chains" if progress.rounds < BURN_IN else name):
                    replicas = self._round(progress, busy, runner, spectral)
                progress = replace(progress, replicas=replicas, rounds=progress.rounds + 1)
                if progress.rounds > BURN_IN:
                    self._keep(replicas, room[drawn : drawn + busy])
                    progress = replace(progress, samples=None if self._ring.rank else room[: drawn + busy])
                yield progress

    def _room(self, stored: Ints | None) -> Ints:
        room = np.empty((0 if self._ring.rank else self._wanted, self._problem.customers.size), np.int32)
        if stored is not None:
            room[: len(stored)] = stored
        return room

    def _round(self, progress: Progress, busy: int, runner: StepRunner, spectral: Spectral) -> list[Replica]:
        problem, searched = self._problem, progress.best.seating
        owned = [index for index in self._ring.owned(self._count) if index < busy]
        if progress.rounds:
            steps = [partial(chains.advance, problem, chain) for chain in progress.replicas[: len(owned)]]
        else:
            found = self._ring.from_root(partial(unless_halted, self._halt, partial(spectral, searched)))
            if found is None:
                raise Halted
            steps = [partial(chain_starts.first_round, problem, index, searched, found) for index in owned]
        return [*(outcome.replica for outcome in runner.do(steps)), *progress.replicas[len(owned) :]]

    def _keep(self, replicas: list[Replica], rows: Ints) -> None:
        for index, seating in enumerate(self._ring.stream(self._count, [each.seating for each in replicas])):
            if index < len(rows):
                rows[index] = largest_first(seating)
