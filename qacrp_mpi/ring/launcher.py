"""What the launcher, if there is one, says about this process."""

import os
from collections.abc import Iterable
from typing import Any

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.system import usable_cores

# The innermost launcher comes first: mpiexec starts its own daemons with srun.
_TASKS_AND_RANK = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_NO_NETWORKS = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "^tcp,ofi,uct,openib,usnic"}


def _number_in(variable: str) -> int | None:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else None


def _mpiexec() -> str | None:
    """Whose mpiexec started this process, if any did."""
    if "OMPI_COMM_WORLD_SIZE" in os.environ:
        return "Open MPI"
    return "MPICH" if "MPI_LOCALNRANKS" in os.environ else None


def _started_by_hand() -> bool:
    """Whether this comes from the shell of `srun --pty`, which passes on the variables of all its tasks."""
    task = _number_in("SLURM_TASK_PID")
    if "SLURM_PTY_PORT" not in os.environ or _number_in("SLURM_PROCID") or task == os.getpid():
        return False
    try:
        has_terminal = os.readlink(f"/proc/{task}/fd/0").startswith("/dev/pts/")
    except OSError:  # the shell is out of sight, as from a container
        return True
    # An `srun` typed in that shell inherits the variable, but its tasks have no terminal. And where other
    # tasks could be waiting in MPI, only a shell with job control counts: a script may run on all of them.
    could_be_awaited = "PMIX_RANK" in os.environ or "PMI_RANK" in os.environ
    return has_terminal and not (could_be_awaited and os.getpgrp() == task)


def _launch() -> tuple[int | None, int]:
    """How many processes were started, or None where only MPI can tell, and which of them this is."""
    if _mpiexec() is None and _started_by_hand():
        return 1, 0
    for tasks, rank in _TASKS_AND_RANK:
        if count := _number_in(tasks):
            return count, _number_in(rank) or 0
    pmix_rank = _number_in("PMIX_RANK")
    return (1, 0) if pmix_rank is None else (None, pmix_rank)


def launched_rank() -> int:
    """This process's rank by the launcher's word, for speaking once when MPI is not up."""
    return _launch()[1]


def default_threads(ranks: int) -> int:
    """The cores of a SLURM task; elsewhere, all usable cores for a lone process and one for each of many."""
    if not (cores := _number_in("SLURM_CPUS_PER_TASK")):
        return usable_cores() if ranks == 1 else 1
    ranks_per_task = -(-ranks // (_number_in("SLURM_NTASKS") or ranks))  # mpiexec may start several in one
    return max(min(cores // ranks_per_task, usable_cores()), 1)


def refuse_forwarded_input(paths: Iterable[str]) -> None:
    """Open MPI may repeat parts of standard input or never end it; MPICH gives up beyond one pipe's worth."""
    if (vendor := _mpiexec()) is None:
        return
    for path in paths:
        if path in ("/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"):
            raise InputError(
                f"{path}: {vendor}'s mpiexec does not pass on standard input reliably; "
                "give a file, or a named pipe made with mkfifo"
            )


def _spare_probing_networks() -> None:
    """Open MPI spends a second on that, which ranks that are all on one host do not need."""
    one_host = (_number_in("OMPI_COMM_WORLD_LOCAL_SIZE") or 0) == _number_in("OMPI_COMM_WORLD_SIZE")
    if one_host and not {*_NO_NETWORKS, "OMPI_MCA_mtl"} & os.environ.keys():
        os.environ.update(_NO_NETWORKS)


def launched_world() -> Any:
    """MPI's world if a launcher started several processes, else None, with no MPI loaded."""
    tasks = _launch()[0]
    if tasks == 1:
        return None
    _spare_probing_networks()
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
        vendor = MPI.get_vendor()[0]
        # The others descend from MPICH, which speaks PMI-2 unless it was built for PMIx.
        interface = "pmix" if vendor == "Open MPI" else "pmi2"
        raise InputError(
            f"the launcher started {tasks} separate MPI worlds of size 1: use `srun --mpi={interface}` (see "
            f"`srun --mpi=list`), or the mpiexec of the library that mpi4py loaded, {vendor}. "
            "For a single process, use `srun -n 1`"
        )
    return MPI.COMM_WORLD
