"""What the compiled sweep asks of a likelihood.

Each hook is chosen by the class of `counts`, and the sweep calls it through `parts.py`. `rows` is
the likelihood's record of the customers, or of blocks of them, and `row` is one of those. `own` is its table,
or UNSEATED. The counts still include the row, and every answer is for the row taken off that table.

Up to a constant of the row's, its log-likelihood is `gains.values[table] + rest(table)` at a table, and
`rest(NEW_TABLE)` at a new one. Gains are for what is cheap to have for all tables at once. The rest is asked
only for the tables that a bound leaves a chance.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from numba.extending import overload

from qacrp_mpi.base.arrays import Floats, Ints, Naturals
from qacrp_mpi.compiling.kernels import INLINING, at, inlined

Function = TypeVar("Function", bound=Callable[..., Any])

NEW_TABLE = -2
ALL_TABLES = -1  # in place of the number of tables listed
NO_BOUND = -1.0  # in place of a bound's factor
TRACE = 1e-300  # the gain that lists a table and changes nothing

_implementations: dict[tuple[Callable[..., Any], type], Callable[..., Any]] = {}


class Gains(NamedTuple):
    """One row's gains. With many tables, only the first `listed` of `tables` are weighed."""

    values: Floats  # (capacity,) by table; all 0 between rows
    tables: Naturals  # (capacity + 1,) those whose gain is not 0, if they are being listed


class Bound(NamedTuple):
    """−factor · slopes[table] is at least the rest at each listed table but the row's own.

    There it is at most the rest, if the row has company. The factor is 0 if occupied tables have no rest,
    and NO_BOUND if there is no such bound.
    """

    factor: float
    slopes: Floats  # (capacity,) finite
    opening: float  # at least the rest at NEW_TABLE


@inlined
def add_gain(gains: Gains, table: int, gain: float, listed: int) -> int:
    """Add a gain above 0, and list its table if it is new. Returns the new `listed`."""
    if listed != ALL_TABLES:
        gains.tables[at(listed)] = table
        listed += gains.values[at(table)] == 0
    gains.values[at(table)] += gain
    return listed


def implements(hook: Callable[..., Any], counts: type) -> Callable[[Function], Function]:
    """Make a function the hook of the likelihood whose counts are that named tuple."""

    def register(function: Function) -> Function:
        _implementations[hook, counts] = function
        return function

    return register


def _hook(declaration: Function) -> Function:
    @overload(declaration, jit_options=INLINING, strict=False)
    def choose(counts: Any, *_: Any) -> Callable[..., Any]:
        return _implementations[declaration, counts.instance_class]

    return declaration


@_hook
def fetch_ahead(counts: Any, rows: Any, order: Ints, position: int) -> None:
    """Prefetch for the rows that follow order[position], or do nothing."""
    raise NotImplementedError


@_hook
def add_gains(counts: Any, rows: Any, row: int, own: int, gains: Gains, listed: int) -> int:
    """Name the tables that the row's data point to, through `add_gain`. Returns the new `listed`.

    It is called first, so it may also prepare scratch space in `counts`. It may return ALL_TABLES.
    """
    raise NotImplementedError


@_hook
def complete_gains(counts: Any, rows: Any, row: int, own: int, gains: Gains, listed: int) -> Bound:
    """Add finite gains of any sign to the listed tables, whose list is now final, and bound the rest."""
    raise NotImplementedError


@_hook
def rest(counts: Any, rows: Any, row: int, own: int, table: int) -> float:
    """What the gains leave out at `own` or another occupied table, or everything at NEW_TABLE."""
    raise NotImplementedError


@_hook
def move(counts: Any, rows: Any, row: int, own: int, target: int, measure: bool) -> float:
    """Move a row to another table, vacant or not. If asked to `measure`, return the log-likelihood's change.

    The other hooks need not have been called. Only a separable likelihood meets UNSEATED, at either end.
    """
    raise NotImplementedError
