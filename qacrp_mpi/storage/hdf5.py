"""HDF5 on a file that Python has opened.

So HDF5 takes no lock and minds nobody else who has the file open. Nor does it see the disk fail: it would
crash on closing a file that it could not write, and would call one that it could not read corrupt.
"""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

import h5py


@contextlib.contextmanager
def opened(file: BinaryIO, mode: str) -> Iterator[h5py.File]:
    """The disk's first error is raised at the end, in place of any that followed from it."""
    shield = _Shield(file)
    with _ctrl_c_put_off():
        try:
            with h5py.File(shield, mode, libver=("v110", "v110") if mode == "w" else None) as content:
                yield content
        finally:
            if shield.error is not None:
                raise DiskError(*shield.error.args) from shield.error


class DiskError(OSError):
    """Unlike HDF5's own OSError, this says nothing about the file's content."""


class _Shield:
    """A file that raises nothing. After an error it drops what is written, and reads as zeros."""

    def __init__(self, file: BinaryIO) -> None:
        self._file: Any = file
        self._position, self._size = 0, file.seek(0, os.SEEK_END)
        self.error: OSError | None = None

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, size: int) -> bytes:
        self.readinto(buffer := bytearray(size))
        return bytes(buffer)

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        count = self._attempt(self._file.readinto, view) if 0 <= self._position < self._size else 0
        view[count:] = bytes(len(view) - count)
        self._position += len(view)
        return len(view)

    def write(self, buffer: Any) -> int:
        self._attempt(self._file.write, buffer)
        self._position += len(buffer)
        self._size = max(self._size, self._position)
        return len(buffer)

    def truncate(self, size: int) -> int:
        self._attempt(self._file.truncate, size)
        self._size = size
        return size

    def flush(self) -> None:
        """Left to the file's owner."""

    def _attempt(self, operation: Callable[[Any], int], argument: Any) -> int:
        if self.error is None:
            try:
                self._file.seek(self._position)
                return operation(argument)
            except OSError as error:
                self.error = error.with_traceback(None)  # its frames hold buffers that HDF5 will free
        return 0


@contextlib.contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """A KeyboardInterrupt inside the shield would reach HDF5 as the disk's error."""
    handler, presses = signal.getsignal(signal.SIGINT), []
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda *press: presses.append(press))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        for press in presses:
            handler(*press)
