"""What operating systems do in different ways."""

import contextlib
import gc
import os
import time
from collections.abc import Iterator
from pathlib import Path

_ASSUMED_MEMORY = 8 << 30  # bytes


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def physical_memory() -> int:
    """In bytes; a laptop's, where the system does not say."""
    with contextlib.suppress(AttributeError, ValueError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return _ASSUMED_MEMORY


def check_writable(directory: Path) -> None:
    """Raise OSError unless a file can be made there. On Windows, `tempfile` would try names for hours."""
    probe = directory / f".probe-{os.urandom(8).hex()}"
    probe.touch()
    probe.unlink()


class FileLock:
    """Dies with its process, so a killed job never blocks the next one."""

    def __init__(self, path: Path) -> None:
        try:  # NFS locks only files that are open for writing
            self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except PermissionError:  # left by another user's job
            self._descriptor = os.open(path, os.O_RDONLY)

    def acquire(self, patience: float) -> bool:
        """Whether the lock came within so many seconds. Raises OSError where there are no locks."""
        from filelock import lock_descriptor  # most ranks never need it

        deadline = time.monotonic() + patience
        while not lock_descriptor(self._descriptor, blocking=False):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.1)
        return True

    def close(self) -> None:
        os.close(self._descriptor)


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """While millions of objects are made, the search for cycles among them takes much of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
