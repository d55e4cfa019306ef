"""The functions of the library."""

import contextlib
import os
import pickle
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, cast

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.graph import PARTITION_ROLES
from qacrp_mpi.options import ModelOptions, Options, checked
from qacrp_mpi.options.combinations import check_use
from qacrp_mpi.options.keywords import taking, with_keywords
from qacrp_mpi.options.validation import ValidationOptions
from qacrp_mpi.result import Result, as_partition
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.run.caller import Caller
from qacrp_mpi.run.options import CheckedOptions

if TYPE_CHECKING:
    from qacrp_mpi.assessment.comparison import Comparison
    from qacrp_mpi.assessment.validation import Validation


@taking(Options)
def cluster(
    graph: Any = None, *, progress: bool = False, comm: Any = None, **options: Unpack[Options]
) -> Result:
    """Find the groups in a network or a table, and how many there are.

    What was read and assumed goes to the logger `qacrp_mpi`, at level INFO. What may make the answer a
    wrong one is a `ClusteringWarning`. Data or an option that cannot be used raises `InputError`.

    Parameters
    ----------
    graph
        A networkx or igraph graph, a SciPy sparse matrix, an edge array, a data frame or a path.
        Leave it out to cluster the rows of `features` alone.
    progress : True or False
        Show the notes and the course of the search on standard error.
    comm
        An mpi4py communicator, all of whose ranks call this together. Rank 0's data and options count, and
        every rank gets the result, or the same `InputError`. Any other error on one rank, Ctrl-C too,
        aborts the MPI program, whose other ranks would wait for ever.

    {options}

    Partitions
    ----------
    `init`, `fixed` and `truth` take a `Result`, a mapping from node to group, a list of sets of nodes,
    a label for each node in order, or the path of a `node,cluster` file.

    Examples
    --------
    >>> import networkx as nx
    >>> result = cluster(nx.complete_bipartite_graph(8, 6), seed=1)
    >>> [sorted(nodes) for nodes in result.communities]
    [[0, 1, 2, 3, 4, 5, 6, 7], [8, 9, 10, 11, 12, 13]]
    """
    _check_comm(comm)
    given = {
        name: as_partition(value) if name in PARTITION_ROLES else value for name, value in options.items()
    }
    caller = _caller(graph, *given.values(), progress=bool(progress))
    with caller.attending(), caller.hearing_ctrl_c() if comm is None else caller.holding_warnings():
        return _cluster(graph, given, Ring(comm), caller)


def _check_comm(comm: Any) -> None:
    if comm is not None and not (comm and hasattr(comm, "Idup") and comm.Is_intra()):
        raise InputError(f"comm must be an mpi4py intracommunicator that holds this process, not {comm!r}")


def _cluster(graph: Any, given: Mapping[str, Any], ring: Ring, caller: Caller) -> Result:
    from qacrp_mpi.assessment.suspicions import suspicions
    from qacrp_mpi.run.driver import run_job

    options = cast(CheckedOptions, None)  # stay on rank 0: a partition may be large, or impossible to send

    def check() -> None:
        nonlocal options
        options = _checked(graph, given, Options, caller)

    with contextlib.closing(ring), ring.failing_together():
        ring.from_root(check, also=TypeError)
        outcome = run_job(graph, options, ring, caller)
        if ring.size > 1:
            ring.from_root(lambda: _check_sendable(outcome))
        outcome = ring.share(outcome)
    assert outcome is not None
    result = Result(*outcome)
    if ring.rank == 0:
        found = f"{counted(result.n_clusters, 'cluster')}, log p {result.log_prob:z,.1f}"
        caller.note(
            f"{'Finished' if result.finished else 'Stopped'} after {outcome[0].seconds:,.1f} s: {found}."
        )
        if not result.finished:
            caller.warn("The search was stopped by --time-limit, so this is only the best answer so far.")
        for text in suspicions(outcome[0]):
            caller.warn(text)
    return result


def _caller(*given: Any, progress: bool = False) -> Caller:
    """Among what was `given`, a path may look like a flag, and has to stay as it is."""
    paths = [os.fsdecode(value) for value in given if isinstance(value, str | os.PathLike)]
    return Caller(partial(with_keywords, names=paths), progress=progress)


