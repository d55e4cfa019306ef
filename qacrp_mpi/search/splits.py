"""Splits: the customers of one to three related tables are dealt out at random, and sort themselves."""

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.data.labels import UNSEATED, grouped, renumbered
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.trials import Proposals, is_hopeless

_SHAPES = ((1, 2), (1, 2), (2, 2), (2, 3), (2, 3), (3, 2))  # tables before and after
_SWEEPS = 5
_BUDGET = 0.03  # the share of a sweep's work that failed splits may cover in one step
_RICH, _REWARD = 0.05, 4  # a split that gains this much for each link pays for that many like it
_LARGE = 0.15  # of the work; a larger split pays for none
_OVERHEAD = 300  # the work of setting a split up, in links


def try_splits(restaurant: Restaurant) -> float:
    """They go on, through every table if need be, for as long as they often succeed. Returns the gain."""
    likelihood, random = restaurant.likelihood, restaurant.random
    left, dearness = _BUDGET * restaurant.work, likelihood.trial_cost(len(restaurant.sizes))
    customers, bounds = grouped(restaurant.seating)

    def still_at(table: int) -> Ints:
        first, end = bounds.take([table, table + 1], mode="clip")
        return customers[first:end][restaurant.seating[customers[first:end]] == table]

    bench = restaurant
    if likelihood.separable:  # a few tables can then be studied alone, where a sweep is far cheaper
        nobody = np.full_like(restaurant.seating, UNSEATED)
        bench = Restaurant(
            restaurant.customers, nobody, restaurant.alpha, restaurant.values, restaurant.seed()
        )
    total = 0.0
    occupied = np.flatnonzero(restaurant.sizes)
    waits = random.exponential(size=len(occupied)) / np.sqrt(restaurant.sizes[occupied])
    for table in occupied[np.argsort(waits)].tolist():
        before, after = _SHAPES[random.integers(len(_SHAPES))]
        tables = _related_tables(restaurant, table, still_at(table), before)
        members = restaurant.shuffled(np.concatenate([still_at(each) for each in tables]))
        if not len(members):
            continue
        gain = _split(restaurant, bench, members, tables, after)
        cost = float(likelihood.work[members].sum() + len(members) + _OVERHEAD)
        left += (
            _REWARD * cost if gain > _RICH * cost and cost < _LARGE * restaurant.work else -cost * dearness
        )
        total += gain
        if left <= 0:
            break
    return total


def _split(restaurant: Restaurant, bench: Restaurant, members: Ints, tables: Ints, after: int) -> float:
    """Sort the members on the bench, and give a trial to an outcome that is new and has hope."""
    tables = np.append(tables, restaurant.vacant_tables(2))
    seats = (restaurant.seating[members, None] == tables).argmax(axis=1).astype(np.int32)
    places = tables if bench is restaurant else np.arange(len(tables), dtype=np.int32)
    earlier = bench.seating[members]
    bench.reseat(members, places[seats])
    dealt = np.where(restaurant.customers.pinned[members], seats, bench.random.choice(after, len(members)))
    change = bench.reseat(members, places[dealt])
    for _ in range(_SWEEPS):
        change += bench.sweep(1.0, members, allowed=places[:after], measure=True)
    dealt = (bench.seating[members, None] == places).argmax(axis=1).astype(np.int32)
    bench.reseat(members, earlier)
    evidence = float(restaurant.likelihood.evidence[members].sum() + len(members))
    if is_hopeless(change, evidence) or np.array_equal(renumbered(dealt), renumbered(seats)):
        return 0.0
    order, bounds = grouped(dealt)
    pieces = np.arange(len(bounds) - 1)
    return restaurant.try_each(Proposals(members[order], bounds, np.array([0, len(pieces)]), pieces, tables))


def _related_tables(restaurant: Restaurant, table: int, members: Ints, most: int) -> Ints:
    """A table, and others that are like its members."""
    random, tables = restaurant.random, [table]
    for member in members[random.integers(len(members), size=4 * (most - 1))] if len(members) else ():
        weights = restaurant.related(member) if len(tables) < most else None
        if weights is not None:
            weights[tables] = 0
            if weights.any():
                totals = np.cumsum(weights)
                tables.append(int(np.searchsorted(totals, (1 - random.random()) * totals[-1])))
    return np.array(tables, np.int32)
