"""Files of machine code, safe against a kill, a full disk and processes that write at once."""

import contextlib
import hashlib
import os
import pickle
import zlib
from pathlib import Path
from typing import Any

from numba.core.caching import _cache_log
from numba.core.serialize import dumps

from qacrp_mpi.base.errors import OutputError


class KernelFiles:
    """In place of numba's store, whose index two processes would overwrite: a file is named after its key.

    A file that is not whole counts as absent, so its kernel is compiled and written again.
    """

    def __init__(self, directory: Path, name: str, source: Path) -> None:
        self.name, self._directory = name, directory
        self._source = hashlib.sha256(source.read_bytes()).hexdigest()

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(f"{self._source} {key}".encode()).hexdigest()
        return self._directory / f"{self.name}-{digest[:16]}.nbc"

    def save(self, key: Any, data: Any) -> None:
        path, content = self._path(key), dumps((key, data))
        _cache_log("[cache] data saved to %r", str(path))
        partial = path.with_suffix(f".{os.urandom(8).hex()}")
        try:
            partial.write_bytes(content + _checksum(content))
            partial.replace(path)
        except OSError as error:
            with contextlib.suppress(OSError):
                partial.unlink()
            raise cannot_keep(self._directory, error) from None

    def load(self, key: Any) -> Any:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        if content[-4:] != _checksum(content[:-4]):
            return None
        kept_key, data = pickle.loads(content)
        _cache_log("[cache] data loaded from %r", str(self._path(key)))
        return data if kept_key == key else None


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content, 1).to_bytes(4)


def cannot_keep(directory: Path, error: OSError) -> OutputError:
    return OutputError(
        f"cannot keep the compiled code in {directory}: {error.strerror or error}; "
        "make room, or set NUMBA_CACHE_DIR to another folder"
    )
