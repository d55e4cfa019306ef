"""Which moves of many customers each sweep makes."""

from typing import NamedTuple

_FEW_TABLES = 32
_FINE_SHARE, _LONE_FINE_SHARE = 0.35, 0.5  # of the tables, in one sweep


class Plan(NamedTuple):
    """What one sweep does beside the customers' draws."""

    hot: bool = False  # blocks may take a worse table
    fine_share: float = 0.0
    tiny: bool = False  # its fine blocks have a few customers each
    whole_tables: bool = True  # a block that is most of its table moves too, at most of the cost
    splits: bool = True
    graft_budget: float = 0.0  # sweeps' worth of work that failed grafts may take


def lone_plan(number: int, sweeps: int, tables: int) -> Plan:
    """With no partner, a replica has to make all its blocks itself."""
    even = number % 2 == 0
    return Plan(
        hot=3 * number <= 2 * sweeps,
        fine_share=1.0 if number == 1 else _LONE_FINE_SHARE,
        tiny=even,
        whole_tables=not even,
        splits=even or tables <= _FEW_TABLES,
    )


def partnered_plan(number: int, sweeps: int, tables: int) -> Plan:
    """With many tables, what a partner does differently is nearly all that there is to try.

    With few, the replicas share their faults and need splits, and each trial is large.
    """
    hot, few = 2 * number <= sweeps, tables <= _FEW_TABLES
    return Plan(
        hot,
        fine_share=_FINE_SHARE if number % 3 == 0 else 0.0,
        whole_tables=number % (2 if few else 4) == 1,
        splits=(few and hot) or number % 4 == 2,
        graft_budget=4.0 if few else 1.0,
    )
