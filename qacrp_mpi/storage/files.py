"""Writing a file so that a kill or a full disk leaves either the old one or the new one."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path

from qacrp_mpi.base.errors import OutputError


def replace_file(
    path: Path, content: bytes | memoryview, before_rename: Callable[[], None] | None = None
) -> None:
    temporary = path.with_name(f".{path.name}.partial")
    try:
        temporary.unlink(missing_ok=True)
        with open(temporary, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if before_rename is not None:
            before_rename()
        temporary.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            temporary.unlink()
        raise OutputError(
            f"cannot write {path}: {error.strerror}. What was written before is whole."
        ) from error
    with contextlib.suppress(OSError):  # some file systems cannot sync a directory
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
