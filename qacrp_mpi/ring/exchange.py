"""The processes of a run, the replicas that each owns, and every message between them."""

import contextlib
import itertools
import pickle
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.errors import InputError, OutputError
from qacrp_mpi.data.run import Replica
from qacrp_mpi.ring.host_memory import Bytes, HostMemory
from qacrp_mpi.ring.waiting import SMALL_ARRAY, anyone, wait

Value = TypeVar("Value")

_LARGEST_MESSAGE = 1 << 30  # bytes; MPI counts are 32-bit
_FIRST_MESSAGE = 1024  # bytes; most shared values fit, and then cost one broadcast
_WORTH_A_WINDOW = 1 << 20  # bytes
_ROOTWARD, _LEFTWARD, _RIGHTWARD, _OUTWARD, _ACROSS = range(5)


class Ring:
    """Replicas 0 … m−1 dealt to the ranks in runs. Without a communicator, one process owns them all."""

    def __init__(self, comm: Any = None) -> None:
        self._comm: Any = None
        self._shared_error: BaseException | None = None
        self._host_memories: list[HostMemory] = []
        self.rank: int = 0 if comm is None else comm.rank
        self.size: int = 1 if comm is None else comm.size
        if self.size > 1:
            # A copy, so that no message of ours can match one of the caller's.
            self._comm, request = comm.Idup()
            wait([request])

    def close(self) -> None:
        while self._host_memories:
            self._host_memories.pop().close()
        if self._comm is not None:
            self._comm.Free()

    @contextlib.contextmanager
    def failing_together(self) -> Iterator[None]:
        """End every rank on an error that the others do not know of: they would wait for ever."""
        try:
            yield
        except BaseException as error:
            if self._comm is not None and error is not self._shared_error:
                try:
                    cause = traceback.format_exception_only(error)[0].strip()
                    sys.stderr.write(f"{traceback.format_exc()}error on rank {self.rank}: {cause}\n")
                    sys.stderr.flush()
                    time.sleep(0.2)  # some launchers drop the output that is still on its way
                finally:
                    self._comm.Abort(1)
            raise

    def owned(self, replicas: int, rank: int | None = None) -> range:
        """A rank's replicas; none for ranks beyond the replica count."""
        rank, busy = self.rank if rank is None else rank, min(self.size, replicas)
        return range(min(rank, busy) * replicas // busy, min(rank + 1, busy) * replicas // busy)

    def owner(self, replicas: int, replica: int) -> int:
        return ((replica + 1) * min(self.size, replicas) - 1) // replicas

    def exchange(self, replicas: int, seatings: Sequence[Ints]) -> list[tuple[Ints, Ints]]:
        """Trade seatings with ranks j−1 and j+1. Returns each owned replica's left and right neighbour."""
        if not seatings:
            return []
        left, right, busy = seatings[-1], seatings[0], min(self.size, replicas)
        if self._comm is not None and busy > 1:
            before, after = (self.rank - 1) % busy, (self.rank + 1) % busy
            left, right = np.empty_like(left), np.empty_like(right)
            wait(
                [
                    self._comm.Irecv(left, before, _RIGHTWARD),
                    self._comm.Irecv(right, after, _LEFTWARD),
                    self._comm.Isend(seatings[0], before, _LEFTWARD),
                    self._comm.Isend(seatings[-1], after, _RIGHTWARD),
                ],
                left.nbytes,
            )
        return list(zip([left, *seatings[:-1]], [*seatings[1:], right], strict=True))

    def partners(self, replicas: int, held: Sequence[Replica], distance: int) -> list[Replica]:
        """For each owned replica j, replica j + distance."""
        mine = self.owned(replicas)
        found = dict(zip(mine, held, strict=True))
        wanted = [(j + distance) % replicas for j in mine]
        arriving = {
            j: (np.empty(_FIRST_MESSAGE, np.uint8), np.empty_like(held[0].seating))
            for j in sorted(wanted)
            if j not in mine
        }
        leaving = [
            (part, self.owner(replicas, (j - distance) % replicas))
            for j in mine
            if (j - distance) % replicas not in mine
            for part in (_padded(found[j].bare), found[j].seating)
        ]
        requests = [
            self._comm.Irecv(part, self.owner(replicas, j), _ACROSS) for j in arriving for part in arriving[j]
        ]
        requests += [self._comm.Isend(part, rank, _ACROSS) for part, rank in leaving]
        wait(requests, sum(part.nbytes for part, _ in leaving))
        for j, (bare, seating) in arriving.items():
            found[j] = pickle.loads(bare.tobytes())._replace(seating=seating)
        return [found[j] for j in wanted]

    def gather(self, replicas: int, rows: NDArray[Any]) -> NDArray[Any]:
        """One row per owned replica in; on rank 0, the rows of all replicas out."""
        if self._comm is None:
            return rows
        if self.rank:
            wait(
                [self._comm.Isend(rows.view(np.uint8), 0, _ROOTWARD)] if len(rows) else [],
                rows.nbytes * self.size,
            )
            return rows[:0]
        everyone = np.empty((replicas, *rows.shape[1:]), rows.dtype)
        everyone[: len(rows)] = rows
        runs = {rank: self.owned(replicas, rank) for rank in range(1, min(self.size, replicas))}
        parts = {rank: everyone[run.start : run.stop].view(np.uint8) for rank, run in runs.items()}
        wait([self._comm.Irecv(part, rank, _ROOTWARD) for rank, part in parts.items()], everyone.nbytes)
        return everyone

    def collect(self, replicas: int, values: Sequence[Value]) -> list[Value]:
        """`gather` for small objects."""
        rows = np.array([_padded(value) for value in values], np.uint8).reshape(-1, _FIRST_MESSAGE)
        return [pickle.loads(row.tobytes()) for row in self.gather(replicas, rows)]

    def stream(self, replicas: int, seatings: Sequence[Ints]) -> Iterator[Ints]:
        """Each rank's seatings in. Rank 0 gets all of them one at a time, and must take them all."""
        if self.rank == 0:
            return itertools.chain(seatings, self._arrivals(replicas, seatings[0]))
        sends = [self._comm.Isend(seating, 0, _ROOTWARD) for seating in seatings]
        wait(sends, replicas * seatings[0].nbytes if seatings else 0)
        return iter(())

    def _arrivals(self, replicas: int, like: Ints) -> Iterator[Ints]:
        for rank in range(1, self.size):
            for _ in self.owned(replicas, rank):
                seating = np.empty_like(like)
                wait([self._comm.Irecv(seating, rank, _ROOTWARD)], seating.nbytes)
                yield seating

    def deal(self, replicas: int, seatings: Iterable[Ints], customers: int) -> list[Ints]:
        """On rank 0, the seatings of all replicas in, one at a time; on every rank, those of its own out."""
        if self.rank:
            received = [np.empty(customers, np.int32) for _ in self.owned(replicas)]
            wait([self._comm.Irecv(seating, 0, _OUTWARD) for seating in received], 4 * customers * replicas)
            return received
        owners = (rank for rank in range(self.size) for _ in self.owned(replicas, rank))
        kept = []
        for seating, rank in zip(seatings, owners, strict=True):
            if rank:
                wait([self._comm.Isend(seating, rank, _OUTWARD)], seating.nbytes)
            else:
                kept.append(seating)
        return kept

    def anyone(self, condition: bool) -> bool:
        """Whether the condition holds on any rank."""
        return condition if self._comm is None else anyone(self._comm, condition)

    def share(self, value: Value, root: int = 0) -> Value:
        """Broadcast `root`'s value. Large arrays inside it travel as buffers, with no copy."""
        if self._comm is None:
            return value
        frame, sizes, arrays = self._announce(value, root)
        if self.rank == root:
            _broadcast(arrays, self._comm, root)
            return value
        arrays = [np.empty(size, np.uint8) for size in sizes]
        _broadcast(arrays, self._comm, root)
        return pickle.loads(frame, buffers=arrays)

    def share_by_host(self, value: Value) -> Value:
        """Rank 0's value, with its large arrays held once on each host until `close`.

        Nobody may write to them. They are not marked so, since numba would compile every kernel again.
        """
        if self._comm is None:
            return value
        frame, sizes, arrays = self._announce(value, 0)
        if sum(sizes) < _WORTH_A_WINDOW:
            return pickle.loads(frame, buffers=self.share(arrays))
        self._host_memories.append(memory := HostMemory(self._comm))
        return pickle.loads(frame, buffers=memory.spread(sizes, arrays, _broadcast))

    def _announce(self, value: object, root: int) -> tuple[bytes, list[int], list[Bytes]]:
        """Send all but the large arrays. Returns the pickle, their sizes and, on `root`, the arrays."""
        if self.rank == root:
            envelope, arrays = _packed(value)
            first, rest = envelope[:_FIRST_MESSAGE], envelope[_FIRST_MESSAGE:]
            _broadcast([first, rest], self._comm, root)
        else:
            first, arrays = np.empty(_FIRST_MESSAGE, np.uint8), []
            _broadcast([first], self._comm, root)
            rest = np.empty(first[:8].view(np.int64)[0], np.uint8)
            _broadcast([rest], self._comm, root)
        frame, sizes = pickle.loads(first[8:].tobytes() + rest.tobytes())
        return frame, sizes, arrays

    def from_root(self, work: Callable[[], Value], also: type[BaseException] = InputError) -> Value:
        """Do `work` on rank 0 and share its value; errors that the user can mend reach every rank."""
        outcome: Any = None
        if self.rank == 0:
            try:
                outcome = work()
            except (InputError, OutputError, also) as error:
                outcome = error
        outcome = self.share(outcome)
        if isinstance(outcome, BaseException):
            self._shared_error = outcome
            raise outcome
        return outcome


def _padded(value: object) -> Bytes:
    """A small object, in a message whose length the receiver knows."""
    return np.frombuffer(pickle.dumps(value).ljust(_FIRST_MESSAGE), np.uint8)


def _broadcast(arrays: Sequence[Bytes], comm: Any, root: int = 0) -> None:
    step = _LARGEST_MESSAGE
    pieces = [array[at : at + step] for array in arrays for at in range(0, len(array), step)]
    wait([comm.Ibcast(piece, root) for piece in pieces], sum(map(len, pieces)))


def _packed(value: object) -> tuple[Bytes, list[Bytes]]:
    """An envelope that begins with how far it outgrows the first message, and the large arrays."""
    large: list[Bytes] = []

    def stays_inside(buffer: pickle.PickleBuffer) -> bool:
        if buffer.raw().nbytes <= SMALL_ARRAY:
            return True
        large.append(np.frombuffer(buffer.raw(), np.uint8))
        return False

    frame = pickle.dumps(value, 5, buffer_callback=stays_inside)
    content = pickle.dumps((frame, [len(array) for array in large])).ljust(_FIRST_MESSAGE - 8)
    excess = np.int64(8 + len(content) - _FIRST_MESSAGE)
    return np.frombuffer(bytearray(excess.tobytes() + content), np.uint8), large
