"""The rows of the report's tables. Names stay raw here; the template makes them text."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.text import counted
from qacrp_mpi.report.roles import Profile, Share, largest_shares
from qacrp_mpi.report.structure import Structure
from qacrp_mpi.run.summary import link_noun

_SYMBOLS = {"tau": "τ"}

_MEMBERS = 4
_UNCERTAIN_NODES = 20
_CERTAIN = 0.99


class ClusterRow(NamedTuple):
    cluster: int
    size: int
    profile: Profile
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


def cluster_rows(structure: Structure, profiles: list[Profile], fixed: dict[str, int]) -> list[ClusterRow]:
    """A row for each cluster that has a profile."""
    run = structure.run
    pinned: dict[int, list[str]] = {}
    for name, cluster in fixed.items():
        pinned.setdefault(cluster, []).append(name)
    rows = []
    for cluster, profile in enumerate(profiles):
        members = structure.members(cluster)
        known = None
        if run.truth is not None and (groups := run.truth.groups[members]).max() >= 0:
            commonest = largest_shares(np.bincount(groups[groups >= 0]).astype(np.float64))[0]
            known = run.truth.names[commonest.owner], commonest.share
        leaders = [run.graph.nodes[member] for member in members[:_MEMBERS].tolist()]
        rows.append(ClusterRow(cluster, len(members), profile, leaders, pinned.get(cluster, []), known))
    return rows


def uncertain_rows(structure: Structure) -> list[NodeRow]:
    """The least certain nodes. Those without links are left out, or they would be all there is to see."""
    graph, answer = structure.run.graph, structure.run.answer
    doubtful = np.flatnonzero(structure.linked & (answer.probability < _CERTAIN))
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


def setting_rows(structure: Structure) -> dict[str, str]:
    """What a reader needs to repeat the run."""
    run = structure.run
    settings = run.settings
    rows = {
        "Method": settings.method + (", as published" if settings.paper else ""),
        "α": f"{run.answer.alpha:.4g} ({'learned' if settings.alpha == 'auto' else 'fixed'})",
        **{
            _SYMBOLS.get(
                name, name
            ): f"{value:.4g} ({'learned' if settings.given.get(name, 'auto') == 'auto' else 'fixed'})"
            for name, value in run.answer.values.items()
        },
    }
    if run.graph.directed:
        rows["Clustered by"] = "in-links and out-links" if settings.links == "both" else link_noun(run)
    if settings.method == "beam":
        rows["Beam width"] = f"{settings.beam_width:,}"
    else:
        rows["Replicas"] = f"{settings.replicas:,}"
        rows["Sweeps"] = f"{len(run.progress.history):,} of {settings.sweeps:,}"
    if settings.method in ("qa", "sa"):
        rows["Schedule"] = f"{settings.schedule}, β₀/m = {settings.beta0:.4g}"
    if run.progress.gamma0 is not None:
        rows["Γ₀"] = f"{run.progress.gamma0:.4g}"
    for name, partition in (("Started from", run.init), ("Pinned", run.fixed)):
        if partition is not None:
            nodes = counted(int((partition.groups >= 0).sum()), "node")
            rows[name] = f"{nodes} in {counted(len(partition.names), 'group')}"
    rows["Seed"] = str(settings.seed)
    rows["Time"] = f"{run.seconds:,.1f} s on {counted(run.ranks, 'rank')}"
    rows["Version"] = run.version
    return rows
