"""Compile every kernel once per machine, while the other processes wait."""

import contextlib
import fcntl
from collections.abc import Callable

import numpy as np

from qacrp_mpi.base.compiling import cache_directory
from qacrp_mpi.base.errors import OutputError
from qacrp_mpi.data.matrix import count_matrix
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.data.run import Settings
from qacrp_mpi.ring.anneal import Annealer
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.rows import customers_of
from qacrp_mpi.search.seatings import UNSEATED


def compile_kernels(announce: Callable[[str], None], method: str = "qa") -> None:
    """Return at once if the machine code is on disk; else make it by solving a toy problem."""
    try:
        _compile_once(announce, "beam" if method == "beam" else "qa")
    except OSError as error:
        raise OutputError(
            f"cannot keep the compiled code in {cache_directory()}: {error.strerror or error}; "
            "make room, or set NUMBA_CACHE_DIR to another folder"
        ) from None


def _compile_once(announce: Callable[[str], None], method: str) -> None:
    done = cache_directory() / f"{method}.compiled"
    if done.exists():
        return
    with open(done.with_name("lock"), "a") as lock:
        with contextlib.suppress(OSError):  # without locks, compiling twice is only slow
            fcntl.flock(lock, fcntl.LOCK_EX)
        if done.exists():
            return
        announce("Compiling the search for this machine. This happens once, and takes up to half a minute.")
        graph, _ = planted_graph([12, 12], [0, 1], edges=90, noise=0.1, directed=False, seed=0)
        settings = Settings(method, False, 2, 2, 0, "sqrt", 1.0, "auto", 2, "auto", "auto", "out")
        customers = customers_of(count_matrix(graph, "out"))
        annealer = Annealer(Problem(customers, settings, np.full(24, UNSEATED, np.int32), None), Ring())
        for _progress in annealer.run(annealer.beginning()):
            pass
        done.touch()
