"""Rank 0's own share of a job: it reads the inputs, holds the directory, and writes the run."""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from qacrp_mpi import model
from qacrp_mpi.errors import InputError
from qacrp_mpi.graphs.matrix import count_matrix
from qacrp_mpi.job import inputs
from qacrp_mpi.job.observer import Observer
from qacrp_mpi.record import Answer, Best, Progress, Run
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import largest_first
from qacrp_mpi.storage.directory import RunDirectory
from qacrp_mpi.storage.results import write_results
from qacrp_mpi.storage.resuming import differences
from qacrp_mpi.version import VERSION
from qacrp_mpi.warmup import compile_kernels

_MOST_CHOICES = 5e9  # nodes × clusters; beyond, a probability weighs only the clusters that share a link


class Keeper:
    def __init__(self, options: Mapping[str, Any], ranks: int, observer: Observer) -> None:
        self._options, self._ranks, self._observer = options, ranks, observer
        self._directory: RunDirectory | None = None
        self._earlier_seconds = 0.0
        self._answered: tuple[Best, Answer] | None = None
        self.run: Run | None = None  # as last stored

    @property
    def path(self) -> Path | None:
        return None if self._directory is None else self._directory.path

    def open(self, source: Any, always_store: bool) -> tuple[Problem, Progress | None] | None:
        """The problem and the progress to go on from, or None if the stored run is finished."""
        options, note = self._options, self._observer.note
        inputs.check_combination(options, self._ranks)
        self._inputs = given = inputs.read_inputs(source, options, note)
        stored = None
        if options["output"] is not None or always_store:
            self._directory = RunDirectory(options["output"] and Path(options["output"]), note)
            stored = self._directory.claim(resume=options["resume"], overwrite=options["overwrite"])
        settings = inputs.settings_for(options, given.graph, self._ranks, stored.settings if stored else None)
        if stored is None:
            inputs.check_combination({**options, "resume": False}, self._ranks)
        else:
            if found := list(
                differences(stored, given.graph, settings, {"init": given.init, "fixed": given.fixed})
            ):
                raise InputError(f"cannot resume the run in {self.path}: " + "; ".join(found))
            self._inputs = given._replace(truth=given.truth or stored.truth)
            self._earlier_seconds = stored.seconds
            if stored.progress.finished:
                note(f"The run in {self.path} is already finished.")
                self.run = replace(stored, graph=given.graph, truth=self._inputs.truth)
                assert self._directory is not None
                self._directory.restore(self.run)
                return None
            note(f"Resuming after sweep {len(stored.progress.history)} of {settings.sweeps}.")
        compile_kernels(note, settings.method)
        self._problem = inputs.problem_for(given, settings)
        return self._problem, stored.progress if stored else None

    def store(self, progress: Progress) -> None:
        """Take the whole ring's progress as the run, and checkpoint it."""
        if self._answered is None or self._answered[0] is not progress.best:
            self._answered = progress.best, self._answer(progress.best)
        graph, init, fixed, truth = self._inputs
        seconds = self._earlier_seconds + time.monotonic() - self._observer.began
        settings, answer = self._problem.settings, self._answered[1]
        self.run = Run(graph, settings, progress, answer, init, fixed, truth, self._ranks, seconds, VERSION)
        if self._directory is not None:
            self._directory.checkpoint(self.run)

    def publish(self) -> None:
        if self.path is not None and self.run is not None:
            write_results(self.path, self.run, raw_ids=self._options["raw_ids"], note=self._observer.note)

    def close(self) -> None:
        if self._directory is not None:
            self._directory.close()

    def _answer(self, best: Best) -> Answer:
        customers, settings, graph = self._problem.customers, self._problem.settings, self._inputs.graph
        restaurant = Restaurant(customers, best.seating, best.alpha, best.tau, 0)
        probability = restaurant.probabilities(customers.size * len(restaurant.heads) <= _MOST_CHOICES)
        together = np.zeros_like(best.seating)
        if graph.weight is None:
            log_prob = best.log_prob
            restaurant.rebuild(together, best.tau)
            one_table = restaurant.tally()
        else:  # the search rounds weights in their tenth digit; what is reported does not
            matrix = count_matrix(graph, settings.links)
            log_prob = model.log_prob(model.tally(matrix, best.seating), best.alpha, best.tau)
            one_table = model.tally(matrix, together)
        baseline = (
            model.fit(one_table, settings.alpha, settings.tau).log_prob if best.seating.any() else log_prob
        )
        return Answer(largest_first(best.seating), probability, log_prob, best.alpha, best.tau, baseline)
