"""Moves of many customers at once, which open, cut and join tables where single customers cannot."""

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.search import grafts, splits, starts
from qacrp_mpi.search.choice import GREEDY
from qacrp_mpi.search.plan import Plan
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import cut

_HOT, _COLD = (0.7, 1.2, GREEDY), (GREEDY, GREEDY)  # b of each pass, for a block of one
_PAIR_ALL_UP_TO = 2048  # tables


def move_blocks(restaurant: Restaurant, other: Ints | None, plan: Plan) -> None:
    """Customers who sit together here, in the `other` seating and in a fine one draw a table as one."""
    blocks = restaurant.seating if other is None else cut(restaurant.seating, other)
    if plan.fine_share:
        blocks = _cut_finely(restaurant, blocks, plan.fine_share, plan.tiny)
    members = restaurant.everyone
    if not plan.whole_tables:
        members = members[2 * np.bincount(blocks)[blocks] <= restaurant.sizes[restaurant.seating]]
    restaurant.sweep_blocks(blocks, members, _HOT if plan.hot else _COLD)


def _cut_finely(restaurant: Restaurant, blocks: Ints, share: float, tiny: bool) -> Ints:
    """Cut by a fresh seating of about that share of the tables, which has blocks that no replica has."""
    chosen = restaurant.random.random(len(restaurant.sizes)) < share
    members = restaurant.everyone[chosen[restaurant.seating]]
    return cut(blocks, starts.fine_seating(restaurant, members, tiny=tiny) + 1)


def take_back(restaurant: Restaurant, earlier: Ints) -> None:
    """Those who have gone the same way since the `earlier` seating may go back, or on, as one.

    Heat breaks small tables up for good otherwise, since no part of one gains by going back alone.
    """
    restaurant.sweep_blocks(
        cut(restaurant.seating, earlier), restaurant.everyone[restaurant.seating != earlier]
    )


def improve(restaurant: Restaurant, drawn: Ints, earlier: Ints, other: Ints | None, plan: Plan) -> None:
    """After the customers' draws: those who have `drawn` another table think again, and trials follow."""
    restaurant.sweep(order=drawn)
    if plan.hot:
        take_back(restaurant, earlier)
    if plan.splits:
        splits.try_splits(restaurant)
    if other is not None:
        grafts.try_grafts(restaurant, other, plan.graft_budget)


def polish(restaurant: Restaurant) -> bool:
    """Customers take their best tables or, if none moves, tables merge. Returns whether any did."""
    moves = restaurant.moves
    restaurant.sweep(reach=restaurant.full_reach)
    if restaurant.moves == moves:
        few_tables = int(np.count_nonzero(restaurant.sizes)) <= _PAIR_ALL_UP_TO
        restaurant.merge_tables(reach="all" if few_tables else restaurant.full_reach)
    return restaurant.moves > moves
