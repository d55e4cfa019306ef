"""First seatings: the paper's draw from the prior, and our agglomeration under a rising τ."""

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.rows import Customers
from qacrp_mpi.search.seatings import UNSEATED, renumbered

RUNG = 3.0  # τ grows by this factor from step to step
_SCATTERED_TABLES, _SCATTERED_SWEEPS = (2, 2, 3, 4, 6), 12
_SMALLEST_TAU = 1e-12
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


def fine_tau(customers: Customers, coarseness: float) -> float:
    """A τ for a seating that is too fine: tables grow until their links outweigh Vτ.

    No one fineness suits all graphs, so `coarseness`, from 0 to 1, spans a range of them.
    """
    links = customers.rows.links
    typical_row = links.sum() / np.count_nonzero(links) if links.any() else 1.0
    middling = (customers.size / 1000) ** 0.5
    return max(float(typical_row * middling * 5 ** (2 * coarseness - 1) / customers.width), _SMALLEST_TAU)


def first_tau(customers: Customers, replica: int) -> float:
    """Replica 0 takes the middle of the range, and any number of others spread evenly over it."""
    return fine_tau(customers, (0.5 + replica * _GOLDEN) % 1)


def seat_newcomers(restaurant: Restaurant) -> None:
    """Whoever has no table arrives, in random order, and takes the best one; then each may think again."""
    waiting = restaurant.everyone[restaurant.seating == UNSEATED]
    restaurant.sweep(order=restaurant.shuffled(waiting))
    restaurant.sweep(order=waiting)


def climb(restaurant: Restaurant) -> None:
    """One rung of the start: customers settle, and tables merge."""
    seat_newcomers(restaurant)
    restaurant.sweep()
    restaurant.merge_tables(passes=2)


def scatter(restaurant: Restaurant, pins: Ints) -> None:
    """Leave a seating that explains nothing, and so has learned a τ under which no move can gain.

    Faint structure shows when a few random tables, under a τ of the size of their counts, are swept a while.
    """
    customers, random = restaurant.customers, restaurant.random
    tables = np.arange(random.choice(_SCATTERED_TABLES), dtype=np.int32)
    mean_count = customers.rows.links.sum() / max(len(customers.column_sizes), 1) / len(tables)
    seating = with_pins(random.choice(tables, customers.size), pins)
    restaurant.rebuild(seating, max(float(mean_count * random.uniform(0.15, 0.6)), _SMALLEST_TAU))
    tables = np.arange(seating.max() + 1, dtype=np.int32)
    for _ in range(_SCATTERED_SWEEPS):
        restaurant.sweep(1.0, allowed=tables)
