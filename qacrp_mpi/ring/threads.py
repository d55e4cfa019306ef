"""The threads that do one process's replica steps. The kernels release the GIL, so they run side by side."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from qacrp_mpi.search.steps import Outcome

Step = Callable[[], Outcome]


def _keep_freed_memory() -> None:
    """Once glibc has freed one large block, it reuses smaller ones and no longer faults each in afresh."""
    np.empty(30 << 20, np.uint8)  # never touched; a block above 32 MiB would not count


class Crew:
    """With no threads, steps are done by the caller, and only when their outcome is asked for."""

    def __init__(self, threads: int, halt: Callable[[], bool]) -> None:
        _keep_freed_memory()
        self._pool, self._halt = ThreadPoolExecutor(threads) if threads else None, halt
        self._begun: dict[int, Future[Outcome | None]] = {}

    def begin(self, steps: Mapping[int, Step]) -> None:
        """Make a start on the steps at these positions of the next call of `do`."""
        if self._pool is not None:
            for position in sorted(steps.keys() - self._begun.keys()):
                self._begun[position] = self._pool.submit(self._unless_halted, steps[position])

    def do(self, steps: Sequence[Step]) -> list[Outcome]:
        """The steps' outcomes, in order; fewer if told to halt."""
        self.begin(dict(enumerate(steps)))
        begun, self._begun = self._begun, {}
        outcomes = [
            begun[at].result() if begun else self._unless_halted(step) for at, step in enumerate(steps)
        ]
        return [outcome for outcome in outcomes if outcome is not None]

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False, cancel_futures=True)

    def _unless_halted(self, step: Step) -> Outcome | None:
        return None if self._halt() else step()
