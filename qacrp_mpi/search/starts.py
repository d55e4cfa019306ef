"""First seatings: the paper's draw from the prior, and our agglomeration under rising smoothing."""

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.data.labels import UNSEATED, renumbered
from qacrp_mpi.search.choice import GREEDY
from qacrp_mpi.search.restaurant import Reach, Restaurant

_SCATTERED_TABLES, _SCATTERED_SWEEPS = (2, 2, 3, 4, 6), 12
_ROOM_AT_ONCE = 1 << 14  # tables; the counts are made again each time that the room runs out
_TINY = 0.7  # below the range of coarseness
_MODESTY = 1.5  # a newcomer's wait grows with this power of its evidence
_FINEST = 0.4  # of the range of coarseness; a start below it takes more rungs, and ends lower
_GOLDEN = (5**0.5 - 1) / 2


def with_pins(seating: Ints, pins: Ints) -> Ints:
    """Seat each pinned group at the table that most of it has, or at a new one if another group has that."""
    seating, taken = seating.copy(), set()
    spare = int(seating.max()) + 1
    pinned = np.flatnonzero(pins != UNSEATED)
    pinned = pinned[np.argsort(pins[pinned], kind="stable")]
    for members in np.split(pinned, np.flatnonzero(np.diff(pins[pinned])) + 1) if len(pinned) else []:
        tables, counts = np.unique(seating[members], return_counts=True)
        table = int(tables[counts.argmax()])
        if table in taken:
            table, spare = spare, spare + 1
        taken.add(table)
        seating[members] = table
    return renumbered(seating)


def prior_draw(size: int, alpha: float, random: np.random.Generator) -> Ints:
    """A Chinese restaurant process: each customer opens a table, or joins an earlier customer's."""
    arrival = np.arange(size)
    drawn = random.random(size) * (arrival + alpha)
    host = np.where(drawn < arrival, drawn, arrival).astype(np.int32)
    while (host != host[host]).any():
        host = host[host]
    return renumbered(host)


def coarseness_of(replica: int) -> float:
    """No one fineness suits all data. Replica 0 takes the middle of the range, and others spread over it."""
    return _FINEST + (1 - _FINEST) * ((0.5 + replica * _GOLDEN) % 1)


def seat_newcomers(
    restaurant: Restaurant, members: Ints | None = None, like: Restaurant | None = None
) -> None:
    """Whoever has no table takes the best one. Hubs come late, or they would tie groups together.

    If a restaurant is given to be `like`, they come from one of its tables after another.
    """
    members = restaurant.everyone if members is None else members
    waiting = members[restaurant.seating[members] == UNSEATED]
    if not len(waiting):
        return
    restaurant.make_room(len(restaurant.sizes) + min(len(waiting) // 8, _ROOM_AT_ONCE))
    waits = restaurant.random.exponential(size=len(waiting))
    waits *= (restaurant.likelihood.evidence[waiting] + 1) ** _MODESTY
    order = waiting[np.argsort(waits)]
    order = order if like is None else like.by_table(order)
    has_data = restaurant.likelihood.evidence[order] > 0
    restaurant.sweep(order=order[~has_data])  # they gather at a table of their own
    restaurant.sweep(order=order[has_data], reach="named")


def climb(restaurant: Restaurant, reach: Reach = "named") -> None:
    """One rung of the start: customers settle, and tables merge.

    While tables are tiny, one that everybody may choose would gather all who are in doubt, and never part.
    """
    seat_newcomers(restaurant)
    restaurant.sweep(reach=reach)
    restaurant.merge_tables(passes=(GREEDY, GREEDY))


def fine_seating(restaurant: Restaurant, members: Ints, *, tiny: bool = False) -> Ints:
    """A fresh seating of the members that is too fine, or has `tiny` tables. The others stay unseated."""
    customers, guide, random = restaurant.customers.guided, restaurant.likelihood.guide, restaurant.random
    values = guide.finer(restaurant.values, random.random() - _TINY * tiny)
    seating, sketch = np.full_like(restaurant.seating, UNSEATED), guide.sketch_of(members, values, random)
    if sketch is not None:
        seating[members] = sketch
    fine = Restaurant(customers, seating, restaurant.alpha, values, restaurant.seed())
    seat_newcomers(fine, members, like=restaurant)
    return fine.seating


def scatter(restaurant: Restaurant, pins: Ints) -> None:
    """Leave a seating that explains nothing, and so has learned values under which no move can gain.

    Faint structure shows when a few random tables are swept a while. The restaurant is left under the guide.
    """
    customers, random = restaurant.customers.guided, restaurant.random
    tables = np.arange(random.choice(_SCATTERED_TABLES), dtype=np.int32)
    seating = with_pins(random.choice(tables, customers.size), pins)
    restaurant.rebuild(customers, seating, customers.likelihood.guide.scattered(len(tables), random.random()))
    tables = np.arange(seating.max() + 1, dtype=np.int32)
    for _ in range(_SCATTERED_SWEEPS):
        restaurant.sweep(1.0, allowed=tables)
