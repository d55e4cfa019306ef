"""Notes and progress on standard error: a bar on a terminal, plain lines in a log."""

import contextlib
import shutil
import sys
import time

from qacrp_mpi.job.observer import Observer

_BAR_WIDTH, _LOG_LINES, _LONGEST_SILENCE = 20, 5, 30.0


class Console(Observer):
    def __init__(self) -> None:
        super().__init__()
        self._on_terminal = sys.stderr.isatty()
        self._bar_showing = False
        self._logged_share, self._logged_at = 0, self.began

    def note(self, text: str) -> None:
        from qacrp_mpi.text import printable

        self.clear()
        self._write(printable(text) + "\n")

    def step(self, sweeps_done: int, sweeps: int, log_prob: float, clusters: int) -> None:
        now = time.monotonic()
        stage = f"sweep {sweeps_done}/{sweeps}" if sweeps_done else "starting"
        line = f"{stage}  best log p {log_prob:,.1f}  clusters {clusters:,}  {now - self.began:.0f} s"
        if self._on_terminal:
            filled = _BAR_WIDTH * sweeps_done // max(sweeps, 1)
            bar = f"[{'#' * filled:<{_BAR_WIDTH}}] {line}"
            self._write("\r\x1b[K" + bar[: shutil.get_terminal_size().columns - 1])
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

    def _write(self, text: str) -> None:
        with contextlib.suppress(OSError):  # a closed pipe or a full log is no reason to lose the run
            sys.stderr.write(text)
            sys.stderr.flush()
