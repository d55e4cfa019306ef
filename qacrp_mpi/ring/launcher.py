"""What the launcher, if there is one, says about this process."""

import os
from collections.abc import Iterable
from typing import Any

from qacrp_mpi.base.errors import InputError

# The innermost launcher comes first: mpiexec starts its own daemons with srun.
_TASKS_AND_RANK = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)


def _number_in(variable: str) -> int | None:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else None


def _launch() -> tuple[int | None, int]:
    """How many processes were started, or None where only MPI can tell, and which of them this is."""
    for tasks, rank in _TASKS_AND_RANK:
        if count := _number_in(tasks):
            return count, _number_in(rank) or 0
    pmix_rank = _number_in("PMIX_RANK")
    return (1, 0) if pmix_rank is None else (None, pmix_rank)


def launched_rank() -> int:
    """This process's rank by the launcher's word, for speaking once when MPI is not up."""
    return _launch()[1]


def refuse_forwarded_input(paths: Iterable[str]) -> None:
    """Some releases of Open MPI never pass on the end of standard input, and others repeat parts of it."""
    if "OMPI_COMM_WORLD_SIZE" not in os.environ:
        return
    for path in paths:
        if path in ("/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"):
            raise InputError(
                f"{path}: Open MPI's mpiexec does not pass on standard input reliably; "
                "give a file, or a named pipe made with mkfifo"
            )


def launched_world() -> Any:
    """MPI's world if a launcher started several processes, else None, with no MPI loaded."""
    tasks = _launch()[0]
    if tasks == 1:
        return None
    try:
        import mpi4py

        mpi4py.rc.thread_level = "funneled"  # all that we need, and more than that slows some networks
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
