"""Writing a file so that a kill or a full disk leaves either the old one or the new one."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from qacrp_mpi.base.errors import OutputError

_PATIENCE = 5.0  # seconds; Windows renames no file that is open, and virus scanners open every new one


def replace_file(path: Path, content: bytes | memoryview) -> None:
    with replacing(path) as file:
        file.write(content)


@contextlib.contextmanager
def replacing(path: Path, before_rename: Callable[[], object] = bool) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` once it is whole and on the disk."""
    temporary = path.with_name(f".{path.name}.partial")
    try:
        temporary.unlink(missing_ok=True)
        with open(temporary, "x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _patiently(before_rename)
        _patiently(lambda: temporary.replace(path))
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise OutputError(
            f"cannot write {path}: {error.strerror}.{hint} What was written before is whole."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
    with contextlib.suppress(OSError):  # some systems cannot sync a directory
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _patiently(change: Callable[[], object]) -> object:
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        try:
            return change()
        except PermissionError:
            time.sleep(0.1)
    return change()
