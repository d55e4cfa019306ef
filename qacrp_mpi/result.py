"""What `cluster` and `load` give back."""

import copy
import os
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from qacrp_mpi.assessment.summary import describe, summarise
from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.read_only import ReadOnlyDict
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.run import Run
from qacrp_mpi.options.keywords import with_keywords
from qacrp_mpi.reading.label_order import Ordered, nodes_in_order
from qacrp_mpi.run.caller import Caller

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame
    from scipy.sparse import csr_array

    from qacrp_mpi.run.links import Links


class _MembershipBytes(bytes):
    """What a `membership` array lies over. It cannot be written to, and it tells the array from any other."""


def as_partition(given: Any) -> Any:
    """A result, or its membership, in a form that the readers take. Anything else stays as it is."""
    if isinstance(given, Result):
        return given.labels
    if isinstance(given, np.ndarray) and isinstance(given.base, _MembershipBytes):
        return Ordered(given.tolist())
    return given


def _pandas(method: str) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError(f"{method}() needs pandas: pip install pandas") from error
    return pandas


class Result:
    """The clusters of a network or a table. It cannot be changed, and it can be pickled.

    Clusters are numbered from 0, largest first. Nodes stand in the order of your graph, matrix or table,
    and sorted if you gave only edges. `print(result)` gives a short summary.

    >>> import networkx as nx
    >>> import qacrp_mpi
    >>> graph = nx.compose(nx.complete_graph("abcdefgh"), nx.complete_graph("uvwxyz"))
    >>> result = qacrp_mpi.cluster(graph, seed=1)
    >>> result.labels["a"], result.labels["z"]
    (0, 1)
    >>> result.n_clusters, result.sizes, result.membership.tolist()
    (2, [8, 6], [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1])
    >>> sorted(result.communities[1])
    ['u', 'v', 'w', 'x', 'y', 'z']
    >>> round(nx.community.modularity(graph, result.communities), 2)
    0.45
    >>> result.block_matrix.tolist()
    [[56, 0], [0, 30]]
    >>> list(result.to_frame().columns)
    ['node', 'cluster', 'probability']
    """

    _run: Run
    _directory: Path | None
    _level: int | None  # None is level 0, but leaves the report to choose where it opens

    def __init__(self, run: Run, directory: Path | None = None, level: int | None = None) -> None:
        vars(self).update(_run=run, _directory=directory, _level=level)

    @property
    def labels(self) -> Mapping[Any, int]:
        """Each node's cluster, as a read-only dict keyed by your own nodes."""
        return self._labels

    @property
    def membership(self) -> NDArray[np.int64]:
        """Each node's cluster, as a read-only array in the order of `labels`."""
        return np.frombuffer(self._membership, dtype=np.int64)

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return int(self._clusters.max(initial=-1)) + 1

    @property
    def sizes(self) -> list[int]:
        """The number of nodes in each cluster, largest first."""
        return np.bincount(self._clusters).tolist()

    @property
    def levels(self) -> list[Mapping[Any, int]]:
        """Each level's labels, finest first: each level joins whole clusters of the one before."""
        return list(self._levels)

    @property
    def communities(self) -> list[set[Any]]:
        """Each cluster's nodes, largest cluster first, as networkx has it. Every use builds a new list."""
        communities: list[set[Any]] = [set() for _ in range(self.n_clusters)]
        for node, cluster in self._labels.items():
            communities[cluster].add(node)
        return communities

    @property
    def probabilities(self) -> Mapping[Any, float]:
        """The probability of each node's cluster, as a read-only dict.

        It is the share of the `samples` that put the node there. Without any, it takes every other node's
        cluster as given.
        """
        return self._probabilities

    @property
    def samples(self) -> NDArray[np.int32] | None:
        """A new S × N array with a sampled partition in each row, in the order of `labels`; or None.

        Each row numbers its own clusters.
        """
        samples = self._run.answer.samples
        return None if samples is None else self._in_order(samples.T).T.copy()

    @property
    def soft_membership(self) -> "csr_array | None":
        """A new sparse N × K array: the share of the `samples` that put each node in each cluster; or None.

        A row adds up to less than 1 where samples put the node in a group that is none of these.
        """
        shares = self._shares
        return None if shares is None else self._in_order(shares).copy()

    @property
    def log_prob(self) -> float:
        """log p(data, clusters) in nats; higher is better. `score` gives it for any other partition."""
        return float(self._run.answer.log_prob)

    @property
    def alpha(self) -> float:
        """The concentration α behind `log_prob`, given or learned."""
        return float(self._run.answer.alpha)

    @property
    def tau(self) -> float | None:
        """The mixture's smoothing τ behind `log_prob`, given or learned; None under another model."""
        return self._run.answer.values.get("tau")

    @property
    def parameters(self) -> dict[str, float]:
        """The model's values behind `log_prob` by name, given or learned, as a new dict."""
        return {name: float(value) for name, value in self._run.answer.values.items()}

    @property
    def block_matrix(self) -> NDArray[Any]:
        """A read-only K × K array: entry [k, l] counts the links from cluster k to cluster l.

        It is the adjacency matrix summed over clusters. An undirected edge is a link each way, so one
        inside a cluster adds 2 to the diagonal (a self-loop adds 1). Weights are summed if they were used.
        """
        return self._block_matrix.view()

    @property
    def finished(self) -> bool:
        """False if the search stopped early; this is then the best answer so far."""
        return bool(self._run.progress.finished)

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds, as a new dict."""
        return copy.deepcopy(self._summary)

    @property
    def directory(self) -> Path | None:
        """Where the run's files are, or None if it wrote none."""
        return self._directory

    def at_level(self, level: int) -> "Result":
        """The same run with the clusters of one of its `levels`, which keep their numbers.

        `log_prob`, `summary` and `samples` stay those of level 0. So do the probabilities of a run without
        samples; a node is at least as likely to be in a coarser cluster.
        """
        from qacrp_mpi.report.structure import clusters_at

        clusters_at(self._run, level)  # refuses a level that the run lacks
        return Result(self._run, self._directory, int(level))

    def describe(self) -> "DataFrame":
        """A new pandas data frame with a row for each cluster, and the columns of the report's table."""
        from qacrp_mpi.report.frame import cluster_columns

        return _pandas("describe").DataFrame(cluster_columns(self._run, self._level or 0))

    def to_frame(self) -> "DataFrame":
        """A new pandas data frame with the columns of clusters.csv: node, cluster and probability."""
        pandas = _pandas("to_frame")
        nodes = list(self._nodes)
        # Left to itself, pandas would turn the nodes 1 and 2.5 into 1.0 and 2.5.
        mixed = len(set(map(type, nodes))) > 1
        return pandas.DataFrame(
            {
                "node": pandas.Series(nodes, dtype=object if mixed else None),
                "cluster": self.membership.copy(),
                "probability": self._in_order(self._probability).copy(),
            }
        )

    def link_scores(self, pairs: Any) -> NDArray[np.float64]:
        """A score for each (source, target) of your own nodes: the higher, the likelier a link."""
        from qacrp_mpi.run.links import link_scores

        with (caller := Caller(self._with_keywords)).attending():
            return link_scores(self._run, pairs, caller)

    def missing_links(self, n: int = 100) -> "Links":
        """The `n` likeliest links that the network lacks, as a list of (source, target, score), best first.

        Typed edges add the likeliest type. The list's `auc` says how well such scores find hidden edges.
        """
        from qacrp_mpi.run.links import missing_links

        with (caller := Caller(self._with_keywords)).attending():
            return missing_links(self._run, n, caller)

    def figures(self, level: int | None = None) -> dict[str, "Figure"]:
        """The report's pictures of this level or another, as new matplotlib figures, unknown to pyplot.

        The names are "network", "adjacency", "blocks", "sizes" and "certainty"; "trace" if the search
        made a sweep; "replicas" if it had more than one replica; "levels" and "relations" if there are any;
        "counts" with samples. A plain table has "projection" in place of the first three.
        """
        from qacrp_mpi.report.figures import draw_figures

        return draw_figures(self._run, (self._level or 0) if level is None else level)

    def report(
        self, path: str | os.PathLike[str], *, level: int | None = None, overwrite: bool = False
    ) -> Path:
        """Write the report, one HTML file, and return its path.

        It holds every level, and opens at `level`, at that of `at_level`, or at the finest legible one.
        It replaces an earlier report. Any other file at `path` is refused, unless you say `overwrite`.
        """
        from qacrp_mpi.report.page import render
        from qacrp_mpi.report.saving import page_path
        from qacrp_mpi.storage.files import replace_file

        page = page_path(path, overwrite=overwrite)
        level = self._level if level is None else level
        replace_file(page, render(self._run, level, self._with_keywords).encode())
        return page

    def _with_keywords(self, message: str) -> str:
        return with_keywords(message, [self._run.name])

    @property
    def _clusters(self) -> Ints:
        return self._run.answer.levels[self._level - 1] if self._level else self._run.answer.clusters

    @cached_property
    def _shares(self) -> "csr_array | None":
        from scipy.sparse import csr_array

        from qacrp_mpi.answer.consensus import soft_membership

        shares = soft_membership(self._run)
        if shares is None or not self._level:
            return shares
        holders = self._clusters[np.unique(self._run.answer.clusters, return_index=True)[1]]
        return shares @ csr_array((np.ones(len(holders)), (np.arange(len(holders)), holders)))

    @property
    def _probability(self) -> NDArray[Any]:
        if not self._level or self._shares is None:
            return self._run.answer.probability
        return np.minimum(self._shares[np.arange(len(self._clusters)), self._clusters], 1)

    @cached_property
    def _nodes(self) -> Sequence[Hashable]:
        return nodes_in_order(self._run.graph)

    def _in_order(self, values: NDArray[Any]) -> NDArray[Any]:
        order = self._run.graph.order
        return values if order is None else values[order]

    @cached_property
    def _membership(self) -> _MembershipBytes:
        return _MembershipBytes(self._in_order(self._clusters).astype(np.int64).tobytes())

    @cached_property
    def _levels(self) -> list[ReadOnlyDict]:
        return [self._by_node(level) for level in (self._run.answer.clusters, *self._run.answer.levels)]

    @cached_property
    def _labels(self) -> ReadOnlyDict:
        return self._by_node(self._clusters)

    @cached_property
    def _probabilities(self) -> ReadOnlyDict:
        return self._by_node(self._probability)

    def _by_node(self, values: NDArray[Any]) -> ReadOnlyDict:
        return ReadOnlyDict(zip(self._nodes, self._in_order(values).tolist(), strict=True))

    @cached_property
    def _summary(self) -> dict[str, Any]:
        return summarise(self._run)

    @cached_property
    def _block_matrix(self) -> NDArray[Any]:
        graph, clusters, count = self._run.graph, self._clusters, self.n_clusters
        weight = np.ones(len(graph.source), dtype=np.int64) if graph.weight is None else graph.weight
        source, target = clusters[graph.source], clusters[graph.target]
        links = np.zeros((count, count), dtype=weight.dtype)
        np.add.at(links, (source, target), weight)
        if not graph.directed:
            np.add.at(links, (target, source), weight * (graph.source != graph.target))
        # An array over bytes cannot be made writeable again.
        return np.frombuffer(links.tobytes(), dtype=links.dtype).reshape(count, count)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a result cannot be changed")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a result cannot be changed")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._run, self._directory, self._level)

    def __repr__(self) -> str:
        score = f" at level {self._level}" if self._level else f", log p {self.log_prob:z,.3f}"
        return (
            f"<Result: {counted(self.n_clusters, 'cluster')} in "
            f"{counted(len(self._run.graph.nodes), 'node')}{score}"
            f"{'' if self.finished else ', stopped early'}>"
        )

    def __str__(self) -> str:
        text = describe(self._run)
        for line in text.splitlines():
            if "--" in line and not line.startswith(" "):  # an indented line may hold the user's names
                text = text.replace(line, self._with_keywords(line))
        if not self._level:
            return text
        sizes = ", ".join(map(str, self.sizes[:12])) + ", ..." * (self.n_clusters > 12)
        return (
            f"{counted(self.n_clusters, 'cluster')} at level {self._level}\n  sizes  {sizes}\n"
            f"Level 0 has {text}"
        )

    def _repr_html_(self) -> str:
        from qacrp_mpi.report.card import render_card

        return render_card(self._run, self._level or 0, str(self), self._with_keywords)
