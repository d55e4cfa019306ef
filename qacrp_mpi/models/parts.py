"""How the one compiled sweep reaches any likelihood: through a table of its parts' hooks.

A product has a part for each factor. Each part's hooks are compiled once, whatever stands beside it.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import boolean, float64, int64, void

from qacrp_mpi.base.arrays import Ints, Longs
from qacrp_mpi.compiling.addresses import Packed, address_of, call, unpacked
from qacrp_mpi.compiling.kernels import entry, inlined
from qacrp_mpi.compiling.lanes import short_loop
from qacrp_mpi.models import hooks
from qacrp_mpi.models.hooks import NO_BOUND, Bound, Gains

Parts = Longs  # (parts, 8) addresses: of a part's data, and then of its hooks
_COUNTS, _ROWS, _GAINS, _FETCH_AHEAD, _ADD_GAINS, _COMPLETE_GAINS, _REST, _MOVE = range(8)
_BOUND = numba.typeof(Bound(0.0, np.empty(0), 0.0))


class Pair(NamedTuple):
    """The counts, or the rows, of a product's two factors."""

    first: Any
    second: Any


def packed(record: Any) -> list[Packed]:
    """A likelihood's counts or rows, part by part."""
    return [each for half in record for each in packed(half)] if type(record) is Pair else [Packed(record)]


def parts_of(counts: Sequence[Packed], rows: Sequence[Packed], gains: Packed) -> Parts:
    """It holds for as long as the caller keeps all three."""
    return np.array(
        [
            (own.address, data.address, gains.address, *_hooks(own.type, data.type, gains.type))
            for own, data in zip(counts, rows, strict=True)
        ],
        np.int64,
    )


@cache
def _hooks(counts: Any, rows: Any, gains: Any) -> tuple[int, ...]:
    def addresses() -> Iterator[int]:
        yield address_of(_fetch_ahead, void, counts, rows, numba.int32[::1], int64)
        yield address_of(_add_gains, int64, counts, rows, int64, int64, gains, int64)
        yield address_of(_complete_gains, _BOUND, counts, rows, int64, int64, gains, int64)
        yield address_of(_rest, float64, counts, rows, int64, int64, int64)
        yield address_of(_move, float64, counts, rows, int64, int64, int64, boolean)

    return tuple(addresses())


@entry
def _fetch_ahead(counts: Any, rows: Any, order: Ints, position: int) -> None:
    hooks.fetch_ahead(unpacked(counts), unpacked(rows), order, position)


@entry
def _add_gains(counts: Any, rows: Any, row: int, own: int, gains: Any, listed: int) -> int:
    return hooks.add_gains(unpacked(counts), unpacked(rows), row, own, unpacked(gains), listed)


@entry
def _complete_gains(counts: Any, rows: Any, row: int, own: int, gains: Any, listed: int) -> Bound:
    return hooks.complete_gains(unpacked(counts), unpacked(rows), row, own, unpacked(gains), listed)


@entry
def _rest(counts: Any, rows: Any, row: int, own: int, table: int) -> float:
    return hooks.rest(unpacked(counts), unpacked(rows), row, own, table)


@entry
def _move(counts: Any, rows: Any, row: int, own: int, target: int, measure: bool) -> float:
    return hooks.move(unpacked(counts), unpacked(rows), row, own, target, measure)


@inlined
def fetch_ahead(parts: Parts, order: Ints, position: int) -> None:
    for part in range(len(parts)):
        short_loop()
        call(parts[part, _FETCH_AHEAD], void, (parts[part, _COUNTS], parts[part, _ROWS], order, position))


@inlined
def add_gains(parts: Parts, row: int, own: int, listed: int) -> int:
    for part in range(len(parts)):
        short_loop()
        given = parts[part, _COUNTS], parts[part, _ROWS], row, own, parts[part, _GAINS], listed
        listed = call(parts[part, _ADD_GAINS], int64, given)
    return listed


@inlined
def complete_gains(parts: Parts, row: int, own: int, gains: Gains, listed: int) -> Bound:
    """A bound has one set of slopes, so it holds only if no part but the last leaves a rest."""
    factor, slopes, opening = 0.0, gains.values, 0.0
    for part in range(len(parts)):
        short_loop()
        given = parts[part, _COUNTS], parts[part, _ROWS], row, own, parts[part, _GAINS], listed
        bound = call(parts[part, _COMPLETE_GAINS], _BOUND, given)
        factor, slopes = bound.factor if factor == 0 else NO_BOUND, bound.slopes
        opening += bound.opening
    return Bound(factor, slopes, opening)


@inlined
def rest(parts: Parts, row: int, own: int, table: int) -> float:
    total = 0.0
    for part in range(len(parts)):
        short_loop()
        total += call(
            parts[part, _REST], float64, (parts[part, _COUNTS], parts[part, _ROWS], row, own, table)
        )
    return total


@inlined
def move(parts: Parts, row: int, own: int, target: int, measure: bool) -> float:
    change = 0.0
    for part in range(len(parts)):
        short_loop()
        given = parts[part, _COUNTS], parts[part, _ROWS], row, own, target, measure
        change += call(parts[part, _MOVE], float64, given)
    return change
