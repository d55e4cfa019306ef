"""The threads' share of a sweep: finding who would move if nobody else did. Most rows would not."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.crew import share_out
from qacrp_mpi.compiling.addresses import Packed
from qacrp_mpi.models.parts import packed, parts_of
from qacrp_mpi.search.choice import Rule, empty_choices
from qacrp_mpi.search.coupling import Overlaps
from qacrp_mpi.search.sweep import sweep
from qacrp_mpi.search.tables import Movers, Tables


class Scout:
    """What one thread needs to weigh tables."""

    def __init__(self, counts: Any, rows: Sequence[Packed], capacity: int) -> None:
        self.choices = empty_choices(capacity)
        self._kept = packed(counts), rows, Packed(self.choices.gains)
        self.parts = parts_of(*self._kept)


def restless(
    scouts: Sequence[Scout],
    tables: Tables,
    overlaps: Overlaps,
    movers: Movers,
    seating: Ints,
    order: Ints,
    rule: Rule,
) -> Ints:
    """Those of `order` who would move. Each row's answer is the same on any thread."""
    asking = rule._replace(restless=np.zeros(len(order), np.bool_))

    def ask(thread: int, first: int, end: int) -> None:
        scout = scouts[thread]
        sweep(scout.parts, tables, overlaps, movers, seating, order[:end], first, asking, scout.choices)

    share_out(ask, 0, len(order))
    return order[asking.restless]
