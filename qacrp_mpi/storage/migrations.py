"""From the groups of an older format version to today's. The file itself is never changed."""

from collections.abc import Callable

import numpy as np

from qacrp_mpi.storage.layout import TOP, Group


def _from_1(groups: dict[str, Group]) -> None:
    """Version 1 had one model, with the one value τ, and took weights only as counts."""
    for name in ("settings", "replicas", "history", "best", "answer"):
        groups[name]["parameters"] = "tau"
    groups["replicas"]["log_prob"] = np.full(len(groups["replicas"]["alpha"]), -np.inf)
    groups["settings"] |= {"model": "mixture", "weights": "counts" if "weight" in groups["graph"] else None}


def _from_2(groups: dict[str, Group]) -> None:
    """Version 2 drew no samples, and kept a search's end only together with its answer."""
    groups[TOP] |= {"searched": groups[TOP]["finished"], "rounds": 0}


_STEPS: list[Callable[[dict[str, Group]], None]] = [_from_1, _from_2]
FORMAT_VERSION = len(_STEPS) + 1


def migrated(groups: dict[str, Group], version: int) -> dict[str, Group]:
    for step in _STEPS[version - 1 :]:
        step(groups)
    return groups
