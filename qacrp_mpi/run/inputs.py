"""From the user's graph and options to the problem that the replicas solve."""

import os
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from qacrp_mpi.answer.given_count import refuse_impossible
from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import PARTITION_ROLES, Graph, Partition
from qacrp_mpi.data.labels import UNSEATED
from qacrp_mpi.data.run import Inputs, Settings
from qacrp_mpi.models.registry import MODELS, likelihood_for
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.label_order import keyed_by_node
from qacrp_mpi.reading.partitions import read_partition
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.search import schedules
from qacrp_mpi.search.problem import Problem, bundled, customers_of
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


def read_data(source: Any, options: Mapping[str, Any], observer: Observer) -> tuple[Graph, Features | None]:
    """With no `source`, the graph has a node for each row of the features, and no edge."""
    graph = None
    if source is not None:
        graph = read_graph(
            source,
            weighted=options["weights"] is not None and not options["count_repeats"],
            any_unit=options["weights"] == "auto",
            **{name: options[name] for name in _READER_OPTIONS},
        )
        _tell(graph, observer)
    if options["features"] is None:
        if graph is None:
            raise InputError("there is nothing to cluster: give a graph, --features, or both")
        return graph, None
    from qacrp_mpi.reading.features.read import read_features

    graph, features = read_features(
        options["features"],
        graph,
        kinds=options["feature_kinds"],
        encoding=options["encoding"],
        graph_source=source,
    )
    _tell(features, observer)
    return graph, features


def _tell(data: Graph | Features, observer: Observer) -> None:
    for line in data.notes:
        observer.note(line)
    for line in data.cautions:
        observer.warn(line)


def _name_of(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.path.basename(os.fsdecode(source))
    name = getattr(source, "name", "")
    return name if isinstance(name, str) else ""


def partition_from(
    source: Any, graph: Graph, role: Any, options: Mapping[str, Any], observer: Observer
) -> Partition:
    if isinstance(source, Partition):
        return source
    source = keyed_by_node(source, graph, beside_features=options["features"] is not None, warn=observer.warn)
    partition, notes = read_partition(source, graph, role=role, encoding=options["encoding"])
    for line in notes:
        observer.note(line)
    return partition


def read_inputs(source: Any, options: Mapping[str, Any], observer: Observer) -> Inputs:
    graph, features = read_data(source, options, observer)
    partitions = {
        role: None if options[role] is None else partition_from(options[role], graph, role, options, observer)
        for role in PARTITION_ROLES
    }
    if options["clusters"] is not None:
        refuse_impossible(options["clusters"], _pins(graph, partitions["fixed"]))
    return Inputs(graph, features, _name_of(options["features"] if source is None else source), **partitions)


def _pins(graph: Graph, fixed: Partition | None) -> Ints:
    return np.full(len(graph.nodes), UNSEATED, np.int32) if fixed is None else fixed.groups.astype(np.int32)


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
    values: dict[str, Any] = {field.name: options.get(field.name) for field in fields(Settings)}
    values["given"] = {name: options[name] for name in MODELS[options["model"]].settable}
    defaults = {
        "replicas": ranks if ranks > 1 else SINGLE_PROCESS_REPLICAS,
        "sweeps": schedules.PAPER_SWEEPS if options["paper"] else schedules.SWEEPS,
        "beta0": schedules.PAPER_BETA0 if options["paper"] else schedules.BETA0,
    }
    for name, default in defaults.items():
        if values[name] is None:
            values[name] = default if stored is None else getattr(stored, name)
    if values["method"] == "beam":
        values |= {"replicas": 1, "sweeps": 0}
    return Settings(**values)


def problem_for(inputs: Inputs, settings: Settings) -> Problem:
    pins = _pins(inputs.graph, inputs.fixed)
    likelihood = likelihood_for(inputs.graph, inputs.features, settings)
    likelihood.check()
    customers = customers_of(likelihood, pins != UNSEATED)
    init = None if inputs.init is None else with_pins(inputs.init.groups.astype(np.int32), pins)
    return bundled(Problem(customers, settings, pins, init))
