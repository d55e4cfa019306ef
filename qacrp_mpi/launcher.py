"""What the launcher, if there is one, says about this process."""

import os
from collections.abc import Sequence
from typing import Any

from qacrp_mpi.errors import InputError

_LAUNCHED_TASKS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_LAUNCHED_RANK = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")


def _launcher_says(names: Sequence[str]) -> int | None:
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdigit()), None)


def launched_rank() -> int:
    """This process's rank by the launcher's word, for speaking once when MPI is not up."""
    return _launcher_says(_LAUNCHED_RANK) or 0 if _launcher_says(_LAUNCHED_TASKS) else 0


def launched_world() -> Any:
    """MPI's world if a launcher started several processes, else None, with no MPI loaded."""
    tasks = _launcher_says(_LAUNCHED_TASKS)
    if tasks == 1 or (tasks is None and "PMIX_RANK" not in os.environ):
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):
        raise InputError(
            "started by an MPI launcher, but mpi4py finds no MPI library: load your site's MPI module, "
            "or install this package with its `openmpi` or `mpich` extra and use that one's mpiexec"
        ) from None
    if tasks is not None and MPI.COMM_WORLD.size == 1:
        raise InputError(
            f"the launcher started {tasks} separate MPI worlds of size 1: use `srun --mpi=pmix` (see "
            f"`srun --mpi=list`), or the mpiexec of the library that mpi4py loaded, {MPI.get_vendor()[0]}"
        )
    return MPI.COMM_WORLD
