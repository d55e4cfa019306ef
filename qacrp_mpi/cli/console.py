"""All that the program says. Progress is a bar on a terminal, and plain lines in a log."""

import contextlib
import os
import sys
import time

from qacrp_mpi.base.errors import OutputError
from qacrp_mpi.base.text import printable
from qacrp_mpi.run.observer import Observer

_BAR_WIDTH, _LOG_LINES, _LONGEST_SILENCE = 20, 5, 30.0


class Console(Observer):
    def __init__(self, *, speaks: bool) -> None:
        super().__init__()
        self.speaks = speaks
        self._on_terminal = os.isatty(2)
        self._bar_showing = False
        self._logged_share, self._logged_at = 0, self.began

    def note(self, text: str) -> None:
        self.clear()
        self._write(printable(text) + "\n")

    def step(self, sweeps_done: int, sweeps: int, log_prob: float, clusters: int) -> None:
        now = time.monotonic()
        stage = f"sweep {sweeps_done}/{sweeps}" if sweeps_done else "starting"
        line = f"{stage}  best log p {log_prob:,.1f}  clusters {clusters:,}  {now - self.began:.0f} s"
        if self._on_terminal:
            filled = _BAR_WIDTH * sweeps_done // max(sweeps, 1)
            bar = f"[{'#' * filled:<{_BAR_WIDTH}}] {line}"
            with contextlib.suppress(OSError):  # the terminal may have gone
                self._write("\r\x1b[K" + bar[: (os.get_terminal_size(2).columns or 80) - 1])
            self._bar_showing = True
            return
        share = _LOG_LINES * sweeps_done // max(sweeps, 1)
        if share > self._logged_share or now - self._logged_at > _LONGEST_SILENCE:
            self._logged_share, self._logged_at = share, now
            self._write(line + "\n")

    def clear(self) -> None:
        if self._bar_showing:
            self._write("\r\x1b[K")
            self._bar_showing = False

    def answer(self, text: str) -> None:
        """Print a command's result on standard output."""
        self.clear()
        try:
            _send(1, text + "\n")
        except BrokenPipeError:
            pass  # the reader has all that it wants
        except OSError as error:
            raise OutputError(f"cannot write to standard output: {error.strerror}") from None

    def _write(self, text: str) -> None:
        if self.speaks:
            with contextlib.suppress(OSError):  # a closed pipe or a full log is no reason to lose the run
                _send(2, text)


def _send(descriptor: int, text: str) -> None:
    """Write with no buffer: one that cannot be flushed spoils the exit status, and signals cannot use one."""
    stream = sys.__stdout__ if descriptor == 1 else sys.__stderr__
    if stream is not None:  # if it was closed from the start, its number now belongs to some file of ours
        data = text.encode(stream.encoding, "backslashreplace")
        while data:
            data = data[os.write(descriptor, data) :]
