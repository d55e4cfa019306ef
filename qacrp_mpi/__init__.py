"""Find the groups in a network or a table, and how many there are.

The names in `__all__` are the public interface; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qacrp_mpi.base.errors import ClusteringWarning, InputError
from qacrp_mpi.base.version import VERSION as __version__

if TYPE_CHECKING:
    from qacrp_mpi.api import cluster, compare, load, score, validate
    from qacrp_mpi.estimator import DirichletClustering
    from qacrp_mpi.result import Result

__all__ = [
    "ClusteringWarning",
    "DirichletClustering",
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
    home = "estimator" if name == "DirichletClustering" else "api"  # only the estimator needs scikit-learn
    return getattr(import_module(f"qacrp_mpi.{home}"), name)


def __dir__() -> list[str]:
    return list(__all__)
