"""How a job tells its caller what is happening, and hears that it should stop."""

import contextlib
import time


class Observer:
    """Says nothing and never stops the job. Only rank 0's observer is told anything."""

    def __init__(self) -> None:
        self.began = time.monotonic()  # the time limit counts from here
        self.quiet = False  # no notes and no steps are wanted, only warnings
        self.stop_reason: str | None = None  # set on any rank, from a signal handler too, to stop them all

    def note(self, text: str) -> None:
        """What was read, assumed or worked around."""

    def warn(self, text: str) -> None:
        """What may make the answer a wrong one."""
        self.note(text)

    def announce(self, text: str) -> None:
        """Why there will be a long wait. It reaches even those who do not follow the notes."""
        self.note(text)

    def phase(self, name: str) -> None:
        """What is under way outside the sweeps. It is told again and again while that lasts."""

    def reading(self) -> contextlib.AbstractContextManager[None]:
        """Surrounds the reading of the inputs, which a KeyboardInterrupt may end with nothing to lose."""
        return contextlib.nullcontext()

    def step(self, sweeps_done: int, sweeps: int, log_prob: float, clusters: int) -> None:
        """The best answer after another step; the steps of the start come with no sweep done."""
