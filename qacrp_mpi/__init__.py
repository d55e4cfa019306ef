"""Find the groups in a network or a table, and how many there are.

The names in `__all__` are the public interface; every submodule is internal.
"""

from typing import TYPE_CHECKING, Any

from qacrp_mpi.base.errors import ClusteringWarning, InputError
from qacrp_mpi.base.version import VERSION as __version__

if TYPE_CHECKING:
    from qacrp_mpi.api import cluster, compare, load, score, validate
    from qacrp_mpi.result import Result

__all__ = [
    "ClusteringWarning",
    "InputError",
    "Result",
    "__version__",
    "cluster",
    "compare",
    "load",
    "score",
    "validate",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` need not wait for numpy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from qacrp_mpi import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return list(__all__)
