"""How a job speaks to a Python caller: by the logger, by warnings, and on request by standard error."""

import contextlib
import inspect
import logging
import os
import shutil
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator

from qacrp_mpi.base.errors import ClusteringWarning, InputError, OutputError
from qacrp_mpi.base.text import printable
from qacrp_mpi.run.meter import Meter
from qacrp_mpi.run.observer import Observer

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_NOTEBOOK_COLUMNS = 100


class Caller(Observer):
    def __init__(self, reword: Callable[[str], str], *, progress: bool = False) -> None:
        super().__init__()
        self._reword = reword
        self._meter = _meter() if progress else None
        self._held: list[str] | None = None

    def note(self, text: str) -> None:
        if not self.quiet:
            text = printable(self._reword(text))
            logging.getLogger("qacrp_mpi").info(text)
            if self._meter is not None:
                self._meter.clear()
                _show(text + "\n")

    def announce(self, text: str) -> None:
        self.note(text)
        if self._meter is None and not self.quiet:
            _show(text + "\n")

    def phase(self, name: str) -> None:
        if self._meter is not None and not self.quiet:
            self._meter.phase(name)

    def warn(self, text: str) -> None:
        if self._held is not None:
            return self._held.append(text)
        if self._meter is not None:
            self._meter.clear()
        text = printable(self._reword(text))
        logging.getLogger("qacrp_mpi").info(text)
        warnings.warn(text, ClusteringWarning, stacklevel=_depth_of_caller())

    def step(self, sweeps_done: int, sweeps: int, log_prob: float, clusters: int) -> None:
        if self._meter is not None and not self.quiet:
            self._meter.step(sweeps_done, sweeps, log_prob, clusters)

    @contextlib.contextmanager
    def attending(self) -> Iterator[None]:
        """Surrounds a whole call, whose errors then name keywords."""
        try:
            yield
        except (InputError, OutputError) as error:
            kind = InputError if isinstance(error, InputError) else OutputError
            # A new error, since the way down to a reader would only bury the message in a notebook.
            raise kind(self._reword(str(error))) from error.__cause__
        finally:
            if self._meter is not None:
                self._meter.clear()

    @contextlib.contextmanager
    def holding_warnings(self) -> Iterator[None]:
        """A filter may turn a warning into an error, which must not leave other ranks waiting."""
        held = self._held = []
        try:
            yield
        finally:
            self._held = None
        for text in held:
            self.warn(text)

    @contextlib.contextmanager
    def hearing_ctrl_c(self) -> Iterator[None]:
        """Python drops a KeyboardInterrupt that lands in a finalizer, and HDF5 and threads run many."""

        def interrupt(*_: object) -> None:
            self.stop_reason = "Ctrl-C"
            raise KeyboardInterrupt

        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self.stop_reason is not None:
            raise KeyboardInterrupt


def _depth_of_caller() -> int:
    """The `stacklevel`, for the function that asks, of the line that called into the package."""
    frame, depth, outermost = inspect.currentframe(), 0, 0
    while frame is not None:
        if frame.f_code.co_filename.startswith(_PACKAGE):
            outermost = depth
        frame, depth = frame.f_back, depth + 1
    return outermost + 1


def _meter() -> Meter:
    if hasattr(sys.stderr, "pub_thread"):  # Jupyter's stream
        return Meter(_show, lambda: _NOTEBOOK_COLUMNS, escapes=False)
    with contextlib.suppress(AttributeError, OSError, ValueError):
        if sys.stderr.isatty():
            return Meter(_show, lambda: shutil.get_terminal_size().columns, escapes=os.name != "nt")
    return Meter(_show, None)


def _show(text: str) -> None:
    with contextlib.suppress(
        AttributeError, OSError, ValueError
    ):  # a lost stream is no reason to lose the run
        sys.stderr.write(text)
        if not hasattr(sys.stderr, "pub_thread"):  # Jupyter sends its own batches, and limits their rate
            sys.stderr.flush()
