"""Moves of many customers at once, which open, cut and join tables where single customers cannot."""

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.crew import ROUNDS_FROM
from qacrp_mpi.search import grafts, splits, starts
from qacrp_mpi.search.choice import GREEDY
from qacrp_mpi.search.plan import Plan
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import cut

WORTH_A_PASS = 0.01  # nats for each customer
_PROBED, _PROBED_FROM = 1 / 16, 256  # of the tables, if there are so many
_HOT, _COLD = (0.7, 1.2, GREEDY), (GREEDY, GREEDY)  # b of each pass, for a block of one
_PAIR_ALL_UP_TO = 2048  # tables


def move_blocks(restaurant: Restaurant, other: Ints | None, plan: Plan) -> None:
    """Customers who sit together here, in the `other` seating and in a fine one draw a table as one.

    On a large graph, those of a few tables go first, and the rest only if that pays.
    """
    tables, members = restaurant.sizes > 0, restaurant.everyone
    if restaurant.work >= ROUNDS_FROM and np.count_nonzero(tables) >= _PROBED_FROM:
        is_probed = (restaurant.random.random(len(tables)) < _PROBED)[restaurant.seating]
        gain = _move_blocks_of(restaurant, members[is_probed], other, plan)
        if gain < WORTH_A_PASS * np.count_nonzero(is_probed):
            return
        members = members[~is_probed]
    _move_blocks_of(restaurant, members, other, plan)


def _move_blocks_of(restaurant: Restaurant, members: Ints, other: Ints | None, plan: Plan) -> float:
    blocks = restaurant.seating if other is None else cut(restaurant.seating, other)
    if plan.fine_share:
        blocks = _cut_finely(restaurant, members, blocks, plan)
    if not plan.whole_tables:
        members = members[
            2 * np.bincount(blocks)[blocks[members]] <= restaurant.sizes[restaurant.seating[members]]
        ]
    return restaurant.sweep_blocks(blocks, members, _HOT if plan.hot else _COLD)


def _cut_finely(restaurant: Restaurant, members: Ints, blocks: Ints, plan: Plan) -> Ints:
    """Cut by a fresh seating of a share of the tables, which has blocks that no replica has."""
    chosen = restaurant.random.random(len(restaurant.sizes)) < plan.fine_share
    members = members[chosen[restaurant.seating[members]]]
    return cut(blocks, starts.fine_seating(restaurant, members, tiny=plan.tiny) + 1)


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
