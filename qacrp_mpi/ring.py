"""The processes of a run, the replicas that each owns, and every message between them."""

import pickle
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.arrays import Ints
from qacrp_mpi.errors import InputError, OutputError

Value = TypeVar("Value")

_LARGEST_MESSAGE = 1 << 30  # bytes; MPI counts are 32-bit
_LEFTWARD, _RIGHTWARD = 1, 2


def _wait(requests: Sequence[Any]) -> None:
    """MPI's own waits spin, and would take the core from the rank that is waited for."""
    began = time.monotonic()
    for request in requests:
        while not request.Test():
            time.sleep(min(0.005, (time.monotonic() - began) / 8))


class Ring:
    """Replicas 0 … m−1 dealt to the ranks in runs. Without a communicator, one process owns them all."""

    def __init__(self, comm: Any = None) -> None:
        self._comm = None
        self.rank, self.size = (0, 1) if comm is None else (comm.rank, comm.size)
        if self.size > 1:
            # A copy, so that no message of ours can match one of the caller's.
            self._comm, request = comm.Idup()
            _wait([request])

    def close(self) -> None:
        if self._comm is not None:
            self._comm.Free()

    def abort(self) -> None:
        """End every rank: the others would wait for this one for ever."""
        if self._comm is not None:
            sys.stderr.flush()
            self._comm.Abort(1)

    def owned(self, replicas: int, rank: int | None = None) -> range:
        """A rank's replicas; none for ranks beyond the replica count."""
        rank, busy = self.rank if rank is None else rank, min(self.size, replicas)
        return range(min(rank, busy) * replicas // busy, min(rank + 1, busy) * replicas // busy)

    def owner(self, replicas: int, replica: int) -> int:
        return next(rank for rank in range(self.size) if replica in self.owned(replicas, rank))

    def exchange(self, replicas: int, seatings: Sequence[Ints]) -> list[tuple[Ints, Ints]]:
        """Trade seatings with ranks j−1 and j+1. Returns each owned replica's left and right neighbour."""
        if not seatings:
            return []
        left, right, busy = seatings[-1], seatings[0], min(self.size, replicas)
        if self._comm is not None and busy > 1:
            before, after = (self.rank - 1) % busy, (self.rank + 1) % busy
            left, right = np.empty_like(left), np.empty_like(right)
            _wait(
                [
                    self._comm.Irecv(left, before, _RIGHTWARD),
                    self._comm.Irecv(right, after, _LEFTWARD),
                    self._comm.Isend(seatings[0], before, _LEFTWARD),
                    self._comm.Isend(seatings[-1], after, _RIGHTWARD),
                ]
            )
        return list(zip([left, *seatings[:-1]], [*seatings[1:], right], strict=True))

    def gather(self, replicas: int, rows: NDArray[Any]) -> NDArray[Any]:
        """One row per owned replica in; on rank 0, the rows of all replicas out."""
        if self._comm is None:
            return rows
        if self.rank:
            _wait([self._comm.Isend(rows.view(np.uint8), 0)] if len(rows) else [])
            return rows[:0]
        everyone = np.empty((replicas, *rows.shape[1:]), rows.dtype)
        everyone[: len(rows)] = rows
        runs = [(rank, self.owned(replicas, rank)) for rank in range(1, min(self.size, replicas))]
        _wait(
            [self._comm.Irecv(everyone[run.start : run.stop].view(np.uint8), rank, 0) for rank, run in runs]
        )
        return everyone

    def anyone(self, condition: bool) -> bool:
        """Whether the condition holds on any rank."""
        if self._comm is None:
            return condition
        mine, count = np.array([condition], np.int32), np.zeros(1, np.int32)
        _wait([self._comm.Iallreduce(mine, count)])
        return bool(count[0])

    def share(self, value: Value, root: int = 0) -> Value:
        """Broadcast `root`'s value. Arrays inside it travel as buffers, with no copy."""
        if self._comm is None:
            return value
        buffers: list[pickle.PickleBuffer] = []
        frame = pickle.dumps(value, 5, buffer_callback=buffers.append) if self.rank == root else b""
        parts = [np.frombuffer(part, np.uint8) for part in (bytearray(frame), *(b.raw() for b in buffers))]
        count = self._broadcast([np.array([len(parts)])], root)[0][0]
        sizes = np.array([len(part) for part in parts]) if self.rank == root else np.empty(count, np.int64)
        self._broadcast([sizes], root)
        if self.rank == root:
            self._broadcast(parts, root)
            return value
        parts = self._broadcast([np.empty(size, np.uint8) for size in sizes], root)
        return pickle.loads(parts[0].data, buffers=parts[1:])

    def _broadcast(self, arrays: list[NDArray[Any]], root: int) -> list[NDArray[Any]]:
        assert self._comm is not None
        step = _LARGEST_MESSAGE
        pieces = [array[at : at + step] for array in arrays for at in range(0, len(array), step)]
        _wait([self._comm.Ibcast(piece, root) for piece in pieces])
        return arrays

    def from_root(self, work: Callable[[], Value], also: type[Exception] = InputError) -> Value:
        """Do `work` on rank 0 and share its value; errors that the user can mend reach every rank."""
        outcome: Any = None
        if self.rank == 0:
            try:
                outcome = work()
            except (InputError, OutputError, also) as error:
                outcome = error
        outcome = self.share(outcome)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome
