"""Trials: disturb a few tables, let the customers settle, and keep the outcome only if it is better."""

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.labels import UNSEATED, renumbered
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import cut

_SHAPES = ((1, 2), (1, 2), (2, 2), (2, 3), (2, 3), (3, 2))  # tables before and after a split
_SPLIT_SWEEPS, _SETTLING_SWEEPS = 4, 3
_SHARE = 0.15  # of the graph: one step's trials cover this much, and a larger trial lets everyone settle
_MOST_TRIALS = 32
_HOPE = 6  # a losing trial goes on while this many sweeps like the last would turn it
_HOPELESS, _NOISE = 0.05, 10.0  # a loss per link, and in all, that settling will not make good
_WORTH_KEEPING = 1e-6


def try_splits(restaurant: Restaurant) -> None:
    """Deal the customers of one to three related tables out at random, and let them sort themselves."""
    customers, covered, apart = restaurant.customers, 0.0, None
    if restaurant.likelihood.separable:
        nobody = np.full_like(restaurant.seating, UNSEATED)
        apart = Restaurant(customers, nobody, restaurant.alpha, restaurant.values, restaurant.seed())
    for _ in range(_MOST_TRIALS):
        before, after = _SHAPES[restaurant.random.integers(len(_SHAPES))]
        tables = _related_tables(restaurant, before)
        members = restaurant.shuffled(_members(restaurant, tables))
        if apart is None:
            _split_in_place(restaurant, members, tables, after)
        else:
            _split_apart(restaurant, apart, members, tables, after)
        covered += restaurant.share_of(members)
        if covered >= _SHARE:
            return


def _split_in_place(restaurant: Restaurant, members: Ints, tables: Ints, after: int) -> None:
    trial = _Trial(restaurant, members)
    trial.change, promising = _deal(
        restaurant, members, np.append(tables, restaurant.vacant_tables(2))[:after]
    )
    if promising:
        trial.conclude()
    else:
        trial.undo()


def _split_apart(restaurant: Restaurant, apart: Restaurant, members: Ints, tables: Ints, after: int) -> None:
    """Where log p is a sum over tables, a few can be studied alone, and a sweep is far cheaper there."""
    numbers = np.empty(len(restaurant.sizes), np.int32)
    numbers[tables] = np.arange(len(tables))
    apart.reseat(members, numbers[restaurant.seating[members]])
    _, promising = _deal(apart, members, np.arange(after, dtype=np.int32))
    seats = apart.seating[members]
    apart.reseat(members, np.full_like(members, UNSEATED))
    if promising:
        trial = _Trial(restaurant, members)
        trial.change += restaurant.reseat(members, np.append(tables, restaurant.vacant_tables(2))[seats])
        trial.conclude()


def _deal(restaurant: Restaurant, members: Ints, tables: Ints) -> tuple[float, bool]:
    """Returns the change in log p, and whether the new seats are neither hopeless nor the old ones."""
    seats, pinned = restaurant.seating[members], restaurant.customers.pinned[members]
    change = restaurant.reseat(
        members, np.where(pinned, seats, restaurant.random.choice(tables, len(members)))
    )
    for _ in range(_SPLIT_SWEEPS):
        change += restaurant.sweep(1.0, members, allowed=tables, measure=True)
    hopeless = change < -_HOPELESS * (restaurant.likelihood.evidence[members].sum() + len(members)) - _NOISE
    return change, not hopeless and not np.array_equal(
        renumbered(restaurant.seating[members]), renumbered(seats)
    )


def try_grafts(restaurant: Restaurant, neighbour: Ints) -> None:
    """Set up one of a neighbour's tables here, the likelier the less it resembles any table here."""
    strangeness, covered = _strangeness(restaurant.seating, neighbour), 0.0
    pinned = restaurant.customers.pinned
    for _ in range(_MOST_TRIALS):
        if covered >= _SHARE or not strangeness.any():
            return
        theirs = _draw(restaurant, strangeness)
        strangeness[theirs] = 0
        guests = restaurant.everyone[neighbour == theirs]
        hosts = restaurant.seating[guests[pinned[guests]]]
        table = hosts[0] if len(hosts) else restaurant.vacant_tables(1)[0]
        guests = guests[~pinned[guests]]
        taken = np.bincount(restaurant.seating[guests], minlength=len(restaurant.sizes))
        shaken = _members(restaurant, np.flatnonzero(10 * taken > restaurant.sizes))
        trial = _Trial(restaurant, np.union1d(guests, shaken))
        trial.change += restaurant.reseat(guests, np.full_like(guests, table))
        trial.conclude(merging=True)
        covered += trial.share


class _Trial:
    def __init__(self, restaurant: Restaurant, members: Ints) -> None:
        self._restaurant = restaurant
        self.share = restaurant.share_of(members)
        self.change = 0.0
        self._members = members
        self._scope = restaurant.everyone if self.share >= _SHARE else members
        self._earlier, self._moves = restaurant.seating[self._scope], restaurant.moves

    def conclude(self, merging: bool = False) -> None:
        restaurant = self._restaurant
        if merging and len(self._members):
            self.change += restaurant.merge_tables(self._members)
        self.change += restaurant.sweep(order=self._members, measure=True)
        for _ in range(_SETTLING_SWEEPS):
            gain = restaurant.sweep(order=self._scope, measure=True)
            self.change += gain
            if self.change > _WORTH_KEEPING or self.change + _HOPE * gain <= _WORTH_KEEPING:
                break
        if self.change <= _WORTH_KEEPING:
            self.undo()

    def undo(self) -> None:
        self._restaurant.reseat(self._scope, self._earlier)
        self._restaurant.moves = self._moves


def _draw(restaurant: Restaurant, weights: Floats) -> int:
    totals = np.cumsum(weights)
    return int(np.searchsorted(totals, (1 - restaurant.random.random()) * totals[-1]))


def _members(restaurant: Restaurant, tables: Ints | Longs) -> Ints:
    chosen = np.zeros(len(restaurant.sizes), np.bool_)
    chosen[tables] = True
    return restaurant.everyone[chosen[restaurant.seating]]


def _related_tables(restaurant: Restaurant, most: int) -> Ints:
    """A table, the likelier the larger, and others that are like its customers."""
    random = restaurant.random
    tables = [_draw(restaurant, np.sqrt(restaurant.sizes))]
    members = np.flatnonzero(restaurant.seating == tables[0]) if most > 1 else np.empty(0, np.int64)
    for member in members[random.integers(max(len(members), 1), size=4 * (most - 1))]:
        weights = restaurant.related(member) if len(tables) < most else None
        if weights is not None:
            weights[tables] = 0
            if weights.any():
                tables.append(_draw(restaurant, weights))
    return np.array(tables, np.int32)


def _strangeness(seating: Ints, neighbour: Ints) -> Floats:
    """For each of the neighbour's tables, the squared Jaccard distance to the nearest table here."""
    pieces = cut(seating, neighbour)
    shared = np.bincount(pieces)
    witness = np.empty(len(shared), np.int64)
    witness[pieces] = np.arange(len(pieces))
    ours, theirs = seating[witness], neighbour[witness]
    their_sizes = np.bincount(neighbour)
    likeness = np.zeros(len(their_sizes))
    np.maximum.at(likeness, theirs, shared / (their_sizes[theirs] + np.bincount(seating)[ours] - shared))
    return (1 - likeness) ** 2
