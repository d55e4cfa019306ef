"""From the user's graph and options to the problem that the replicas solve."""

import os
from dataclasses import fields
from typing import Any

import numpy as np

from qacrp_mpi.answer.given_count import refuse_impossible
from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.system import physical_memory
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import PARTITION_ROLES, Graph, Partition
from qacrp_mpi.data.labels import UNSEATED
from qacrp_mpi.data.run import Inputs, Settings
from qacrp_mpi.models.registry import MODELS, likelihood_for
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.label_order import keyed_by_node
from qacrp_mpi.reading.partitions import read_partition
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.run.options import CheckedOptions
from qacrp_mpi.search.problem import Problem, bundled, customers_of
from qacrp_mpi.search.starts import with_pins

SINGLE_PROCESS_REPLICAS = 16


def read_data(source: Any, options: CheckedOptions, observer: Observer) -> tuple[Graph, Features | None]:
    """With no `source`, the graph has a node for each row of the features, and no edge."""
    graph = None
    if source is not None:
        graph = read_graph(
            source,
            weighted=options.weights is not None and not options.count_repeats,
            any_unit=options.weights == "auto",
            directed=options.directed,
            format=options.format,
            columns=options.columns,
            encoding=options.encoding,
            bipartite=options.bipartite,
            relation=options.relation,
            ids=options.ids,
            count_repeats=options.count_repeats,
            has_features=options.features is not None,
        )
        _tell(graph, observer)
    if options.features is None:
        if graph is None:
            raise InputError("there is nothing to cluster: give a graph, --features, or both")
        return graph, None
    from qacrp_mpi.reading.features.read import read_features

    graph, features = read_features(
        options.features,
        graph,
        kinds=options.feature_kinds,
        encoding=options.encoding,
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
    source: Any,
    graph: Graph,
    role: Any,
    options: CheckedOptions,
    observer: Observer,
    graph_source: Any = None,
) -> Partition:
    if isinstance(source, Partition):
        return source
    beside = options.features is not None
    source = keyed_by_node(
        source, graph, beside_features=beside, warn=observer.warn, graph_source=graph_source
    )
    partition, notes = read_partition(source, graph, role=role, encoding=options.encoding)
    for line in notes:
        observer.note(line)
    return partition


def read_inputs(source: Any, options: CheckedOptions, observer: Observer) -> Inputs:
    graph, features = read_data(source, options, observer)
    partitions = {
        role: None
        if (given := getattr(options, role)) is None
        else partition_from(given, graph, role, options, observer, source)
        for role in PARTITION_ROLES
    }
    if options.clusters is not None:
        refuse_impossible(options.clusters, _pins(graph, partitions["fixed"]))
    _refuse_too_many_samples(options.samples or 0, len(graph.nodes))
    return Inputs(graph, features, _name_of(options.features if source is None else source), **partitions)


def _refuse_too_many_samples(samples: int, nodes: int) -> None:
    """A resumption holds them twice for a moment."""
    if samples > (most := physical_memory() // (2 * 4 * max(nodes, 1))):
        raise InputError(
            f"--samples {samples} of {nodes:,} nodes would take {4 * samples * nodes / 2**30:,.1f} GiB, "
            f"over half of this machine's memory: give at most {most}"
        )


def _pins(graph: Graph, fixed: Partition | None) -> Ints:
    return np.full(len(graph.nodes), UNSEATED, np.int32) if fixed is None else fixed.groups.astype(np.int32)


def check_combination(options: CheckedOptions, ranks: int) -> None:
    """Refuse options that cannot go together, before anything is read or written."""
    beam = options.procedure.beam
    if not beam and not options.resume and (options.replicas or ranks) < ranks:
        raise InputError(
            f"--replicas {options.replicas} is fewer than the {ranks} ranks: "
            f"give at least {ranks}, or start fewer ranks"
        )
    if beam and options.init is not None:
        raise InputError("--method beam builds its answer from nothing, so it cannot start from --init")
    if options.sweeps == 0 and not beam and options.procedure.only_samples:
        raise InputError("--sweeps must be at least 1 with --paper or --method gibbs")


def settings_for(options: CheckedOptions, ranks: int, stored: Settings | None) -> Settings:
    """Defaults that depend on the ranks or the release are taken from the run being resumed."""
    values: dict[str, Any] = {
        field.name: getattr(options, field.name) for field in fields(Settings) if field.name != "given"
    }
    values["given"] = {name: getattr(options, name) for name in MODELS[options.model].settable}
    defaults = {
        "replicas": ranks if ranks > 1 else SINGLE_PROCESS_REPLICAS,
        "sweeps": options.procedure.sweeps,
        "beta0": options.procedure.beta0,
    }
    for name, default in defaults.items():
        if values[name] is None:
            values[name] = default if stored is None else getattr(stored, name)
    if options.procedure.beam:
        values |= {"replicas": 1, "sweeps": 0}
    return Settings(**values)


def problem_for(inputs: Inputs, settings: Settings) -> Problem:
    """The graph of the `inputs` is `as_modelled`."""
    pins = _pins(inputs.graph, inputs.fixed)
    likelihood = likelihood_for(inputs.graph, inputs.features, settings)
    likelihood.check()
    customers = customers_of(likelihood, pins != UNSEATED)
    init = None if inputs.init is None else with_pins(inputs.init.groups.astype(np.int32), pins)
    problem = Problem(customers, settings, pins, init)
    return problem if settings.samples else bundled(problem)  # a sample seats each node by itself
