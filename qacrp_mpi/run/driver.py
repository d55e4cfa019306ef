"""What every rank does: anneal and sample, and between steps agree whether to checkpoint or to stop."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from qacrp_mpi.base.crew import crew_of
from qacrp_mpi.base.phases import Halted, phase, showing_phases
from qacrp_mpi.data.run import Progress, Run
from qacrp_mpi.ring.anneal import Annealer
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.ring.launcher import default_threads
from qacrp_mpi.ring.sample import Sampler, is_over
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.run.options import CheckedOptions
from qacrp_mpi.run.warmup import compile_kernels
from qacrp_mpi.search.problem import Problem

if TYPE_CHECKING:
    from qacrp_mpi.run.root import RootRank


def run_job(
    source: Any, options: CheckedOptions, ring: Ring, observer: Observer, *, always_store: bool = False
) -> tuple[Run, Path | None] | None:
    """Returns the run and its directory on rank 0, whose `source` and `options` count, and None elsewhere.

    The run holds the seatings that a report compares, or with `always_store` only the summary's.
    """
    threads = 1 if ring.rank else options.threads or default_threads(ring.size)  # for rank 0's own work
    with ring.failing_together(), showing_phases(str if ring.rank else observer.phase), crew_of(threads):
        return _Job(options, ring, observer).run(source, always_store)


class _Job:
    _root: "RootRank"  # on rank 0 only

    def __init__(self, options: CheckedOptions, ring: Ring, observer: Observer) -> None:
        self._options, self._ring, self._observer = options, ring, observer
        self._time_limit = math.inf  # a resumption sets it after its first step, so that it gets somewhere
        self._stored_at = self._stepped_at = time.monotonic()
        self._longest_store = 0.0

    def run(self, source: Any, always_store: bool) -> tuple[Run, Path | None] | None:
        ring = self._ring
        if ring.rank == 0:
            from qacrp_mpi.run.root import RootRank  # with it come the readers and HDF5

            self._root = RootRank(self._options, ring.size, self._observer, always_store)
        try:
            recipe = ring.from_root(lambda: self._root.open(source), also=KeyboardInterrupt)
            if recipe is not None:
                compile_kernels(lambda _: None, recipe)  # on a host that shares no disk with rank 0's
                self._search(self._shared_problem())
            ring.from_root(lambda: self._root.publish())
        finally:
            if ring.rank == 0:
                self._root.close()
        return (self._root.run, self._root.path) if ring.rank == 0 and self._root.run else None

    def _shared_problem(self) -> Problem:
        if self._ring.rank:
            return self._ring.share_by_host(cast(Problem, None))
        self._root.problem = self._ring.share_by_host(self._root.problem)  # which frees rank 0's own copy
        return self._root.problem

    def _search(self, problem: Problem) -> None:
        ring, settings, count = self._ring, problem.settings, problem.settings.replicas
        threads, time_limit = ring.from_root(lambda: (self._options.threads, self._options.time_limit))
        threads = threads or default_threads(ring.size)
        annealer = Annealer(problem, ring, threads, self._halt)
        sampler = Sampler(problem, ring, threads, self._halt)
        resumed = self._resumed(problem)
        # A limit that has passed already asks for one step, unless that may be the whole search.
        if resumed is None and (settings.procedure.beam or self._spent() < time_limit):
            self._time_limit = time_limit
        with phase("starting"):
            progress, resumed = resumed or annealer.beginning(), None  # its samples will move
        self._stepped_at, is_stored = time.monotonic(), False
        try:
            with contextlib.suppress(Halted):
                for progress in self._steps(annealer, sampler, progress):  # noqa: B020
                    self._time_limit = time_limit
                    if is_over(progress, settings):
                        break
                    verdict = ring.from_root(partial(self._verdict, progress, settings.sweeps))
                    if verdict == "stop":
                        break
                    if verdict == "checkpoint":
                        self._store(progress, count, last=False)
            # The checkpoint comes first, so that nothing which befalls the answer can lose the search.
            with phase("keeping the search"):
                self._store(progress, count)
            is_stored = True
            ring.from_root(lambda: self._root.conclude(self._halt))
        except KeyboardInterrupt:
            if ring.size == 1 and self._root.path is not None:
                if not is_stored:
                    self._store(progress, count)
                    self._root.conclude(lambda: True)
                self._root.publish()
            raise

    def _steps(self, annealer: Annealer, sampler: Sampler, progress: Progress) -> Iterator[Progress]:
        for progress in annealer.run(progress):  # noqa: B020
            yield progress
        rounds = sampler.run(progress, lambda searched: self._root.spectral_starts(searched))
        del progress
        yield from rounds

    def _resumed(self, problem: Problem) -> Progress | None:
        """This rank's part of the stored progress, if there is any. No rank is sent the others' seatings."""
        ring, count = self._ring, problem.settings.replicas
        progress = ring.from_root(lambda: self._root.resumed)
        if progress is None:
            return None
        stored = () if ring.rank else map(problem.by_customer, self._root.stored_seatings())
        mine = zip(ring.owned(count), ring.deal(count, stored, problem.customers.size), strict=True)
        best = progress.best._replace(seating=problem.by_customer(progress.best.seating))
        replicas = [progress.replicas[j]._replace(seating=own) for j, own in mine]
        samples = None if ring.rank else self._root.stored_samples()
        return replace(progress, replicas=replicas, best=best, samples=samples)

    def _halt(self, next_step: float = 0.0) -> bool:
        """Whether to stop: on request, or because the time is up."""
        return self._observer.stop_reason is not None or self._spent() + next_step > self._time_limit

    def _spent(self) -> float:
        """Seconds so far, and those set aside for the last checkpoint and the result files."""
        return time.monotonic() - self._observer.began + 0.3 + 3 * self._longest_store

    def _verdict(self, progress: Progress, sweeps: int) -> str:
        """Rank 0's clock decides for all."""
        best, now = progress.best, time.monotonic()
        if not progress.searched:
            self._observer.step(len(progress.history), sweeps, best.log_prob, int(best.seating.max()) + 1)
        step, self._stepped_at = now - self._stepped_at, now
        if self._halt(step):
            return "stop"
        due = now - self._stored_at >= self._options.checkpoint_every
        return "checkpoint" if due and self._root.path is not None else "go on"

    def _store(self, progress: Progress, count: int, last: bool = True) -> None:
        began, ring = time.monotonic(), self._ring
        replicas = ring.collect(count, [replica.bare for replica in progress.replicas])
        ring.from_root(lambda: self._root.take(replace(progress, replicas=replicas)))
        seatings = ring.stream(count, [replica.seating for replica in progress.replicas])
        ring.from_root(lambda: self._root.store(seatings, last))
        self._stored_at = self._stepped_at = time.monotonic()
        self._longest_store = max(self._longest_store, self._stored_at - began)
