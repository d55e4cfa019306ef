"""Long work that can be halted, and that shows its name. Any loop may call `heed`, with no argument."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeVar

Value = TypeVar("Value")

# Each thread has its own, so jobs that run side by side never halt each other.
_halt: ContextVar[Callable[[], bool]] = ContextVar("halt", default=bool)
_show: ContextVar[Callable[[str], object]] = ContextVar("show", default=str)
_name: ContextVar[str] = ContextVar("name", default="")


class Halted(Exception):
    """The work under way is dropped. It depends only on what a checkpoint holds, so it can be done again."""


def heed() -> None:
    """Raise `Halted` if the work should stop. A loop that may last seconds calls this; it takes 1 µs."""
    if name := _name.get():
        _show.get()(name)
    if _halt.get()():
        raise Halted


def unless_halted(halt: Callable[[], bool], work: Callable[[], Value]) -> Value | None:
    """The work's value, or None if `halt` said so. Only inside this does `heed` raise.

    Ranks halt at different moments, so the work must send no message, and they must agree afterwards.
    """
    with _set(_halt, halt), contextlib.suppress(Halted):
        heed()
        return work()
    return None


@contextlib.contextmanager
def phase(name: str) -> Iterator[None]:
    """Surrounds long work. Its name, such as "finding levels", is shown now and at each `heed`."""
    with _set(_name, name):
        _show.get()(name)
        yield


def showing_phases(show: Callable[[str], object]) -> contextlib.AbstractContextManager[None]:
    return _set(_show, show)


@contextlib.contextmanager
def _set(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
