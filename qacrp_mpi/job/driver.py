"""What every rank does: anneal, and between steps agree whether to checkpoint or to stop."""

import os
import sys
import time
import traceback
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qacrp_mpi.anneal import Annealer, Halted
from qacrp_mpi.errors import InputError, OutputError
from qacrp_mpi.job.observer import Observer
from qacrp_mpi.record import Progress, Replica, Run
from qacrp_mpi.ring import Ring
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.warmup import compile_kernels

if TYPE_CHECKING:
    from qacrp_mpi.job.keeper import Keeper


def run_job(
    source: Any, options: Mapping[str, Any], ring: Ring, observer: Observer, *, always_store: bool = False
) -> tuple[Run, Path | None] | None:
    """Returns the run and its directory on rank 0, and None elsewhere. `source` matters on rank 0 only."""
    job = _Job(options, ring, observer)
    try:
        return job.run(source, always_store)
    except (InputError, OutputError):
        raise
    except BaseException as error:
        if ring.size > 1:
            traceback.print_exc()
            print(f"error on rank {ring.rank}: {type(error).__name__}: {error}", file=sys.stderr)
            ring.abort()
        raise


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Job:
    _keeper: "Keeper"  # on rank 0 only

    def __init__(self, options: Mapping[str, Any], ring: Ring, observer: Observer) -> None:
        self._options, self._ring, self._observer = options, ring, observer
        self._deadline = float("inf")  # set after the first step, so that every resumption gets somewhere
        self._stored_at = self._stepped_at = time.monotonic()
        self._longest_store = 0.0

    def run(self, source: Any, always_store: bool) -> tuple[Run, Path | None] | None:
        ring = self._ring
        if ring.rank == 0:
            from qacrp_mpi.job.keeper import Keeper  # with it come the readers and HDF5

            self._keeper = Keeper(self._options, ring.size, self._observer)
        try:
            if opened := ring.from_root(lambda: self._keeper.open(source, always_store)):
                self._search(*opened)
            ring.from_root(lambda: self._keeper.publish())
        finally:
            if ring.rank == 0:
                self._keeper.close()
        return (self._keeper.run, self._keeper.path) if ring.rank == 0 and self._keeper.run else None

    def _search(self, problem: Problem, stored: Progress | None) -> None:
        ring, count = self._ring, problem.settings.replicas
        compile_kernels(lambda _: None)  # a host that shares no disk with rank 0's
        threads = self._options["threads"] or (_usable_cores() if ring.size == 1 else 1)
        annealer = Annealer(problem, ring, threads, self._halt)
        if stored is None:
            progress = annealer.beginning()
        else:
            progress = replace(stored, replicas=[stored.replicas[index] for index in ring.owned(count)])
        self._stepped_at = time.monotonic()
        try:
            for progress in annealer.run(progress):  # noqa: B020
                verdict = ring.from_root(lambda: self._verdict(progress, problem.settings.sweeps))  # noqa: B023
                if verdict == "stop":
                    break
                if verdict == "checkpoint":
                    self._store(progress, count)
                self._deadline = self._observer.began + self._options["time_limit"] - self._reserve()
        except Halted:
            pass
        except KeyboardInterrupt:
            if ring.size == 1 and self._keeper.path is not None:
                self._store(progress, count)
                self._keeper.publish()
            raise
        self._store(progress, count)

    def _reserve(self) -> float:
        """Seconds to leave for the last checkpoint and the result files."""
        return 0.3 + 3 * self._longest_store

    def _halt(self) -> bool:
        return self._observer.stop_reason is not None or time.monotonic() > self._deadline

    def _verdict(self, progress: Progress, sweeps: int) -> str:
        """Rank 0's clock decides for all."""
        best, now = progress.best, time.monotonic()
        if progress.finished:
            return "stop"
        self._observer.step(len(progress.history), sweeps, best.log_prob, int(best.seating.max()) + 1)
        step, self._stepped_at = now - self._stepped_at, now
        if now + step + self._reserve() > self._observer.began + self._options["time_limit"]:
            return "stop"
        due = now - self._stored_at >= self._options["checkpoint_every"]
        return "checkpoint" if due and self._keeper.path is not None else "go on"

    def _store(self, progress: Progress, count: int) -> None:
        began, ring = time.monotonic(), self._ring
        kinds = (np.int32, np.int64, np.float64, np.float64, np.bool_)
        seatings, *scalars = (
            ring.gather(count, np.array([replica[field] for replica in progress.replicas], kind))
            for field, kind in enumerate(kinds)
        )
        replicas = [
            Replica(*values) for values in zip(seatings, *(field.tolist() for field in scalars), strict=True)
        ]
        ring.from_root(lambda: self._keeper.store(replace(progress, replicas=replicas)))
        self._stored_at = self._stepped_at = time.monotonic()
        self._longest_store = max(self._longest_store, self._stored_at - began)
