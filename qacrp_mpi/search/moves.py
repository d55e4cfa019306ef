"""Moves of many customers at once, which open, cut and join tables where single customers cannot."""

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.search import starts, trials
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import cut

_REFINE_EVERY = 3  # sweeps
_PAIR_ALL_UP_TO = 4096  # tables; each pair costs several log-gammas
_MOST_PASSES = 200  # under huge weights, rounding could pass for gains for ever


def refines(number: int) -> bool:
    return number % _REFINE_EVERY == 1


def improve(restaurant: Restaurant, number: int, neighbour: Ints | None) -> None:
    """What follows the customers' draws in sweep `number`."""
    if neighbour is not None:
        move_shared_blocks(restaurant, neighbour)
    if refines(number):
        move_fine_blocks(restaurant)
    if restaurant.moves:
        restaurant.sweep()
    trials.try_splits(restaurant)
    if neighbour is not None:
        trials.try_grafts(restaurant, neighbour)


def move_shared_blocks(restaurant: Restaurant, neighbour: Ints) -> None:
    """Customers who sit together both here and at a ring neighbour's move as one."""
    blocks = cut(restaurant.seating, neighbour)
    if blocks.max() >= min(neighbour.max() + 1, np.count_nonzero(restaurant.sizes)):  # else the two agree
        restaurant.sweep_blocks(blocks)


def move_fine_blocks(restaurant: Restaurant) -> None:
    """The same with a fresh seating that is too fine, which brings blocks that no replica has."""
    restaurant.sweep_blocks(cut(restaurant.seating, starts.fine_seating(restaurant) + 1), passes=2)


def finish(restaurant: Restaurant) -> None:
    """Go on until no single move and no merge helps."""
    for _ in range(_MOST_PASSES):
        moves = restaurant.moves
        restaurant.sweep(exhaustive=restaurant.can_weigh_every_table)
        few_tables = int(np.count_nonzero(restaurant.sizes)) <= _PAIR_ALL_UP_TO
        restaurant.merge_tables(exhaustive=few_tables)
        if restaurant.moves == moves:
            return
