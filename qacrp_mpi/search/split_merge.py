"""Splits and merges that keep the posterior: annealed reversible jumps (Karagiannis and Andrieu 2013).

Two customers are drawn without regard to the seating. If they share a table, its n others are dealt to the
two at random, and sort themselves while b rises towards 1. With Δ a split's log p less the one table's,

    ln w = n ln 2 + Σ_k (b_k − b_{k−1}) Δ_{k−1}

and the split is taken with probability min(1, w). If the two sit apart, the same path is walked backwards,
and their tables merge with probability min(1, 1/w).
"""

import math

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.search.restaurant import Restaurant

_PATH = np.linspace(0, 1, 7) ** 2  # b_k
_STRANGERS = 0.25  # the share of pairs that are drawn without regard to the links either
# A pair whose tables hold more than this is taken up the less often. A split and its merge have one size.
_SHARE, _FEW = 0.05, 50  # of the customers; customers


def split_or_merge(restaurant: Restaurant) -> bool:
    """Make one attempt. Returns whether it changed the seating."""
    random, seating, pinned = restaurant.random, restaurant.seating, restaurant.customers.pinned
    one, other = _pair(restaurant)
    here, there = seating[one], seating[other]
    size = restaurant.sizes[here] + restaurant.sizes[there] * (here != there)
    if one == other or pinned[other] or random.random() * size > max(_SHARE * len(seating), _FEW):
        return False
    leaving = restaurant.everyone[seating == there]
    if here != there and pinned[leaving].any():
        return False
    free = restaurant.everyone[((seating == here) | (seating == there)) & ~pinned]
    free = restaurant.shuffled(free[(free != one) & (free != other)])
    members = np.append(free, np.int32(other))
    earlier, together = seating[members], np.full(len(members), here, np.int32)
    if here == there:
        tables = np.append(here, restaurant.vacant_tables(1))
        lead = restaurant.reseat(members, np.append(random.choice(tables, len(free)), tables[1]))
        if _log_weight(restaurant, free, tables, lead, _PATH) > -random.exponential():
            return True
    else:
        lead = -restaurant.reseat(members, together)
        restaurant.reseat(members, earlier)
        if _log_weight(restaurant, free, np.array([here, there]), lead, _PATH[::-1]) < random.exponential():
            restaurant.reseat(members, together)
            return True
    restaurant.reseat(members, earlier)
    return False


def _pair(restaurant: Restaurant) -> tuple[int, int]:
    """Mostly two who link to the same place, since their tables are the likeliest to belong together."""
    random, ties = restaurant.random, restaurant.likelihood.ties
    one, other = random.integers(restaurant.customers.size, size=2).tolist()
    if ties is not None and ties.starts[one] < ties.starts[one + 1] and random.random() > _STRANGERS:
        column = ties.columns[random.integers(ties.starts[one], ties.starts[one + 1])]
        other = int(ties.customers[random.integers(*ties.column_starts[column : column + 2])])
    return one, other


def _log_weight(restaurant: Restaurant, free: Ints, tables: Ints, lead: float, path: Floats) -> float:
    """Walk the path from a split whose Δ is `lead`."""
    total = len(free) * math.log(2) + abs(path[1] - path[0]) * lead
    for b, next_b in zip(path[1:-1].tolist(), path[2:].tolist(), strict=True):
        lead += restaurant.sweep(b, free, allowed=tables, measure=True)
        total += abs(next_b - b) * lead
    return float(total)
