"""Doing a rank's steps: on threads, ahead of time while it waits for others, and halting with them."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from qacrp_mpi.base.crew import crew_of
from qacrp_mpi.base.phases import Halted, unless_halted
from qacrp_mpi.data.run import Replica
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.steps import Outcome

Step = Callable[[], Outcome]
Ahead = Callable[[Sequence[Replica]], Mapping[int, Step]]  # from this rank's replicas to some next steps

_THREADS_FROM = 20_000  # links; on a smaller graph threads spend their time passing the GIL around


def _keep_freed_memory() -> None:
    """Once glibc has freed one large block, it reuses smaller ones and no longer faults each in afresh."""
    np.empty(30 << 20, np.uint8)  # never touched; a block above 32 MiB would not count


class StepRunner:
    """The kernels release the GIL, so threads run side by side. With none, the caller does the steps."""

    def __init__(self, problem: Problem, ring: Ring, threads: int, halt: Callable[[], bool]) -> None:
        _keep_freed_memory()
        owned = len(ring.owned(problem.settings.replicas))
        self._crew = max(threads // max(owned, 1), 1)
        threads, can_work_ahead = min(threads, owned), ring.size > 1 and owned > 2
        large = problem.customers.likelihood.work.sum() >= _THREADS_FROM
        self._pool = ThreadPoolExecutor(threads) if large and (threads > 1 or can_work_ahead) else None
        self._ring, self._halt = ring, halt
        self._begun: dict[int, Future[Outcome | None]] = {}

    def do(self, steps: Sequence[Step], ahead: Ahead | None = None) -> list[Outcome]:
        """The steps' outcomes, in order. While it waits for other ranks, it begins those `ahead`."""
        self._begin(dict(enumerate(steps)))
        begun, self._begun = self._begun, {}
        ended = [begun[at].result() if begun else self._unless_halted(step) for at, step in enumerate(steps)]
        outcomes = [outcome for outcome in ended if outcome is not None]
        if ahead is not None and self._pool is not None and len(outcomes) == len(steps):
            self._begin(ahead([outcome.replica for outcome in outcomes]))
        # A rank with no replica has no step to drop, so it asks for itself.
        if self._ring.anyone(len(outcomes) < len(steps) if steps else self._halt()):
            raise Halted
        return outcomes

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)

    def _begin(self, steps: Mapping[int, Step]) -> None:
        if self._pool is not None:
            for position in sorted(steps.keys() - self._begun.keys()):
                self._begun[position] = self._pool.submit(self._unless_halted, steps[position])

    def _unless_halted(self, step: Step) -> Outcome | None:
        with crew_of(self._crew):
            return unless_halted(self._halt, step)
