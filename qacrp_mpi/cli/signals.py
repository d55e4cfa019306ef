"""Ctrl-C, SIGTERM and SIGUSR1 as requests to stop with a checkpoint."""

import atexit
import contextlib
import os
import signal
import time
from collections.abc import Iterator
from types import FrameType

from qacrp_mpi.cli.console import Console

_STOPPING = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGUSR1", "SIGBREAK") if hasattr(signal, name)
]
_HAS_ALARM = hasattr(signal, "SIGALRM") and hasattr(signal, "alarm")  # Windows has none
_READING_GRACE = 5  # seconds; a huge file or a silent pipe must not keep a stopped job alive
_ECHO = 0.2  # seconds; one Ctrl-C can arrive twice, from the terminal and from a wrapper


class StoppableConsole(Console):
    def __init__(self, *, speaks: bool) -> None:
        super().__init__(speaks=speaks)
        self._is_reading = False
        self._asked_at = 0.0

    def listen(self) -> None:
        for number in _STOPPING:
            signal.signal(number, self._request_stop)
            # Python gives up its handlers before MPI has shut down, and a late signal would kill the rank.
            atexit.register(signal.signal, number, signal.SIG_IGN)
        if _HAS_ALARM:
            signal.signal(signal.SIGALRM, self._abandon_reading)

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        self._is_reading = True
        try:
            if self.stop_reason is not None:
                self._limit_reading()
            yield
        finally:
            self._is_reading = False
            if _HAS_ALARM:
                signal.alarm(0)

    def _limit_reading(self) -> None:
        if not _HAS_ALARM:
            raise KeyboardInterrupt
        signal.alarm(_READING_GRACE)

    def _request_stop(self, number: int, _: FrameType | None) -> None:
        by_keyboard = number == signal.SIGINT
        if self.stop_reason is None:
            self.stop_reason = "Ctrl-C" if by_keyboard else signal.Signals(number).name
            self._asked_at = time.monotonic()
            if self._is_reading:
                self._limit_reading()
            hint = " Press Ctrl-C again to quit at once." if by_keyboard else ""
            self.note(f"Stopping with a checkpoint.{hint}")
        elif by_keyboard and time.monotonic() > self._asked_at + _ECHO:
            self.note("Quit. Any checkpoint written before is whole.")
            os._exit(1)  # an exception would wait for the threads that are still in a kernel

    def _abandon_reading(self, _number: int, _: FrameType | None) -> None:
        if self._is_reading:
            raise KeyboardInterrupt
