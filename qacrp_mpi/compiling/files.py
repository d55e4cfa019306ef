"""numba's files of machine code, made safe against a kill, a full disk and ranks that write at once."""

import hashlib
import zlib
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile

from qacrp_mpi.base.errors import OutputError


class KernelFiles(IndexDataCacheFile):
    """A file that is not whole counts as absent, so its kernel is compiled and written again."""

    def __init__(self, store: Any, source: Path) -> None:
        # Older releases of numba go by the source's date, which copying an install changes.
        super().__init__(
            store.cache_path, store._impl.filename_base, hashlib.sha256(source.read_bytes()).digest()
        )

    def save(self, key: Any, data: Any) -> None:
        """The key is kept with the code, since two processes may give one file's name to two kernels."""
        try:
            super().save(key, (key, data))
        except OSError as error:
            raise cannot_keep(Path(self._cache_path).parent, error) from None

    def load(self, key: Any) -> Any:
        kept = super().load(key)
        return kept[1] if kept is not None and kept[0] == key else None

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # what unpickling raises depends on the damage
            return {}

    def _dump(self, value: Any) -> bytes:
        """Unpickling ignores what follows the value, and would pass damaged machine code."""
        content: bytes = super()._dump(value)
        return content + _checksum(content)

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        return super()._load_data(name) if content[-4:] == _checksum(content[:-4]) else None


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content, 1).to_bytes(4)


def cannot_keep(directory: Path, error: OSError) -> OutputError:
    return OutputError(
        f"cannot keep the compiled code in {directory}: {error.strerror or error}; "
        "make room, or set NUMBA_CACHE_DIR to another folder"
    )
