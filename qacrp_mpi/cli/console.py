"""All that the program says. Progress is a bar on a terminal, and plain lines in a log."""

import contextlib
import os
import sys
from collections.abc import Iterator

from qacrp_mpi.base.errors import OutputError
from qacrp_mpi.base.text import printable
from qacrp_mpi.run.meter import Meter
from qacrp_mpi.run.observer import Observer


class Console(Observer):
    def __init__(self, *, speaks: bool) -> None:
        super().__init__()
        self.speaks = speaks
        self._meter = Meter(self._write, _columns if os.isatty(2) else None, escapes=os.name != "nt")

    @contextlib.contextmanager
    def hushed(self, quiet: bool) -> Iterator[None]:
        """Surrounds a command. The error that may end it is told afterwards, and so is always heard."""
        self.quiet = quiet
        try:
            yield
        finally:
            self.quiet = False

    def note(self, text: str) -> None:
        if not self.quiet:
            self.say(text)

    def warn(self, text: str) -> None:
        self.say(f"warning: {text}")

    def say(self, text: str) -> None:
        self._meter.clear()
        self._write(printable(text) + "\n")

    def step(self, sweeps_done: int, sweeps: int, log_prob: float, clusters: int) -> None:
        if not self.quiet:
            self._meter.step(sweeps_done, sweeps, log_prob, clusters)

    def phase(self, name: str) -> None:
        if not self.quiet:
            self._meter.phase(name)

    def answer(self, text: str) -> None:
        """Print a command's result on standard output."""
        self._meter.clear()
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


def _columns() -> int:
    with contextlib.suppress(OSError):  # the terminal may have gone
        return os.get_terminal_size(2).columns or 80
    return 80


def _send(descriptor: int, text: str) -> None:
    """Write with no buffer: one that cannot be flushed spoils the exit status, and signals cannot use one."""
    stream = sys.__stdout__ if descriptor == 1 else sys.__stderr__
    if stream is not None:  # if it was closed from the start, its number now belongs to some file of ours
        data = text.encode(
            (os.name == "nt" and os.device_encoding(descriptor)) or stream.encoding, "backslashreplace"
        )
        while data:
            data = data[os.write(descriptor, data) :]
