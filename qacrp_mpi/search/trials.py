"""Trials: disturb a few tables, let the customers settle, and keep the outcome only if it is better."""

from collections.abc import Iterable

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.labels import UNSEATED, grouped, renumbered
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import cut

_SHAPES = ((1, 2), (1, 2), (2, 2), (2, 3), (2, 3), (3, 2))  # tables before and after a split
_SPLIT_SWEEPS, _SETTLING_SWEEPS = 4, 3
_SPLIT_BUDGET, _GRAFT_BUDGET = 0.03, 0.2  # shares of a sweep's work that failed trials may cover in one step
_RICH, _REWARD = 0.05, 4  # a trial that gains this much for each link pays for that many like it
_OVERHEAD = 300  # the work of setting a trial up, in links
_LARGE = 0.15  # of the work; a larger trial lets everyone settle
_HOPE = 6  # a losing trial goes on while this many sweeps like the last would turn it
_HOPELESS, _NOISE = 0.05, 10.0  # a loss per link, and in all, that settling will not make good
_WORTH_KEEPING = 1e-6


class _Members:
    """Who sat at each table as the trials began, so that a trial costs what its members cost."""

    def __init__(self, seating: Ints) -> None:
        self._seating, (self._customers, self._bounds) = seating, grouped(seating)

    def at(self, table: int) -> Ints:
        """Those who are still there."""
        first, end = self._bounds.take([table, table + 1], mode="clip")
        members = self._customers[first:end]
        return members[self._seating[members] == table]

    def at_any(self, tables: Iterable[int]) -> Ints:
        return np.concatenate([self._customers[:0], *map(self.at, tables)])


class _Budget:
    """Trials go on, through every table if need be, for as long as they succeed often enough."""

    def __init__(self, restaurant: Restaurant, share: float) -> None:
        self._restaurant, self._work = restaurant, restaurant.likelihood.work
        self._total = float(self._work.sum() + len(self._work))
        self._left = share * self._total
        self._dearness = restaurant.likelihood.trial_cost(len(restaurant.sizes))

    def trial(self, members: Ints) -> "_Trial":
        return _Trial(self._restaurant, members, self._cost(members) >= _LARGE * self._total)

    def goes_on(self, trial: "_Trial") -> bool:
        cost = self._cost(trial.members) + _OVERHEAD
        self._left += (
            _REWARD * cost
            if trial.change > _RICH * cost and cost < _LARGE * self._total
            else -cost * self._dearness
        )
        return self._left > 0

    def _cost(self, members: Ints) -> float:
        return float(self._work[members].sum() + len(members))


def try_splits(restaurant: Restaurant) -> None:
    """Deal the customers of one to three related tables out at random, and let them sort themselves."""
    seated, budget, apart = _Members(restaurant.seating), _Budget(restaurant, _SPLIT_BUDGET), None
    if restaurant.likelihood.separable:
        nobody = np.full_like(restaurant.seating, UNSEATED)
        apart = Restaurant(
            restaurant.customers, nobody, restaurant.alpha, restaurant.values, restaurant.seed()
        )
    for table in _in_turn(restaurant, np.sqrt(restaurant.sizes)):
        before, after = _SHAPES[restaurant.random.integers(len(_SHAPES))]
        tables = _related_tables(restaurant, table, seated.at(table), before)
        members = restaurant.shuffled(seated.at_any(tables))
        if not len(members):
            continue
        trial = budget.trial(members)
        if apart is None:
            _split_in_place(trial, tables, after)
        else:
            _split_apart(trial, apart, tables, after)
        if not budget.goes_on(trial):
            return


def _split_in_place(trial: "_Trial", tables: Ints, after: int) -> None:
    restaurant, members = trial.restaurant, trial.members
    trial.change, promising = _deal(
        restaurant, members, np.append(tables, restaurant.vacant_tables(2))[:after]
    )
    if promising:
        trial.conclude()
    else:
        trial.undo()


def _split_apart(trial: "_Trial", apart: Restaurant, tables: Ints, after: int) -> None:
    """Where log p is a sum over tables, a few can be studied alone, and a sweep is far cheaper there."""
    restaurant, members = trial.restaurant, trial.members
    numbers = np.empty(len(restaurant.sizes), np.int32)
    numbers[tables] = np.arange(len(tables))
    apart.reseat(members, numbers[restaurant.seating[members]])
    _, promising = _deal(apart, members, np.arange(after, dtype=np.int32))
    seats = apart.seating[members]
    apart.reseat(members, np.full_like(members, UNSEATED))
    if promising:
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


def try_grafts(restaurant: Restaurant, other: Ints) -> None:
    """Set up tables of the `other` seating here, the likelier the less they resemble any table here."""
    seated, theirs, budget = _Members(restaurant.seating), _Members(other), _Budget(restaurant, _GRAFT_BUDGET)
    for table in _in_turn(restaurant, _strangeness(restaurant.seating, other)):
        guests = theirs.at(table)
        pinned = restaurant.customers.pinned[guests]
        host = restaurant.seating[guests[pinned][0]] if pinned.any() else restaurant.vacant_tables(1)[0]
        guests = guests[~pinned]
        left, taken = np.unique(restaurant.seating[guests], return_counts=True)
        trial = budget.trial(np.union1d(guests, seated.at_any(left[10 * taken > restaurant.sizes[left]])))
        trial.change += restaurant.reseat(guests, np.full_like(guests, host))
        trial.conclude(merging=True)
        if not budget.goes_on(trial):
            return


class _Trial:
    def __init__(self, restaurant: Restaurant, members: Ints, is_large: bool) -> None:
        self.restaurant, self.members = restaurant, members
        self.change = 0.0
        self._scope = restaurant.everyone if is_large else members
        self._earlier, self._moves = restaurant.seating[self._scope], restaurant.moves

    def conclude(self, merging: bool = False) -> None:
        restaurant = self.restaurant
        if merging:
            self.change += restaurant.merge_tables(self.members)
        self.change += restaurant.sweep(order=self.members, measure=True)
        for _ in range(_SETTLING_SWEEPS):
            gain = restaurant.sweep(order=self._scope, measure=True)
            self.change += gain
            if self.change > _WORTH_KEEPING or self.change + _HOPE * gain <= _WORTH_KEEPING:
                break
        if self.change <= _WORTH_KEEPING:
            self.undo()

    def undo(self) -> None:
        self.restaurant.reseat(self._scope, self._earlier)
        self.restaurant.moves, self.change = self._moves, 0.0


def _in_turn(restaurant: Restaurant, weights: Floats) -> list[int]:
    """Draws without replacement, of all that have a weight."""
    candidates = np.flatnonzero(weights)
    waits = restaurant.random.exponential(size=len(candidates)) / weights[candidates]
    return candidates[np.argsort(waits)].tolist()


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


def _strangeness(seating: Ints, other: Ints) -> Floats:
    """For each of the other seating's tables, the squared Jaccard distance to the nearest table here."""
    pieces = cut(seating, other)
    shared = np.bincount(pieces)
    witness = np.empty(len(shared), np.int64)
    witness[pieces] = np.arange(len(pieces))
    ours, theirs = seating[witness], other[witness]
    their_sizes = np.bincount(other)
    likeness = np.zeros(len(their_sizes))
    np.maximum.at(likeness, theirs, shared / (their_sizes[theirs] + np.bincount(seating)[ours] - shared))
    return (1 - likeness) ** 2