def _checked(graph: Any, given: Mapping[str, Any], kind: type, caller: Caller) -> CheckedOptions:
    options = checked(given, kind)
    caller.quiet = options.quiet
    check_use(given, options, caller.warn, has_graph=graph is not None, stores=options.output is not None)
    return options


def _check_sendable(outcome: object) -> None:
    try:
        pickle.dumps(outcome, 5, buffer_callback=lambda _: False)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"with comm=, nodes must be objects that pickle can send: {error}") from None


@taking(ModelOptions)
def score(graph: Any = None, labels: Any = None, **options: Unpack[ModelOptions]) -> float:
    """log p(data, partition): higher is better. It is maximised over each value that is learned.

    Parameters
    ----------
    graph
        As `cluster` takes it. For a table alone, call `score(labels, features=table)`.
    labels
        A `Result`, a mapping from node to group, a list of sets of nodes, a label for each node in order,
        or the path of a `node,cluster` file.

    {options}

    Examples
    --------
    >>> import networkx as nx
    >>> graph = nx.complete_bipartite_graph(8, 6)
    >>> sides = {node: node < 8 for node in graph}
    >>> score(graph, sides, tau=0.1) > score(graph, [set(graph)], tau=0.1)
    True
    """
    from qacrp_mpi.run.scoring import score_partition

    if labels is None and options.get("features") is not None:
        graph, labels = None, graph
    if labels is None:
        raise TypeError("score() needs the labels to score")
    caller = _caller(graph, labels, *options.values())
    with caller.attending():
        values = _checked(graph, options, ModelOptions, caller)
        return score_partition(graph, as_partition(labels), values, caller).log_prob


@taking(ValidationOptions)
def validate(
    graph: Any, *, progress: bool = False, comm: Any = None, **options: Unpack[ValidationOptions]
) -> "Validation":
    """Hide some edges, fit each model that applies to the rest, and see how well it predicts them.

    Returns a dict from each model, and from "degrees" for a baseline of degrees alone, to its figures:
    "auc" and its "spread" over the "folds", and the others that it "beats" by more than noise.
    Printed, it is a table and what that means.

    Parameters
    ----------
    graph, progress, comm
        As `cluster` takes them. The figures are the same on any number of ranks.

    {options}

    Examples
    --------
    >>> import networkx as nx
    >>> figures = validate(nx.planted_partition_graph(4, 20, 0.6, 0.02, seed=1), model="mixture")
    >>> figures["mixture"]["beats"]
    ['degrees']
    """
    from qacrp_mpi.run.validation import validate_models

    _check_comm(comm)
    caller, ring = _caller(graph, *options.values(), progress=bool(progress)), Ring(comm)
    with caller.attending(), caller.holding_warnings(), contextlib.closing(ring), ring.failing_together():
        values = partial(_checked, graph, options, ValidationOptions, caller)
        return validate_models(graph, values, ring, caller, every_model=options.get("model") is None)


def compare(a: Any, b: Any) -> "Comparison":
    """How far two partitions agree, overall and cluster by cluster.

    Each is a `Result`, a run's directory, the path of a `node,cluster` file, a mapping from node to group,
    a list of sets of nodes, or a label for each node in order. Nodes that only one has are left out, with
    a warning.

    >>> comparison = compare({"a": 0, "b": 0, "c": 1, "d": 1}, [{"c", "d"}, {"a", "b"}])
    >>> comparison.adjusted_mutual_information, comparison.clusters[0].jaccard
    (1.0, 1.0)
    """
    from qacrp_mpi.run.comparing import compare_sources

    caller = _caller(a, b)
    with caller.attending():
        return compare_sources(as_partition(a), as_partition(b), caller)


def load(directory: str | os.PathLike[str]) -> Result:
    """The result of the run stored in a directory, finished or not.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result = cluster([("a", "b"), ("b", "c")], output=folder)
    ...     load(folder).labels == result.labels
    True
    """
    from qacrp_mpi.storage.directory import load_run

    caller = _caller(directory)
    with caller.attending():
        return Result(load_run(Path(directory), caller.warn), Path(directory))
