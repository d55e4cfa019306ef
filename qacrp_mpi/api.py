"""The three functions of the library."""

import contextlib
import logging
import os
import pickle
import signal
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Unpack

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.graph import PARTITION_ROLES
from qacrp_mpi.options import ModelOptions, Options, checked
from qacrp_mpi.result import Result, as_partition
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.run.observer import Observer


class _Logged(Observer):
    def note(self, text: str) -> None:
        logging.getLogger("qacrp_mpi").info(text)

    @contextlib.contextmanager
    def hearing_ctrl_c(self) -> Iterator[None]:
        """Python drops a KeyboardInterrupt that lands in a finalizer, and HDF5 and threads run many."""

        def interrupt(*_: object) -> None:
            self.stop_reason = "Ctrl-C"
            raise KeyboardInterrupt

        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self.stop_reason is not None:
            raise KeyboardInterrupt


def cluster(graph: Any = None, *, comm: Any = None, **options: Unpack[Options]) -> Result:
    """Find the groups in a network, and how many there are.

    `graph` is a networkx graph, a SciPy sparse matrix, an edge array, a data frame or a path. Options are
    the command line's flags with `_` for `-`; nothing is written unless `output` is given. What was read
    and assumed goes to the logger `qacrp_mpi`, at level INFO.

    With `comm`, an mpi4py communicator, all of its ranks call this together. Rank 0's graph and options
    count, and every rank gets the result, or the same `InputError`. Any other error on one rank, Ctrl-C
    too, aborts the MPI program, whose other ranks would wait for ever.

    Raises `InputError`, a `ValueError`, for a graph or an option that cannot be used.

    >>> import networkx as nx
    >>> result = cluster(nx.complete_bipartite_graph(8, 6), seed=1)
    >>> [sorted(nodes) for nodes in result.communities]
    [[0, 1, 2, 3, 4, 5, 6, 7], [8, 9, 10, 11, 12, 13]]
    """
    from qacrp_mpi.run.driver import run_job

    if comm is not None and not (comm and hasattr(comm, "Idup") and comm.Is_intra()):
        raise InputError(f"comm must be an mpi4py intracommunicator that holds this process, not {comm!r}")
    observer, ring = _Logged(), Ring(comm)
    values: dict[str, Any] = {}  # stay on rank 0: a partition may be large, or impossible to send
    given = {
        name: as_partition(value) if name in PARTITION_ROLES else value for name, value in options.items()
    }
    with contextlib.closing(ring), ring.failing_together():
        ring.from_root(lambda: values.update(checked(given)), also=TypeError)
        with observer.hearing_ctrl_c() if comm is None else contextlib.nullcontext():
            outcome = run_job(graph, values, ring, observer)
        if ring.size > 1:
            ring.from_root(lambda: _check_sendable(outcome))
        outcome = ring.share(outcome)
    assert outcome is not None
    return Result(*outcome)


def _check_sendable(outcome: object) -> None:
    try:
        pickle.dumps(outcome, 5, buffer_callback=lambda _: False)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"with comm=, nodes must be objects that pickle can send: {error}") from None


def score(graph: Any = None, labels: Any = None, **options: Unpack[ModelOptions]) -> float:
    """log p(graph, partition): higher is better. α and τ are maximised over where they are "auto".

    `labels` maps nodes to groups, or is a list of sets of nodes, or the path of a `node,cluster` file.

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
    return score_partition(graph, as_partition(labels), checked(options, ModelOptions), _Logged()).log_prob


def load(directory: str | os.PathLike[str]) -> Result:
    """The result of the run stored in a directory, finished or not.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result = cluster([("a", "b"), ("b", "c")], output=folder)
    ...     load(folder).labels == result.labels
    True
    """
    from qacrp_mpi.storage.directory import load_run

    return Result(load_run(Path(directory), lambda text: warnings.warn(text, stacklevel=5)), Path(directory))
