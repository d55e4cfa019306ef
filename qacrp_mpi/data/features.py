"""What else is known of each node, in the one form that the rest of the package sees."""

from dataclasses import dataclass

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.data.matrix import Matrix


@dataclass(frozen=True, eq=False)
class Features:
    """A row for each of a graph's nodes. Columns stand in an order that does not depend on the input's.

    A kind that the table lacks has no columns. Columns that say nothing new have been left out.
    """

    numbers: Floats  # (N, d) in the user's units; NaN where a cell is missing
    number_names: tuple[str, ...]
    categories: Ints  # (N, c) index into the column's `category_values`; −1 where a cell is missing
    category_names: tuple[str, ...]
    category_values: tuple[tuple[str, ...], ...]
    counts: Matrix  # N × len(count_names)
    count_names: tuple[str, ...]
    notes: tuple[str, ...] = ()  # what was read and what was assumed, a line each
    cautions: tuple[str, ...] = ()  # what was ignored or guessed and may change the answer

    @property
    def kinds(self) -> tuple[str, ...]:
        """Those that it has columns of."""
        names = {"numbers": self.number_names, "categories": self.category_names, "counts": self.count_names}
        return tuple(kind for kind in names if names[kind])
