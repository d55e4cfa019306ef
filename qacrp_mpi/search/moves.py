"""Moves of many customers at once, which open, cut and join tables where single customers cannot."""

from qacrp_mpi.arrays import Ints
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import cut, renumbered


def improve(restaurant: Restaurant, neighbour: Ints | None) -> None:
    if neighbour is not None:
        restaurant.sweep_blocks(cut(restaurant.seating, neighbour))
    restaurant.sweep_blocks(renumbered(restaurant.seating))
    restaurant.sweep()


def finish(restaurant: Restaurant) -> None:
    """Go on until no single move and no merge helps."""
    moves = -1
    while restaurant.moves != moves:
        moves = restaurant.moves
        restaurant.sweep()
        restaurant.sweep_blocks(renumbered(restaurant.seating))
