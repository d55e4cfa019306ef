"""Number a whole column of ids at once.

Looking ids up one by one, in a dict or in pyarrow's dictionary encoder, waits on memory for each of them and
takes most of the time on a million nodes. This hash table, in front of the dict, looks up a column in a few
NumPy steps. It compares the ids' full bytes, so it is exact.
"""

from typing import Any

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.reading.tables.buffers import take, values_of

_WORD_BYTES = 8
_LONGEST_ID_BYTES = 64  # longer ids go straight to the dict
_SLOTS_PER_ID = 4
_EMPTY = -1
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(_WORD_BYTES + 1)], dtype=np.uint64)
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class IdCache:
    def __init__(self, numbering: dict[str, int]) -> None:
        self._numbering = numbering
        self._clear(capacity=2, width=1)

    def number(self, ids: Any) -> Ints:
        """Each id's number in `numbering`, which gains the ids that are new."""
        offsets = values_of(ids, np.int32, extra=1)
        lengths = np.diff(offsets)
        numbers = np.empty(len(ids), dtype=np.int32)
        long, short = (
            np.flatnonzero(lengths > _LONGEST_ID_BYTES),
            np.flatnonzero(lengths <= _LONGEST_ID_BYTES),
        )
        numbers[long] = self._from_dict(ids, long)
        if len(short):
            self._make_room(len(short), -(-int(lengths[short].max()) // _WORD_BYTES))
            words = _as_words(bytes(ids.buffers()[2]), offsets[short], lengths[short], self._words.shape[1])
            entries, added = self._find_or_add(words)
            self._numbers[entries[added]] = self._from_dict(ids, short[added])
            numbers[short] = self._numbers[entries]
        return numbers

    def _from_dict(self, ids: Any, rows: np.ndarray) -> list[int]:
        numbering = self._numbering
        return [numbering.setdefault(node, len(numbering)) for node in take(ids, rows).to_pylist()]

    def _clear(self, capacity: int, width: int) -> None:
        self._slots = np.full(capacity * _SLOTS_PER_ID, _EMPTY, dtype=np.int32)  # the entry in each
        self._words = np.empty((capacity, width), dtype=np.uint64)  # each entry's id
        self._numbers = np.empty(capacity, dtype=np.int32)  # and its number
        self._count = 0

    def _make_room(self, more: int, width: int) -> None:
        capacity, old_width = self._words.shape
        if self._count + more > capacity or width > old_width:
            words = np.pad(self._words[: self._count], ((0, 0), (0, max(0, width - old_width))))
            numbers = self._numbers[: self._count]
            self._clear(max(capacity, 1 << (self._count + more).bit_length()), words.shape[1])
            self._numbers[self._find_or_add(words)[0]] = numbers

    def _find_or_add(self, words: np.ndarray) -> tuple[Ints, np.ndarray]:
        """The entry of each row, by linear probing; and the rows that made new entries."""
        slots, rows = self._slots, np.arange(len(words), dtype=np.int32)
        at = (_hashes(words) >> np.uint64(65 - len(slots).bit_length())).astype(np.intp)
        entries, added = np.empty(len(words), dtype=np.int32), [rows[:0]]
        while len(rows):
            found = slots[at]
            vacant = np.flatnonzero(found == _EMPTY)
            # Several rows may want one slot. All write to it, and the one whose claim stays takes it.
            slots[at[vacant]] = vacant
            winners = vacant[slots[at[vacant]] == vacant]
            first, self._count = self._count, self._count + len(winners)
            slots[at[winners]] = np.arange(first, self._count)
            self._words[first : self._count] = words[winners]
            added.append(rows[winners])
            found[vacant] = slots[at[vacant]]

            entries[rows] = found
            differing = np.flatnonzero((self._words.take(found, axis=0) != words).any(axis=1))
            rows, words, at = rows[differing], words[differing], (at[differing] + 1) % len(slots)
        return entries, np.concatenate(added)


def _as_words(text: bytes, starts: np.ndarray, lengths: np.ndarray, width: int) -> np.ndarray:
    """Each id as `width` integers, filled up with zero bytes, which no id holds."""
    padded = text + bytes(_LONGEST_ID_BYTES + _WORD_BYTES)
    word_at = np.ndarray(len(padded) - _WORD_BYTES, dtype="<u8", buffer=padded, strides=(1,))
    words = np.empty((len(starts), width), dtype=np.uint64)
    for index, skipped in enumerate(range(0, width * _WORD_BYTES, _WORD_BYTES)):
        words[:, index] = word_at[starts + skipped] & _LOW_BYTES[np.clip(lengths - skipped, 0, _WORD_BYTES)]
    return words


def _hashes(words: np.ndarray) -> np.ndarray:
    hashes = np.zeros(len(words), dtype=np.uint64)
    for word in words.T:
        hashes = (hashes ^ word) * _MULTIPLIER
        hashes ^= hashes >> np.uint64(32)
    return hashes * _MULTIPLIER
