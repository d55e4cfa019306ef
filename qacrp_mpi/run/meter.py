"""A job's progress for a person: a bar that is redrawn in place, or a few plain lines in a log."""

import time
from collections.abc import Callable

_BAR_WIDTH, _LOG_LINES, _LONGEST_SILENCE = 20, 5, 30.0
_SHORTEST_SHOWING = 0.2  # seconds


class Meter:
    def __init__(
        self, write: Callable[[str], None], columns: Callable[[], int] | None, *, escapes: bool = True
    ) -> None:
        """A screen has `columns`, and a log has none. Notebooks and Windows' console obey no `escapes`."""
        self._write, self._columns, self._escapes = write, columns, escapes
        self._began = self._said_at = time.monotonic()
        self._logged_share = self._showing = 0

    def step(self, sweeps_done: int, sweeps: int, log_prob: float, clusters: int) -> None:
        now = time.monotonic()
        stage = f"sweep {sweeps_done}/{sweeps}" if sweeps_done else "starting"
        line = f"{stage}  best log p {log_prob:,.1f}  clusters {clusters:,}  {now - self._began:.0f} s"
        if self._columns is not None:
            if self._showing and not self._escapes and now - self._said_at < _SHORTEST_SHOWING:
                return  # a notebook keeps all that it is sent
            filled = _BAR_WIDTH * sweeps_done // max(sweeps, 1)
            bar = f"[{'#' * filled:<{_BAR_WIDTH}}] {line}"[: self._columns() - 1]
            self._write(self._erasure() + bar)
            self._showing, self._said_at = len(bar), now
            return
        share = _LOG_LINES * sweeps_done // max(sweeps, 1)
        if share > self._logged_share or now - self._said_at > _LONGEST_SILENCE:
            self._logged_share, self._said_at = share, now
            self._write(line + "\n")

    def clear(self) -> None:
        if self._showing:
            self._write(self._erasure())
            self._showing = 0

    def _erasure(self) -> str:
        return "\r\x1b[K" if self._escapes else f"\r{' ' * self._showing}\r"
