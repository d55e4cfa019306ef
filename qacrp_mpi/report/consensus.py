"""How far the replicas agree with each other and with the answer, and what to do if they do not."""

import itertools
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Longs
from qacrp_mpi.data.run import Run, compared_replicas
from qacrp_mpi.report.structure import Structure
from qacrp_mpi.run.agreement import adjusted_mutual_information

# The cost is nodes × replicas², and a sample this large is good to about the second decimal.
_MOST_NODES = 20_000

CLOSE, BROAD = 0.9, 0.7


class Consensus(NamedTuple):
    """Adjusted mutual information between the replicas' last partitions, over the nodes that have links."""

    replicas: Longs  # (r,) those compared: all, or some evenly spaced round the ring
    nodes: int  # how many they were compared on
    agreement: Floats  # (r + 1, r + 1) the answer comes last

    @property
    def between_replicas(self) -> float:
        return float(self.agreement[np.triu_indices(len(self.replicas), 1)].mean())

    @property
    def with_answer(self) -> float:
        return float(self.agreement[-1, :-1].mean())


def compare_replicas(structure: Structure) -> Consensus | None:
    """None when there is nothing to compare."""
    run = structure.run
    replicas = run.progress.replicas
    # A node without links falls anywhere, which is no disagreement about the network.
    nodes = np.flatnonzero(structure.linked)
    if len(replicas) < 2 or run.settings.method == "beam" or _starting(run) or not len(nodes):
        return None
    if len(nodes) > _MOST_NODES:
        nodes = np.random.default_rng(0).choice(nodes, _MOST_NODES, replace=False)
    chosen = np.array(compared_replicas(len(replicas)))
    count = len(chosen)
    partitions = [replicas[index].seating[nodes] for index in chosen.tolist()] + [run.answer.clusters[nodes]]
    agreement = np.eye(count + 1)
    for one, other in itertools.combinations(range(count + 1), 2):
        alike = adjusted_mutual_information(partitions[one], partitions[other])
        agreement[one, other] = agreement[other, one] = alike
    return Consensus(chosen, len(nodes), agreement)


def _starting(run: Run) -> bool:
    return any(replica.starting or (replica.seating < 0).any() for replica in run.progress.replicas)


def verdict(run: Run, consensus: Consensus | None) -> str:
    """One sentence on whether the search can be trusted to have settled."""
    if consensus is None:
        if run.settings.method == "beam":
            return "Beam search has no replicas, so nothing checks this answer."
        if len(run.progress.replicas) < 2:
            return "There was only one replica, so nothing checks this answer."
        if _starting(run):
            return "The replicas were still building their first partitions, so they cannot be compared yet."
        return "There are no links for the replicas to agree on."
    level = consensus.between_replicas
    words = "agree closely" if level >= CLOSE else "agree in outline only" if level >= BROAD else "disagree"
    return (
        f"The {len(run.progress.replicas):,} replicas of the search {words}: their adjusted mutual "
        f"information is {level:.2f} with each other and {consensus.with_answer:.2f} with the answer, "
        "where 1 is the same partition and 0 is chance."
    )


def advice(run: Run, consensus: Consensus | None) -> list[str]:
    """What to try next, most useful first. Flags stand between backticks."""
    settings = run.settings
    if not run.progress.finished:
        return ["Run the same command again with `--resume` and this directory as `--output` to finish."]
    if not len(run.graph.source):
        return []
    if consensus is None:
        return [
            "Run `--method qa` with `--replicas 16` to see whether several searches reach the same answer."
        ]
    reseed = (
        f"Run again with `--seed {settings.seed + 1}` and compare: trust the clusters that both runs find."
    )
    if consensus.between_replicas >= CLOSE:
        return [f"These replicas were coupled, which helps them agree. {reseed}"] * (settings.method == "qa")
    steps = []
    if settings.method == "gibbs":
        steps.append("Gibbs sampling never cools, so its replicas keep moving. `--method qa` seeks the best.")
    if settings.paper:
        steps.append("Leave out `--paper`: the published search moves one node at a time, and gets stuck.")
    steps.append(
        f"Search longer and wider, with `--sweeps {max(4 * settings.sweeps, 30)}` "
        f"and `--replicas {2 * settings.replicas}`."
    )
    if settings.given.get("tau", "auto") != "auto":
        steps.append("Try `--tau auto`: a τ that is too small cuts real groups at arbitrary places.")
    steps.append(reseed)
    steps.append(
        "If log p no longer rises, several partitions fit about equally well, and this is one of them."
    )
    return steps
