"""A job's progress for a person: a bar that is redrawn in place, or a few plain lines in a log."""

import time
from collections.abc import Callable

_BAR_WIDTH, _LOG_LINES, _LONGEST_SILENCE = 20, 5, 30.0
_SHORTEST_SHOWING = 0.2  # seconds
_LONG_JOB = 10.0  # seconds; the phases of a shorter one are not worth a line in a log


class Meter:
    def __init__(
        self, write: Callable[[str], None], columns: Callable[[], int] | None, *, escapes: bool = True
    ) -> None:
        """A screen has `columns`, and a log has none. Notebooks and Windows' console obey no `escapes`."""
        self._write, self._columns, self._escapes = write, columns, escapes
        self._began = self._said_at = time.monotonic()
        self._logged_share = self._showing = 0
        self._phase = ""

    def step(self, sweeps_done: int, sweeps: int, log_prob: float, clusters: int) -> None:
        now = time.monotonic()
        stage = f"sweep {sweeps_done}/{sweeps}" if sweeps_done else "starting"
        line = f"{stage}  best log p {log_prob:,.1f}  clusters {clusters:,}  {now - self._began:.0f} s"
        if self._columns is not None:
            is_fresh = self._showing and not self._phase and now - self._said_at < _SHORTEST_SHOWING
            self._phase = ""
            if is_fresh and not self._escapes:
                return  # a notebook keeps all that it is sent
            filled = _BAR_WIDTH * sweeps_done // max(sweeps, 1)
            return self._redraw(f"[{'#' * filled:<{_BAR_WIDTH}}] {line}", self._columns())
        share = _LOG_LINES * sweeps_done // max(sweeps, 1)
        if share > self._logged_share or now - self._said_at > _LONGEST_SILENCE:
            self._logged_share, self._said_at = share, now
            self._write(line + "\n")

    def phase(self, name: str) -> None:
        now = time.monotonic()
        silence = _LONGEST_SILENCE if self._columns is None else 1.0
        if name == self._phase and now - self._said_at < silence:
            return
        line = f"{name}  {now - self._began:.0f} s"
        if self._columns is not None:
            self._phase = name
            self._redraw(line, self._columns())
        elif now - self._began > _LONG_JOB:
            self._phase, self._said_at = name, now
            self._write(line + "\n")

    def _redraw(self, line: str, columns: int) -> None:
        line = line[: columns - 1]
        self._write(self._erasure() + line)
        self._showing, self._said_at = len(line), time.monotonic()

    def clear(self) -> None:
        if self._showing:
            self._write(self._erasure())
            self._showing = 0

    def _erasure(self) -> str:
        return "\r\x1b[K" if self._escapes else f"\r{' ' * self._showing}\r"
