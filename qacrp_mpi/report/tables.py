"""The rows of the report's tables. Names stay raw here; the template makes them text."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from qacrp_mpi.assessment.suspicions import suspicions
from qacrp_mpi.data.run import Run
from qacrp_mpi.report.marks import Mark, feature_marks, type_marks
from qacrp_mpi.report.roles import Profile, Share, largest_shares, profile_clusters
from qacrp_mpi.report.structure import Structure

MOST_ROWS, TOP_MEMBERS = 2_000, 4
_UNCERTAIN_NODES = 20
CERTAIN = 0.99


class ClusterRow(NamedTuple):
    cluster: int
    size: int
    joins: int  # clusters of level 0
    part_of: int | None  # a cluster of the next level
    profile: Profile
    marks: list[Mark]  # among the features
    types: list[Mark]  # of edge
    members: list[Hashable]  # best-connected first
    pinned: list[str]  # the fixed groups in it
    known: tuple[str, float] | None  # the commonest known group, and its share of the members that have one


class NodeRow(NamedTuple):
    node: Hashable
    alike: int  # other nodes with the same cluster and probability
    cluster: int
    probability: float
    degree: float
    neighbours: list[Share]  # the clusters at the other ends of its links


def cluster_rows(structure: Structure, most: int) -> list[ClusterRow]:
    """A row for each of the `most` largest clusters."""
    run = structure.run
    pinned: dict[int, list[str]] = {}
    if run.fixed is not None:
        for group, member in zip(*np.unique(run.fixed.groups, return_index=True), strict=True):
            if group >= 0:
                pinned.setdefault(int(structure.clusters[member]), []).append(run.fixed.names[group])
    features, types, rows = feature_marks(structure, most), type_marks(structure, most), []
    coarser = run.answer.levels[structure.level :]
    for cluster, profile in enumerate(profile_clusters(structure, most)):
        members = structure.members(cluster)
        known = None
        if run.truth is not None and (groups := run.truth.groups[members]).max() >= 0:
            commonest = largest_shares(np.bincount(groups[groups >= 0]).astype(np.float64))[0]
            known = run.truth.names[commonest.owner], commonest.share
        rows.append(
            ClusterRow(
                cluster=cluster,
                size=len(members),
                joins=len(np.unique(run.answer.clusters[members])),
                part_of=int(coarser[0][members[0]]) if coarser else None,
                profile=profile,
                marks=features[cluster],
                types=types[cluster],
                members=[run.graph.nodes[member] for member in members[:TOP_MEMBERS].tolist()],
                pinned=pinned.get(cluster, []),
                known=known,
            )
        )
    return rows


def stabilities(structure: Structure, finest: Sequence[float]) -> list[float]:
    """From those of level 0: for each cluster, the mean over its nodes."""
    if not structure.level:
        return list(finest)
    by_node = np.asarray(finest)[structure.run.answer.clusters]
    return (np.bincount(structure.clusters, by_node) / structure.sizes).tolist()


def uncertain_rows(structure: Structure) -> list[NodeRow]:
    """The least certain nodes. Those without data are left out, or they would be all there is to see."""
    graph, answer = structure.run.graph, structure.run.answer
    doubtful = np.flatnonzero(structure.has_data & (answer.probability < CERTAIN))
    # Nodes with the same links tie, and hundreds can share one link: they get one row between them.
    keys = np.round(answer.probability[doubtful] * 1e9).astype(np.int64) * structure.count
    _, firsts, ties = np.unique(keys + answer.clusters[doubtful], return_index=True, return_counts=True)
    chosen = doubtful[firsts[:_UNCERTAIN_NODES]]
    is_chosen = np.zeros(len(graph.nodes), dtype=np.bool_)
    is_chosen[chosen] = True
    links = structure.links.where(is_chosen[structure.links.source] | is_chosen[structure.links.target])
    rows = []
    for node, tied in zip(chosen.tolist(), ties, strict=False):
        out, back = links.where(links.source == node), links.where(links.target == node)
        others = answer.clusters[np.concatenate([out.target, back.source])]
        amounts = np.bincount(others, np.concatenate([out.weight, back.weight])).astype(np.float64)
        cluster, probability = int(answer.clusters[node]), float(answer.probability[node])
        degree, neighbours = structure.degree[node], largest_shares(amounts)
        rows.append(NodeRow(graph.nodes[node], int(tied) - 1, cluster, probability, degree, neighbours))
    return rows


def warning_lines(run: Run) -> list[str]:
    """What makes the answer suspect, and then what was ignored or guessed on the way in."""
    return [*suspicions(run), *run.graph.cautions, *(run.features.cautions if run.features else ())]
