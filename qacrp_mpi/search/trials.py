"""Trials: reseat some customers, let those whom that disturbs settle, and keep the outcome if it is better.

A trial costs what its customers cost, so that one step can make thousands.
"""

from functools import cache
from typing import NamedTuple

import numba
import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.compiling.addresses import address_of, call
from qacrp_mpi.compiling.kernels import at, called, kernel, whole
from qacrp_mpi.compiling.lanes import short_loop
from qacrp_mpi.models.hooks import NEW_TABLE
from qacrp_mpi.models.parts import Parts
from qacrp_mpi.models.ties import Ties
from qacrp_mpi.search.choice import Choices, Rule, empty_choices
from qacrp_mpi.search.coupling import UNCOUPLED, Overlaps
from qacrp_mpi.search.sweep import sweep
from qacrp_mpi.search.tables import Movers, Tables, reseat

_FELT = 0.1  # of a column's customers; until so many have moved, the others are not told
_DISTURBED = 0.05  # a customer thinks again when this share has moved, on average over its columns
_ROUNDS = 9
_HOPE = 6  # a losing trial goes on while this many rounds like the last would turn it
_WORTH_KEEPING = 1e-6
_SWEPT = numba.typeof((0, 0, 0.0, 0, 0))  # what `sweep` returns
_ERA = 2.0**20  # each trial counts from the next multiple, so that nothing has to be cleared


class Proposals(NamedTuple):
    """Proposal p sends each of pieces[bounds[p] : bounds[p + 1]] to its target. No piece is in it twice."""

    members: Ints  # by piece
    piece_bounds: Longs
    bounds: Longs
    pieces: Longs
    targets: Ints  # NEW_TABLE is one and the same table within a proposal


class Notes(NamedTuple):
    """Room to follow one trial. All but the last have a place for each customer."""

    queue: Ints  # who moves, or chooses, in this round
    seats: Ints  # of the queue
    movers: Ints
    touched: Ints  # all who have been in the queue
    earlier: Ints  # their seats before the trial
    is_touched: Bools
    is_queued: Bools
    pressure: Floats
    work: Longs
    evidence: Floats
    moved: Floats  # by column


def empty_notes(ties: Ties, work: Longs, evidence: Floats) -> Notes:
    size = len(work)
    queue, seats, movers, touched, earlier = np.empty((5, size), np.int32)
    is_touched, is_queued = np.zeros((2, size), np.bool_)
    pressure, moved = np.zeros(size), np.zeros(len(ties.column_starts) - 1)
    return Notes(
        queue, seats, movers, touched, earlier, is_touched, is_queued, pressure, work, evidence, moved
    )


@kernel
def is_hopeless(change: float, evidence: float) -> bool:
    """Whether settling will not make good this loss, by customers with that much evidence."""
    return bool(change < -5.0 - 0.65 * evidence**0.75)


@called
def _propose(
    proposals: Proposals, number: int, rows: Movers, seating: Ints, vacant: int, notes: Notes
) -> tuple[int, float]:
    """Queue the customers that a proposal moves, with their targets. Returns their number and evidence."""
    count, evidence = whole(0), 0.0
    for place in range(proposals.bounds[number], proposals.bounds[number + 1]):
        piece, target = proposals.pieces[place], whole(proposals.targets[place])
        target = vacant if target == NEW_TABLE else target
        for position in range(proposals.piece_bounds[piece], proposals.piece_bounds[piece + 1]):
            short_loop()
            customer = at(proposals.members[at(position)])
            if seating[customer] != target and not rows.pinned[customer]:
                notes.queue[at(count)], notes.seats[at(count)] = customer, target
                evidence += notes.evidence[customer] + 1
                count += 1
    return count, evidence


@called
def _remember(notes: Notes, seating: Ints, queued: int, touched: int) -> tuple[int, int]:
    """Note where the queue sits. Returns the number now touched, and the queue's work."""
    work = whole(0)
    for position in range(queued):
        short_loop()
        customer = at(notes.queue[position])
        work += notes.work[customer] + 1
        if not notes.is_touched[customer]:
            notes.is_touched[customer] = True
            notes.touched[at(touched)], notes.earlier[at(touched)] = customer, seating[customer]
            touched += 1
    return touched, work


