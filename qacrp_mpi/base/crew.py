"""The threads that share one replica's work. What they compute must not depend on their number."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

Value = TypeVar("Value")

ROUNDS = 16  # of a pass; in each, rows choose side by side against counts that stand still
ROUNDS_FROM = 1 << 20  # links; a smaller pass goes row by row
_CACHED = 1 << 16  # items
_PIECES = 8  # for each thread, so that one with a hub does not keep the others waiting

_crew: ContextVar[tuple[ThreadPoolExecutor | None, int]] = ContextVar("crew", default=(None, 1))


@contextlib.contextmanager
def crew_of(threads: int) -> Iterator[None]:
    """Within this, the calling thread has that many, itself included."""
    with ThreadPoolExecutor(threads - 1) if threads > 1 else contextlib.nullcontext() as pool:
        token = _crew.set((pool, threads))
        try:
            yield
        finally:
            _crew.reset(token)


def crew_size() -> int:
    return _crew.get()[1]


def on_each_thread(work: Callable[[int], Value]) -> list[Value]:
    """Call `work` with each thread's number."""
    pool, threads = _crew.get()
    others = [pool.submit(work, thread) for thread in range(1, threads)] if pool else []
    return [work(0), *(other.result() for other in others)]


def share_out(work: Callable[[int, int, int], object], first: int, end: int) -> None:
    """Call `work(thread, first, end)` on stretches that cover the range."""
    if crew_size() == 1 or end - first < _PIECES * crew_size():
        work(0, first, end)
        return
    pieces = _PIECES * crew_size()
    stretches = iter(
        list(itertools.pairwise(first + (end - first) * at // pieces for at in range(pieces + 1)))
    )
    on_each_thread(lambda thread: [work(thread, *stretch) for stretch in stretches])


def in_parts(work: Callable[[slice], object], length: int) -> None:
    """For numpy's work on long arrays, in parts that fit the cache and need no fresh memory."""

    def stretch(_thread: int, first: int, end: int) -> None:
        for part in range(first, end):
            work(slice(part * _CACHED, (part + 1) * _CACHED))

    share_out(stretch, 0, -(-length // _CACHED))


def side_by_side(one: Callable[[], Value], other: Callable[[], Value]) -> tuple[Value, Value]:
    pool, _ = _crew.get()
    wait = pool.submit(other).result if pool else other
    return one(), wait()
