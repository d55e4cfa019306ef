"""From the user's graph and options to the problem that the replicas solve."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.graph import Graph, Partition
from qacrp_mpi.data.matrix import count_matrix
from qacrp_mpi.data.run import Settings
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.partitions import read_partition
from qacrp_mpi.search import schedules
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.rows import customers_of
from qacrp_mpi.search.seatings import UNSEATED
from qacrp_mpi.search.starts import with_pins

SINGLE_PROCESS_REPLICAS = 16
_READER_OPTIONS = (
    "directed",
    "format",
    "columns",
    "encoding",
    "bipartite",
    "relation",
    "ids",
    "count_repeats",
)


class Inputs(NamedTuple):
    graph: Graph
    init: Partition | None
    fixed: Partition | None
    truth: Partition | None


def graph_from(source: Any, options: Mapping[str, Any], note: Callable[[str], None]) -> Graph:
    graph = read_graph(
        source,
        weighted=options["weights"] is not None and not options["count_repeats"],
        any_unit=options["weights"] == "auto",
        **{name: options[name] for name in _READER_OPTIONS},
    )
    for line in (*graph.notes, *graph.cautions):
        note(line)
    return graph


def partition_from(
    source: Any, graph: Graph, role: Any, encoding: str | None, note: Callable[[str], None]
) -> Partition:
    if isinstance(source, Partition):
        return source
    partition, notes = read_partition(source, graph, role=role, encoding=encoding)
    for line in notes:
        note(line)
    return partition


def read_inputs(source: Any, options: Mapping[str, Any], note: Callable[[str], None]) -> Inputs:
    graph = graph_from(source, options, note)
    partitions = {
        role: None
        if options[role] is None
        else partition_from(options[role], graph, role, options["encoding"], note)
        for role in ("init", "fixed", "truth")
    }
    return Inputs(graph, **partitions)


def check_combination(options: Mapping[str, Any], ranks: int) -> None:
    """Refuse options that cannot go together, before anything is read or written."""
    beam = options["method"] == "beam"
    if not beam and not options["resume"] and (options["replicas"] or ranks) < ranks:
        raise InputError(
            f"--replicas {options['replicas']} is fewer than the {ranks} ranks: "
            f"give at least {ranks}, or start fewer ranks"
        )
    if beam and options["init"] is not None:
        raise InputError("--method beam builds its answer from nothing, so it cannot start from --init")
    if options["sweeps"] == 0 and not beam and (options["paper"] or options["method"] == "gibbs"):
        raise InputError("--sweeps must be at least 1 with --paper or --method gibbs")


def settings_for(options: Mapping[str, Any], ranks: int, stored: Settings | None) -> Settings:
    """Defaults that depend on the ranks or the release are taken from the run being resumed."""
    values = {field.name: options[field.name] for field in fields(Settings)}
    defaults = {
        "replicas": ranks if ranks > 1 else SINGLE_PROCESS_REPLICAS,
        "sweeps": schedules.PAPER_SWEEPS if options["paper"] else schedules.SWEEPS,
        "beta0": schedules.PAPER_BETA0 if options["paper"] else schedules.BETA0,
    }
    for name, default in defaults.items():
        if values[name] is None:
            values[name] = default if stored is None else getattr(stored, name)
    if options["method"] == "beam":
        values |= {"replicas": 1, "sweeps": 0}
    return Settings(**values)


def problem_for(inputs: Inputs, settings: Settings) -> Problem:
    pins = np.full(len(inputs.graph.nodes), UNSEATED, np.int32)
    if inputs.fixed is not None:
        pins[:] = inputs.fixed.groups
    customers = customers_of(count_matrix(inputs.graph, settings.links), pins != UNSEATED)
    init = None if inputs.init is None else with_pins(inputs.init.groups.astype(np.int32), pins)
    return Problem(customers, settings, pins, init)
