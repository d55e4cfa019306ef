"""Grafts: what another seating does differently is tried here, one difference at a time."""

import numpy as np

from qacrp_mpi.base.arrays import Bools, Ints
from qacrp_mpi.data.labels import grouped, stretches
from qacrp_mpi.models.hooks import NEW_TABLE
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import cut
from qacrp_mpi.search.trials import Proposals

_ALIKE, _SAME = 0.6, 0.97  # Jaccard indices of two tables
_BROKEN_UP = 1 / 6  # of a table; if a graft takes more, the rest follow the other seating too


def try_grafts(restaurant: Restaurant, other: Ints, budget: float) -> None:
    restaurant.try_each(_differences(restaurant.seating, other, restaurant.customers.pinned), budget)


def _differences(seating: Ints, other: Ints, pinned: Bools) -> Proposals:
    """A piece sits together in both seatings. Each table there has a host here: the one most like it.

    One kind of proposal sends a piece to its host. The other gathers a whole table: at its host if
    the two are alike, and else at a new table.
    """
    members, piece_bounds = grouped(cut(seating, other))
    sizes, witnesses = np.diff(piece_bounds), members[piece_bounds[:-1]]
    ours, theirs = seating[witnesses], other[witnesses]  # `cut` numbers the pieces in the order of ours
    our_sizes = np.bincount(ours, sizes)[ours]
    jaccard = sizes / (our_sizes + np.bincount(theirs, sizes)[theirs] - sizes)
    rising, tables = np.argsort(jaccard, kind="stable"), int(theirs.max()) + 1
    closest = np.zeros(tables, np.int64)
    np.maximum.at(closest, theirs[rising], np.arange(len(rising)))
    hosts, likeness = ours[rising[closest]], jaccard[rising[closest]]
    places = np.where(likeness < _ALIKE, NEW_TABLE, hosts)
    hosts[other[pinned]] = places[other[pinned]] = seating[pinned]

    differs, astray = likeness[theirs] < _SAME, np.flatnonzero(hosts[theirs] != ours)
    guests = np.flatnonzero(differs & (places[theirs] != ours))
    breaking = np.flatnonzero(differs & (sizes > _BROKEN_UP * our_sizes))
    firsts, ends = (np.searchsorted(ours[astray], ours[breaking], side) for side in ("left", "right"))
    owners, left_behind = stretches(firsts, ends - firsts)
    breaking, left_behind = breaking[owners], astray[left_behind]
    breaking, left_behind = breaking[breaking != left_behind], left_behind[breaking != left_behind]
    strays = astray[sizes[astray] > 1]

    numbers = np.concatenate([theirs[guests], theirs[breaking], tables + np.arange(len(strays))])
    pieces = np.concatenate([guests, left_behind, strays])
    targets = np.concatenate([places[theirs[guests]], hosts[theirs[pieces[len(guests) :]]]], dtype=np.int32)
    order, bounds = grouped(numbers.astype(np.int32))
    return Proposals(members, piece_bounds, np.unique(bounds), pieces[order], targets[order])
