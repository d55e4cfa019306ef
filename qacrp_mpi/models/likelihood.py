"""What the search asks of a likelihood in Python. `hooks.py` has what it asks in compiled code."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.compiling.lanes import LANES
from qacrp_mpi.data.run import LEARNED_RANGE, Auto, Values
from qacrp_mpi.models.ties import Ties

_RUNG = 3.0
_BLIND = 1e4  # smoothing under which all tables look alike


class Tally(Protocol):
    """What the log-likelihood needs to know of one seating. It outlives the counts that it came from."""

    def log_likelihood(self, values: Values) -> float: ...

    def learn(self, given: Mapping[str, float | Auto]) -> Values:
        """`given`, with the best value in place of each `auto`. It depends on the partition alone."""


class Likelihood(ABC):
    """The data under one model. It never changes, threads share it, and it is pickled to other ranks."""

    given: Mapping[str, float | Auto]  # its values by name, each fixed or to be learned
    rows: Any  # the customers, as its hooks read them
    work: Longs  # (N,) roughly, the entries that a customer's gains read
    evidence: Floats  # (N,) how much data a customer has, in links or their like

    ties: Ties | None = None  # if its data are links
    shortcut: "Guide | None" = None  # over all nodes; its start is far cheaper, and often as good
    notes: tuple[str, ...] = ()  # for the user: what was done to the data, a line each
    separable = True  # log p is a sum over tables, so customers may be unseated and tables studied alone
    scan_up_to = 512  # tables; beyond, a row weighs those that `add_gains` names, its own and the largest
    most_choices = 1e8  # customers × tables, up to which the finish and the probabilities weigh every table
    shares_counts = False  # it has `for_threads`
    is_assortative = False  # its tables link mostly within themselves
    is_connected = False  # it has `pieces`, and each cluster of an answer is one of them

    @property
    def size(self) -> int:
        return len(self.work)

    @property
    def learned(self) -> list[str]:
        return [name for name, value in self.given.items() if value == "auto"]

    @property
    @abstractmethod
    def guide(self) -> "Guide":
        """The likelihood under which starts and blocks are made for this one."""

    @abstractmethod
    def unlearned(self) -> Values:
        """The values to use while there is no seating to learn from."""

    @abstractmethod
    def counts(self, seating: Ints, capacity: int, values: Values) -> Any:
        """The named tuple that the hooks work on, for tables below `capacity`, a multiple of LANES.

        It must not keep `seating` itself, which does not follow the moves of blocks.
        """

    @abstractmethod
    def blocks(self, members: Ints, bounds: Longs) -> Any:
        """Like `rows`, with one row for the customers members[bounds[b] : bounds[b + 1]] of each block b.

        A block's members share a table. Some customers may be in no block.
        """

    @abstractmethod
    def tally(self, counts: Any) -> Tally: ...

    @abstractmethod
    def related(self, counts: Any, customer: int, random: np.random.Generator) -> Floats | None:
        """A weight for each table, 0 at vacant ones, by which to draw one that is like the customer's."""

    def for_threads(self, counts: Any, threads: int, rough: bool) -> list[Any]:
        """The counts, with scratch space for each. `rough` gains only have to find who would move."""
        raise NotImplementedError

    def pieces(self, seating: Ints) -> Ints:
        """The tables, cut into their connected parts."""
        raise NotImplementedError

    def standouts(self, counts: Any, sizes: Floats, *, every: bool) -> Ints:
        """Tables worth weighing for a row whose data do not name them: the likeliest few, or `every` one."""
        return np.empty(0, np.int32)

    def unshared(self, counts: Any, sizes: Floats) -> Floats | None:
        """For each customer, ln Σ_k N_k exp(rest at k, as for a newcomer), if no other gain is left there.

        It stands in for the tables that a customer's probability does not weigh one by one.
        """
        return None

    def trial_cost(self, tables: int) -> float:
        """What a trial costs for its share of a sweep's work, beside one under a separable likelihood."""
        return 1.0

    def only(self, kept: Ints) -> "Likelihood | None":
        """The same for these customers alone, where the others have no evidence and so do not count."""
        return None

    def exact_tally(self, seating: Ints) -> Tally:
        """From the data as given, for a likelihood whose counts round them."""
        capacity = (int(seating.max()) // LANES + 1) * LANES
        return self.tally(self.counts(seating, capacity, self.unlearned()))

    def check(self) -> None:  # noqa: B027
        """Raise `InputError` for data that can be scored but not searched."""

    def shaken(self, values: Values, factor: float) -> Values:
        """Values learned from a seating favour that seating; these depart from them."""
        return {name: value * factor if name in self.learned else value for name, value in values.items()}

    def is_blind(self, values: Values) -> bool:
        """Whether all tables look alike under these values, so that no move can gain."""
        return False

    def beam_search(self, pins: Ints, alpha: float, values: Values, width: int) -> Ints:
        """Only for a model whose registration has `beam`."""
        raise NotImplementedError


class Guide(Likelihood):
    """A separable likelihood whose values smooth: small ones give many tables, and large ones few.

    The start seats the customers under `fine` values, and takes `coarser` ones rung by rung.
    """

    rivals: tuple["Guide", ...] = ()  # others that each make a start too; the best start is kept
    learns_its_rungs = False  # on its own it climbs from its sketch under the values that it learns

    @property
    def guide(self) -> "Guide":
        return self

    @abstractmethod
    def fine(self, coarseness: float) -> Values:
        """Values for a seating that is too fine. `coarseness`, from 0 to 1, spans a range of them.

        Below 0 it gives tables of a few customers.
        """

    @abstractmethod
    def scattered(self, tables: int, coarseness: float) -> Values:
        """Values under which faint structure shows when that many random tables are swept."""

    def sketch(self, values: Values, random: np.random.Generator) -> Ints | None:
        """A seating for fine values, if there is a better way to one than seating customers as they come."""
        return None

    def sketch_of(self, members: Ints, values: Values, random: np.random.Generator) -> Ints | None:
        """The tables of these customers in a sketch."""
        sketch = self.sketch(values, random)
        return None if sketch is None else sketch[members]

    def first_rung(self, coarseness: float) -> Values:
        return self._capped(self.fine(coarseness))

    def finer(self, values: Values, coarseness: float) -> Values:
        """Fine values, a rung or more below those of `values` that have the same names."""
        fine = self.fine(coarseness)
        return {name: min(value, values.get(name, np.inf) / _RUNG) for name, value in fine.items()}

    def coarser(self, values: Values, learned: Values) -> Values | None:
        """The next rung, if any, after a seating made under `values` that has `learned` its own."""
        overshot = all(name in self.learned and values[name] > _RUNG * learned[name] for name in values)
        if overshot or values == self.given or min(values.values()) > LEARNED_RANGE[1]:
            return None
        return self._capped({name: value * _RUNG for name, value in values.items()})

    def is_beyond(self, values: Values, learned: Values) -> bool:
        """Whether a rung is coarser than the seating below it asks for, and so has to pay for itself."""
        return any(values[name] > learned[name] for name in self.learned)

    def is_blind(self, values: Values) -> bool:
        return min(values.values()) > _BLIND

    def _capped(self, values: Values) -> Values:
        limits = {name: np.inf if limit == "auto" else limit for name, limit in self.given.items()}
        return {name: min(value, limits[name]) for name, value in values.items()}
