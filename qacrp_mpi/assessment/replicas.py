"""How far the replicas agree with each other and with the answer."""

import itertools
from typing import NamedTuple

import numpy as np

from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.base.arrays import Bools, Floats, Longs
from qacrp_mpi.data.run import COMPARED_IN_REPORT, Run, compared_replicas

# The cost is nodes × replicas², and a sample this large is good to about the second decimal.
_MOST_NODES = 20_000

CLOSE, BROAD, APART = 0.9, 0.7, 0.5


class Consensus(NamedTuple):
    """Adjusted mutual information between the replicas' last partitions, over the nodes that have data."""

    replicas: Longs  # (r,) those compared: all, or some evenly spaced round the ring
    nodes: int  # how many they were compared on
    agreement: Floats  # (r + 1, r + 1) the answer comes last

    @property
    def between_replicas(self) -> float:
        return float(self.agreement[np.triu_indices(len(self.replicas), 1)].mean())

    @property
    def with_answer(self) -> float:
        return float(self.agreement[-1, :-1].mean())


def compare_replicas(run: Run, most_replicas: int = COMPARED_IN_REPORT) -> Consensus | None:
    """None when there is nothing to compare."""
    replicas = run.progress.replicas
    if len(replicas) < 2 or run.settings.procedure.beam or is_starting(run):
        return None
    if not len(nodes := compared_nodes(run)):
        return None
    chosen = np.array(compared_replicas(len(replicas), most_replicas))
    count = len(chosen)
    partitions = [replicas[index].seating[nodes] for index in chosen.tolist()] + [run.answer.clusters[nodes]]
    agreement = np.eye(count + 1)
    for one, other in itertools.combinations(range(count + 1), 2):
        alike = adjusted_mutual_information(partitions[one], partitions[other])
        agreement[one, other] = agreement[other, one] = alike
    return Consensus(chosen, len(nodes), agreement)


def compared_nodes(run: Run) -> Longs:
    """A node without data falls anywhere, which is no disagreement about the network."""
    nodes = np.flatnonzero(~without_data(run))
    return nodes if len(nodes) <= _MOST_NODES else np.random.default_rng(0).choice(nodes, _MOST_NODES, False)


def is_starting(run: Run) -> bool:
    return any(replica.starting or (replica.seating < 0).any() for replica in run.progress.replicas)


def without_data(run: Run) -> Bools:
    """The nodes of which the model reads no link and no feature, so that nothing says where they go."""
    graph, features = run.graph, run.features
    links = run.settings.links if graph.directed else "both"
    blank = np.ones(len(graph.nodes), dtype=np.bool_)
    if links != "in":
        blank[graph.source] = False
    if links != "out":
        blank[graph.target] = False
    if features is not None:
        blank &= np.isnan(features.numbers).all(axis=1) & (features.categories < 0).all(axis=1)
        blank &= np.diff(features.counts.starts) == 0
    return blank
