"""Daumé's beam search: seat the customers one by one, and keep the best partial seatings after each."""

import math

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.phases import heed
from qacrp_mpi.base.system import physical_memory
from qacrp_mpi.models.mixture import beam_scores
from qacrp_mpi.models.mixture.beam_scores import Beam, Columns, Constants, Extensions, Scratch, Settled
from qacrp_mpi.models.mixture.rows import Packed

_WORK_PER_CALL = 1 << 20  # tables and links that one kernel call visits; Ctrl-C waits for no more
_BYTES_PER_SEATING = 112  # its score, and its share of the extensions while they are pruned
_BYTES_PER_CHOICE = 12  # a disputed customer's table, in the old beam, the new one and a copy


def beam_search(customers: Packed, pins: Ints, alpha: float, tau: float, width: int) -> Ints:
    """The best seating that a beam of `width` reaches. `pins` has each pinned customer's group, else −1.

    The pinned sit first. The others follow from the least likely row to the most, which is Daumé's order.
    """
    constants = Constants(math.log(alpha), float(tau), float(customers.width * tau), float(customers.unit))
    alone = np.empty(customers.size)
    beam_scores.log_alone(customers.rows, constants, alone)
    pinned, free = np.flatnonzero(pins >= 0), np.flatnonzero(pins < 0)
    _, firsts, groups = np.unique(pins[pinned], return_index=True, return_inverse=True)
    width = _reachable(width, len(firsts), len(free))
    # So many seatings cannot differ in fewer customers, give or take those with many tables to choose from.
    _check_memory(width, width.bit_length())

    search = _Search(customers, constants, width)
    search.pin(pinned.astype(np.int32), pinned[firsts][groups].astype(np.int32))
    try:
        for seated, customer in enumerate(free[np.argsort(alone[free], kind="stable")], 1):
            heed()
            search.seat(int(customer), waiting=len(free) - seated)
    except MemoryError:
        raise _too_wide() from None
    return np.unique(search.best(), return_inverse=True)[1].astype(np.int32)


class _Search:
    def __init__(self, customers: Packed, constants: Constants, width: int) -> None:
        self._rows, self._constants, self._width = customers.rows, constants, width
        size, links = customers.size, len(customers.rows.columns)
        starts = np.cumsum(customers.column_sizes) - customers.column_sizes
        self._columns = Columns(starts, starts.copy(), np.empty(links, np.int32), np.empty(links))
        self._settled = Settled(np.full(size, -1, np.int32), np.zeros(size), np.zeros(size))
        self._scratch = Scratch(
            seating=np.empty(size, np.int32),
            tables=np.empty(size, np.int32),
            sizes=np.empty(size),
            links=np.empty(size),
            gains=np.empty(size),
            counts=np.zeros(size),
            entries=np.full(size, -1),
        )
        nobody = np.empty(0, np.int32)
        self._beam = Beam(np.zeros(1), np.empty((1, 0), np.int32), nobody, nobody)

    def pin(self, customers: Ints, tables: Ints) -> None:
        self._settle(self._beam._replace(choices=tables[np.newaxis], disputed=customers))
        for customer in customers.tolist():
            self._enter(customer)

    def seat(self, customer: int, waiting: int) -> None:
        beam = self._beam
        scores, parents, tables = self._best_extensions(customer, waiting)
        _check_memory(len(scores), len(beam.disputed) + 1)
        choices = np.column_stack([beam.choices[parents], tables])
        self._settle(Beam(scores, choices, np.append(beam.disputed, np.int32(customer)), beam.tables))
        self._enter(customer)

    def best(self) -> Ints:
        seating = self._settled.seating.copy()
        seating[self._beam.disputed] = self._beam.choices[self._beam.scores.argmax()]
        return seating

    def _best_extensions(self, customer: int, waiting: int) -> Extensions:
        beam, rows, columns = self._beam, self._rows, self._columns
        own = rows.columns[rows.starts[customer] : rows.starts[customer + 1]]
        most_tables = len(beam.tables) + len(beam.disputed) + 1
        work = most_tables + len(own) + int((columns.ends[own] - columns.starts[own]).sum())
        stride = min(max(_WORK_PER_CALL // work, 1), len(beam.scores))
        state = (rows, customer, float(waiting), self._constants, self._settled, columns, beam)
        room = stride * most_tables
        found = Extensions(np.empty(room), np.empty(room, np.int32), np.empty(room, np.int32))
        batches: list[Extensions] = []
        held = 0
        for first in range(0, len(beam.scores), stride):
            parents = (first, min(first + stride, len(beam.scores)))
            count = beam_scores.extend(*state, parents, self._scratch, found)
            batches.append(Extensions(*(field[:count].copy() for field in found)))  # type: ignore[arg-type]
            held += count
            if held > 2 * self._width:
                batches, held = [_pruned(batches, self._width)], self._width
        return _pruned(batches, self._width)

    def _settle(self, beam: Beam) -> None:
        """Adopt a beam, less the customers on whom all its seatings agree."""
        agreed = (beam.choices == beam.choices[0]).all(axis=0)
        if agreed.any():
            customers, tables = beam.disputed[agreed], beam.choices[0, agreed]
            self._settled.seating[customers] = self._scratch.seating[customers] = tables
            np.add.at(self._settled.sizes, tables, 1.0)
            np.add.at(self._settled.links, tables, self._rows.links[customers])
            opened = np.concatenate([beam.tables, customers[customers == tables]])
            beam = Beam(beam.scores, beam.choices.compress(~agreed, axis=1), beam.disputed[~agreed], opened)
        self._beam = beam._replace(choices=np.ascontiguousarray(beam.choices))

    def _enter(self, customer: int) -> None:
        seating, entries = self._settled.seating, self._scratch.entries
        beam_scores.enter(self._rows, customer, self._constants.unit, seating, self._columns, entries)


def _pruned(batches: list[Extensions], width: int) -> Extensions:
    """The `width` best, in their old order. Of equals, the earlier stay."""
    scores, parents, tables = (np.concatenate(field) for field in zip(*batches, strict=True))
    if len(scores) <= width:
        return Extensions(scores, parents, tables)
    bar = np.partition(scores, -width)[-width]
    kept = scores > bar
    kept[np.flatnonzero(scores == bar)[: width - np.count_nonzero(kept)]] = True
    return Extensions(scores[kept], parents[kept], tables[kept])


def _reachable(width: int, pinned_tables: int, free: int) -> int:
    """`width`, or the number of seatings if there are fewer."""
    ways = [1]  # by the number of tables opened
    for _ in range(free):
        if sum(ways) >= width:
            break
        joining = [count * (pinned_tables + opened) for opened, count in enumerate(ways)]
        ways = [joined + opening for joined, opening in zip([*joining, 0], [0, *ways], strict=True)]
    return min(width, sum(ways))


def _check_memory(seatings: int, disputed: int) -> None:
    if seatings * (_BYTES_PER_SEATING + _BYTES_PER_CHOICE * disputed) > _memory_allowed():
        raise _too_wide()


def _memory_allowed() -> int:
    return physical_memory() // 2


def _too_wide() -> InputError:
    return InputError("a beam this wide does not fit in memory; give a smaller --beam-width")