@called
def _wake(ties: Ties, notes: Notes, seating: Ints, movers: int, queued: int, era: float) -> int:
    """Add to the queue those whom the movers disturb. Returns its length."""
    for position in range(queued):
        notes.is_queued[at(notes.queue[position])] = True
    for position in range(movers):
        mover = whole(notes.movers[position])
        for entry in range(ties.starts[at(mover)], ties.starts[at(mover + 1)]):
            column = whole(ties.columns[at(entry)])
            first, end = ties.column_starts[at(column)], ties.column_starts[at(column + 1)]
            moved = max(notes.moved[at(column)] - era, 0.0) + 1
            is_felt = moved >= _FELT * (end - first)
            notes.moved[at(column)] = era if is_felt else era + moved
            share = moved / max(end - first - 1, 1)
            for place in range(first, end if is_felt else first):
                short_loop()
                other = whole(ties.customers[at(place)])
                if seating[at(other)] == seating[at(mover)] or notes.is_queued[at(other)]:
                    continue
                pressure = max(notes.pressure[at(other)] - era, 0.0) + share
                if pressure >= _DISTURBED * (ties.starts[at(other + 1)] - ties.starts[at(other)]):
                    notes.queue[at(queued)], notes.is_queued[at(other)], pressure = other, True, 0.0
                    queued += 1
                notes.pressure[at(other)] = era + pressure
    for position in range(queued):
        notes.is_queued[at(notes.queue[position])] = False
    return queued


@cache
def steps_of_a_trial() -> tuple[int, int]:
    """The addresses of `sweep` and `reseat`. Called by name, each would be compiled into `try_each` again."""
    floats, ints = np.empty(0), np.empty(0, np.int32)
    parts, tables, overlaps, rows, seating, rule, choices = map(
        numba.typeof,
        (
            *(np.empty((0, 0), np.int64), Tables(floats, floats, 0.0), UNCOUPLED),
            *(Movers(floats, np.empty(0, np.bool_)), ints, Rule(), empty_choices(0)),
        ),
    )
    return (
        address_of(
            sweep, _SWEPT, parts, tables, overlaps, rows, seating, seating, numba.int64, rule, choices
        ),
        address_of(reseat, numba.float64, parts, tables, rows, seating, seating, seating),
    )


@kernel
def try_each(
    sweep_at: int,
    reseat_at: int,
    parts: Parts,
    tables: Tables,
    uncoupled: Overlaps,
    rows: Movers,
    seating: Ints,
    greedy: Rule,
    choices: Choices,
    ties: Ties,
    notes: Notes,
    proposals: Proposals,
    order: Longs,
    budget: float,
) -> tuple[int, float]:
    """Try the proposals of `order` until those that failed have used up the `budget` of work.

    Returns the number that were kept, and the change in log p.
    """
    kept, total, vacant, capacity, era = 0, 0.0, whole(0), len(tables.sizes), 0.0
    for number in order:
        for _ in range(capacity):
            if tables.sizes[vacant] == 0:
                break
            vacant = (vacant + 1) % capacity
        movers, evidence = _propose(proposals, number, rows, seating, vacant, notes)
        touched, work = _remember(notes, seating, movers, whole(0))
        change = call(
            reseat_at, numba.float64, (parts, tables, rows, seating, notes.queue[:movers], notes.seats)
        )
        queued, era = movers, era + _ERA
        for position in range(movers):
            notes.movers[position] = notes.queue[position]
        for _ in range(0 if is_hopeless(change, evidence) else _ROUNDS):
            queued = _wake(ties, notes, seating, movers, queued, era)
            touched, more = _remember(notes, seating, queued, touched)
            # Those who were put here choose last, or they would go back before others could follow them.
            for position in range(queued // 2):
                last = queued - 1 - position
                notes.queue[position], notes.queue[last] = notes.queue[last], notes.queue[position]
            for position in range(queued):
                notes.seats[position] = seating[at(notes.queue[position])]
            queue = notes.queue[:queued]
            gain = call(
                sweep_at, _SWEPT, (parts, tables, uncoupled, rows, seating, queue, whole(0), greedy, choices)
            )[2]
            change, work, movers = change + gain, work + more, whole(0)
            for position in range(queued):
                notes.movers[at(movers)] = queue[position]
                movers += seating[at(queue[position])] != notes.seats[position]
            queued = whole(0)
            if not movers or change + _HOPE * gain <= _WORTH_KEEPING:
                break
        for position in range(touched):
            notes.is_touched[at(notes.touched[position])] = False
        if change > _WORTH_KEEPING:
            kept, total = kept + 1, total + change
        else:
            call(
                reseat_at,
                numba.float64,
                (parts, tables, rows, seating, notes.touched[:touched], notes.earlier),
            )
            budget -= work
        if budget <= 0:
            break
    return kept, total
