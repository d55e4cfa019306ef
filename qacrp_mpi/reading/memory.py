"""Giving back the memory of a large file, which the search will need."""

import ctypes
import sys


def release_unused_memory() -> None:
    if "pyarrow" in sys.modules:
        sys.modules["pyarrow"].default_memory_pool().release_unused()
    # glibc keeps freed blocks that lie between live ones until it is asked.
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
