"""Moves of many customers at once, which open, cut and join tables where single customers cannot."""

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.search import starts, trials
from qacrp_mpi.search.choice import GREEDY
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import cut

_BLOCK_TEMPERATURES = (0.7, 1.2, GREEDY)  # b of each pass, for a block of one
_FINE_SHARE, _LONE_FINE_SHARE = 0.25, 0.5  # of the tables, in one sweep
_FINE_FROM, _COARSE_EVERY = 3, 3  # sweeps
_COLD_SWEEPS = 2  # at the end, in which the ring only gathers what its replicas have found
_PAIR_ALL_UP_TO = 2048  # tables
_MOST_PASSES = 200  # under huge weights, rounding could pass for gains for ever


def move_blocks(restaurant: Restaurant, other: Ints | None, number: int, sweeps: int) -> None:
    """Customers who sit together here, in the `other` seating and in a fine one draw a table as one."""
    cold = number > max(sweeps - _COLD_SWEEPS, 3 * sweeps / 4)
    if other is None:  # blocks of every size must then be made here
        blocks = _cut_finely(
            restaurant, restaurant.seating, 1 if number == 1 else _LONE_FINE_SHARE, number % 2 == 0
        )
    else:
        blocks = cut(restaurant.seating, other)
        if _FINE_FROM <= number < sweeps:
            blocks = _cut_finely(restaurant, blocks, _FINE_SHARE, number % _COARSE_EVERY > 0)
    restaurant.sweep_blocks(blocks, passes=(GREEDY, GREEDY) if cold else _BLOCK_TEMPERATURES)


def _cut_finely(restaurant: Restaurant, blocks: Ints, share: float, tiny: bool) -> Ints:
    """Cut by a fresh seating of about that share of the tables, which has blocks that no replica has."""
    chosen = restaurant.random.random(len(restaurant.sizes)) < share
    members = restaurant.everyone[chosen[restaurant.seating]]
    return cut(blocks, starts.fine_seating(restaurant, members, tiny=tiny) + 1)


def take_back(restaurant: Restaurant, earlier: Ints) -> None:
    """Those who have gone the same way since the `earlier` seating may go back, or on, as one.

    Heat breaks small tables up for good otherwise, since no part of one gains by going back alone.
    """
    moved = restaurant.everyone[restaurant.seating != earlier]
    if len(moved):
        restaurant.sweep_blocks(cut(restaurant.seating, earlier), moved)


def improve(restaurant: Restaurant, drawn: Ints, earlier: Ints, other: Ints | None) -> None:
    """After the customers' draws: those who have `drawn` another table think again, and trials follow."""
    restaurant.sweep(order=drawn)
    take_back(restaurant, earlier)
    trials.try_splits(restaurant)
    if other is not None:
        trials.try_grafts(restaurant, other)


def finish(restaurant: Restaurant) -> None:
    """Go on until no single move and no merge helps."""
    for _ in range(_MOST_PASSES):
        moves = restaurant.moves
        restaurant.sweep(reach=restaurant.full_reach)
        few_tables = int(np.count_nonzero(restaurant.sizes)) <= _PAIR_ALL_UP_TO
        restaurant.merge_tables(reach="all" if few_tables else restaurant.full_reach)
        if restaurant.moves == moves:
            return
