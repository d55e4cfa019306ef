"""One copy of large arrays for all the ranks of a host, in an MPI shared-memory window."""

import contextlib
import gc
import os
import shutil
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.ring.waiting import anyone

Bytes = NDArray[np.uint8]

_ALIGNMENT = 64  # bytes; a cache line
_ROOM_FOR_MESSAGES = 4 << 20  # bytes a rank; MPI's own buffers grow into the same file system
_PATIENCE = 60.0  # seconds
_WINDOW_FOLDER = "OMPI_MCA_osc_sm_backing_directory"


class HostMemory:
    """Made, filled and closed by all ranks of a communicator together."""

    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI

        self._comm, self._host = comm, comm.Split_type(MPI.COMM_TYPE_SHARED, comm.rank)
        self._window: Any = None
        self._block: Callable[[], Bytes | None] = lambda: None

    def spread(
        self, sizes: Sequence[int], arrays: Sequence[Bytes], broadcast: Callable[[Sequence[Bytes], Any], None]
    ) -> Sequence[Bytes]:
        """Rank 0's arrays on every rank. A host that cannot share them gets a copy for each rank."""
        starts = np.cumsum([0, *(-(-size // _ALIGNMENT) * _ALIGNMENT for size in sizes)]).tolist()
        block = self._allocate(starts[-1]) if self._host.size > 1 else None
        if block is None:
            held = arrays or [np.empty(size, np.uint8) for size in sizes]
        else:
            held = [block[start : start + size] for start, size in zip(starts, sizes, strict=False)]
            for target, array in zip(held, arrays, strict=False):
                target[:] = array
        receives = block is None or self._host.rank == 0
        group = self._comm.Split(receives, self._comm.rank)
        if receives:
            broadcast(held, group)
        group.Free()
        if block is not None:
            self._window.Sync()
            anyone(self._host, True)  # nobody reads before the host's first rank has written
            self._window.Sync()
        return held

    def close(self) -> None:
        """A window that a rank still uses, as in a step that was dropped, stays until MPI ends."""
        if self._block() is not None:
            gc.collect()
        if self._window is not None and not anyone(self._host, self._block() is not None):
            self._free()
        self._host.Free()

    def _allocate(self, size: int) -> Bytes | None:
        from mpi4py import MPI

        host, padded = self._host, size + _ALIGNMENT
        # Open MPI leaves the others waiting when the first rank cannot make the window, so look before.
        if anyone(host, not _has_room(size + host.size * _ROOM_FOR_MESSAGES)):
            return None
        host.Set_errhandler(MPI.ERRORS_RETURN)
        try:
            with _muted():
                self._window = MPI.Win.Allocate_shared(0 if host.rank else padded, comm=host)
        except MPI.Exception:
            anyone(host, True, _PATIENCE)
            return None
        if anyone(host, False):
            self._window = None  # only all ranks together could free it
            return None
        self._window.Lock_all(MPI.MODE_NOCHECK)
        whole = np.empty(0, np.uint8)
        with contextlib.suppress(MPI.Exception):  # some of Open MPI's windows are not shared after all
            whole = np.frombuffer(self._window.Shared_query(0)[0], np.uint8)
        if anyone(host, len(whole) < padded or (host.rank == 0 and not _claim_pages(whole))):
            self._free()
            return None
        self._block = weakref.ref(whole)  # every view of it keeps it alive
        return whole[-whole.ctypes.data % _ALIGNMENT :]

    def _free(self) -> None:
        self._window.Unlock_all()
        self._window.Free()
        self._window = None


@contextlib.contextmanager
def _muted() -> Iterator[None]:
    """Open MPI prints an error for each kind of window that it passes over, even where another works."""
    with contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            undo.callback(os.close, original := os.dup(2))
            undo.callback(os.dup2, original, 2)
            os.dup2(nowhere.fileno(), 2)
        yield


def _has_room(size: int) -> bool:
    folder = os.environ.get(_WINDOW_FOLDER, "/dev/shm")
    if _WINDOW_FOLDER not in os.environ and not os.path.isdir(folder):
        return True
    return os.access(folder, os.W_OK) and shutil.disk_usage(folder).free > 1.1 * size


def _claim_pages(block: Bytes) -> bool:
    """With no page left in the file system, a write of ours would end in SIGBUS; the kernel's only fails."""
    rest = block.data
    try:
        with open("/dev/zero", "rb", buffering=0) as zeros:
            while rest:
                rest = rest[zeros.readinto(rest) :]
    except OSError:
        return False
    return True
