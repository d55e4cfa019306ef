"""Rank 0's own share of a job: it reads the inputs, holds the directory, and writes the run."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from qacrp_mpi.answer import sampled
from qacrp_mpi.answer.making import answer_for, draft_answer, one_cluster_log_prob
from qacrp_mpi.assessment.summary import after_the_search, summarise
from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.phases import phase, showing_phases, unless_halted
from qacrp_mpi.base.version import VERSION
from qacrp_mpi.data.graph import PARTITION_ROLES
from qacrp_mpi.data.run import (
    COMPARED_IN_REPORT,
    COMPARED_IN_SUMMARY,
    Answer,
    Progress,
    Run,
    Settings,
    compared_replicas,
)
from qacrp_mpi.data.weights import as_modelled
from qacrp_mpi.ring.sample import is_over
from qacrp_mpi.run import inputs
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.run.options import CheckedOptions
from qacrp_mpi.run.warmup import Recipe, compile_kernels, recipe_for
from qacrp_mpi.search.chain_starts import effective_tables
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.spectrum import spectral_seatings
from qacrp_mpi.storage.directory import RunDirectory
from qacrp_mpi.storage.results import write_results
from qacrp_mpi.storage.resuming import differences, same_features, same_groups

_GRACE = 2.0  # processor seconds, of this thread, that the answer may take although the job should stop


class RootRank:
    problem: Problem

    def __init__(self, options: CheckedOptions, ranks: int, observer: Observer, always_store: bool) -> None:
        self._options, self._ranks, self._observer = options, ranks, observer
        self._always_store = always_store
        self._directory: RunDirectory | None = None
        self._earlier_seconds = 0.0
        self.run: Run | None = None  # as last stored
        self.resumed: Progress | None = None  # what the search goes on from
        self._samples: Ints | None = None  # those that go with it, which no other rank needs

    @property
    def path(self) -> Path | None:
        return None if self._directory is None else self._directory.path

    def open(self, source: Any) -> Recipe | None:
        """Make `problem`, and return what kernels it needs; or None if the stored run is finished."""
        options, note = self._options, self._observer.note
        inputs.check_combination(options, self._ranks)
        with self._observer.reading(), phase("reading"):
            self._inputs = given = inputs.read_inputs(source, options, self._observer)
        stored = None
        if options.output is not None or self._always_store:
            self._directory = RunDirectory(
                Path(options.output) if options.output else None, self._observer.warn
            )
            self._directory.spare("the graph", source)
            for role in (*PARTITION_ROLES, "features"):
                self._directory.spare(f"--{role}", getattr(options, role))
            stored = self._directory.claim(resume=options.resume, overwrite=options.overwrite)
        settings = inputs.settings_for(options, self._ranks, stored.settings if stored else None)
        if stored is None:
            inputs.check_combination(replace(options, resume=False), self._ranks)
        else:
            self._take_over(stored, settings)
            given = self._inputs
            if stored.progress.finished:
                return None
        recipe = recipe_for(given.graph, given.features, settings)
        with showing_phases(str):  # those of a toy problem are not the job's
            compile_kernels(self._observer.announce, recipe)
        with phase("preparing the model"):
            self._modelled = given._replace(graph=as_modelled(given.graph, settings.weights))
            self.problem = inputs.problem_for(self._modelled, settings)
        for line in self.problem.customers.likelihood.notes:
            note(line)
        return recipe

    def _take_over(self, stored: Run, settings: Settings) -> None:
        given, note = self._inputs, self._observer.note
        if stored.version != VERSION and given.features and stored.features:
            if not same_features(stored.features, given.features):
                self._observer.warn(
                    f"The features differ from those that release {stored.version} read, perhaps only "
                    "because it read them otherwise. The run keeps the ones that it has stored."
                )
            given = given._replace(features=stored.features)
        partitions = {"init": given.init, "fixed": given.fixed}
        if found := "; ".join(differences(stored, given.graph, given.features, settings, partitions)):
            raise InputError(f"cannot resume the run in {self.path}: {found}")
        truth = given.truth or stored.truth
        self._inputs, self._earlier_seconds = given._replace(truth=truth), stored.seconds
        if stored.progress.finished:
            note(f"The run in {self.path} is already finished.")
            self.run = replace(stored, graph=given.graph, truth=truth)
            assert self._directory is not None
            if self._directory.checkpoint_is_damaged or not same_groups(truth, stored.truth):
                self._directory.checkpoint(self.run, self.stored_seatings())
            deque(self._keeping_some(self.stored_seatings()), 0)
            return
        self.resumed, self._samples = replace(stored.progress, samples=None), stored.progress.samples
        done = len(stored.progress.history)
        place = f"after sweep {done} of {settings.sweeps}" if done else "before the first sweep"
        note(f"Resuming {after_the_search(stored) if stored.progress.searched else place}.")
        if stored.version != VERSION:
            self._observer.warn(
                f"Release {stored.version} began this run, and {VERSION} may take it to another answer."
            )

    def stored_seatings(self) -> Iterator[Ints]:
        assert self._directory is not None
        return self._directory.seatings()

    def stored_samples(self) -> Ints | None:
        """Hands them over."""
        samples, self._samples = self._samples, None
        return samples

    def spectral_starts(self, searched: Ints) -> list[Ints]:
        """Only where the spectrum shows more groups than the search kept."""
        return spectral_seatings(
            self._modelled.graph,
            self.problem.settings.seed,
            effective_tables(searched),
            assortative=self.problem.customers.likelihood.is_assortative,
        )

    def take(self, progress: Progress) -> None:
        """Make the run, with a draft of its answer, from the whole ring's progress. Its replicas are bare."""
        self._best = best = progress.best
        self.run = Run(
            **self._inputs._asdict(),
            settings=self.problem.settings,
            progress=replace(progress, best=best._replace(seating=self.problem.by_node(best.seating))),
            answer=draft_answer(self.problem, best, self._baseline),
            ranks=self._ranks,
            seconds=self._seconds(),
            version=VERSION,
        )

    @cached_property
    def _baseline(self) -> float:
        return one_cluster_log_prob(self.problem)

    def _seconds(self) -> float:
        return self._earlier_seconds + time.monotonic() - self._observer.began

    def conclude(self, halt: Callable[[], bool]) -> None:
        """Give the run that was just stored its answer. If that is halted, the draft stays."""
        assert self.run is not None
        began, finished = time.thread_time(), is_over(self.run.progress, self.run.settings)
        answer = unless_halted(
            lambda: halt() and time.thread_time() > began + _GRACE,
            partial(self._answer, self.run.progress.samples if finished else None, finished),
        )
        if answer is None:
            return
        progress = replace(self.run.progress, finished=finished)
        run = replace(self.run, progress=progress, answer=answer, seconds=self._seconds())
        if self._directory is not None:
            with phase("writing the run"):
                self._directory.checkpoint(run, self.stored_seatings(), amends=True)
        self.run = run

    def _answer(self, samples: Ints | None, finished: bool) -> Answer:
        graph, problem, best = self._modelled.graph, self.problem, self._best
        if samples is not None:
            with phase("finding the consensus"):
                best = sampled.consensus(graph, problem, best, samples)
        answer = answer_for(self._modelled, problem, best, self._baseline, finished=finished)
        if samples is not None:
            return sampled.with_samples(answer, samples)
        could_sample = finished and problem.settings.allows_samples
        return answer._replace(
            faint_groups=could_sample and sampled.hides_faint_groups(graph, self.problem, answer.clusters)
        )

    def store(self, seatings: Iterator[Ints], last: bool) -> None:
        """Checkpoint the run, with its replicas' seatings as they arrive."""
        assert self.run is not None
        seatings = map(self.problem.by_node, seatings)
        if last:
            seatings = self._keeping_some(seatings)
        try:
            if self._directory is not None:
                self._directory.checkpoint(self.run, seatings)
        finally:
            deque(seatings, 0)  # their ranks wait until they are taken, even if they cannot be written

    def _keeping_some(self, seatings: Iterable[Ints]) -> Iterator[Ints]:
        """Pass them on, and leave in the run those that its summary, or a caller's report, compares."""
        assert self.run is not None
        replicas = list(self.run.progress.replicas)
        kept = compared_replicas(
            len(replicas), COMPARED_IN_SUMMARY if self._always_store else COMPARED_IN_REPORT
        )
        for index, seating in enumerate(seatings):
            if index in kept:
                replicas[index] = replicas[index]._replace(seating=seating)
            yield seating
        self.run = replace(self.run, progress=replace(self.run.progress, replicas=replicas))

    def publish(self) -> None:
        if self.path is not None and self.run is not None:
            with phase("writing the results"):
                summary, note = summarise(self.run), self._observer.note
                write_results(self.path, self.run, summary, raw_ids=self._options.raw_ids, note=note)

    def close(self) -> None:
        if self._directory is not None:
            self._directory.close()
