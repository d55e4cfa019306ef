"""A run in a few figures: for summary.json, and for a person at a terminal."""

import math
from typing import Any

import numpy as np

from qacrp_mpi.base.arrays import Bools
from qacrp_mpi.base.text import counted, printable
from qacrp_mpi.data.run import LEARNED_RANGE, Run
from qacrp_mpi.run.agreement import adjusted_mutual_information, normalized_mutual_information

_MOST_LISTED = 12


def summarise(run: Run) -> dict[str, Any]:
    """The content of summary.json. It is strict JSON: a figure that is not finite is None."""
    graph, settings, answer = run.graph, run.settings, run.answer
    unlinked = np.bincount(answer.clusters[without_links(run)])
    summary: dict[str, Any] = {
        "nodes": len(graph.nodes),
        "edges": len(graph.source),
        "directed": bool(graph.directed),
        "weighted": graph.weight is not None,
        "links": settings.links,
        "clusters": int(answer.clusters.max(initial=-1)) + 1,
        "log_prob": _finite(answer.log_prob),
        "one_cluster_log_prob": _finite(answer.one_cluster_log_prob),
        "alpha": _finite(answer.alpha),
        "tau": _finite(answer.values.get("tau")),
        "model": settings.model,
        "parameters": {name: _finite(value) for name, value in answer.values.items()},
        "method": settings.method,
        "paper": bool(settings.paper),
        "gamma0": _finite(run.progress.gamma0),
        "seed": int(settings.seed),
        "replicas": int(settings.replicas),
        "ranks": int(run.ranks),
        "sweeps": int(settings.sweeps),
        "sweeps_done": len(run.progress.history),
        "finished": bool(run.progress.finished),
        "seconds": _finite(run.seconds),
        "version": run.version,
        "nodes_without_links": int(unlinked.sum()),
        "clusters_of_nodes_without_links": [
            {"cluster": int(cluster), "nodes": int(unlinked[cluster])} for cluster in np.flatnonzero(unlinked)
        ],
    }
    if run.fixed is not None:
        groups, first_members = np.unique(run.fixed.groups, return_index=True)
        summary["fixed_groups"] = {
            run.fixed.names[group]: int(answer.clusters[member])
            for group, member in zip(groups, first_members, strict=True)
            if group >= 0
        }
    if run.truth is not None:
        listed = run.truth.groups >= 0
        pair = run.truth.groups[listed], answer.clusters[listed]
        comparable = bool(listed.any())
        summary["nodes_with_known_group"] = int(listed.sum())
        summary["adjusted_mutual_information"] = adjusted_mutual_information(*pair) if comparable else None
        summary["normalized_mutual_information"] = (
            normalized_mutual_information(*pair) if comparable else None
        )
    return summary


def without_links(run: Run) -> Bools:
    """The nodes whose row of the count matrix is empty, so that nothing in the data says where they go."""
    graph = run.graph
    links = run.settings.links if graph.directed else "both"
    unlinked = np.ones(len(graph.nodes), dtype=np.bool_)
    if links != "in":
        unlinked[graph.source] = False
    if links != "out":
        unlinked[graph.target] = False
    return unlinked


def link_noun(run: Run) -> str:
    """What the model reads of each node: "links", "out-links" or "in-links"."""
    one_way = run.graph.directed and run.settings.links != "both"
    return f"{run.settings.links}-links" if one_way else "links"


def stopping_point(run: Run) -> str:
    """Where an unfinished run stopped, as words that follow "stopped"."""
    done = len(run.progress.history)
    if done:
        return f"after {done:,} of {counted(run.settings.sweeps, 'sweep')}"
    return "during the beam search" if run.settings.method == "beam" else "before the first sweep"


def describe(run: Run) -> str:
    """The few lines that a person reads when a run ends. They are ASCII, but for the user's own names."""
    summary, answer = summarise(run), run.answer
    kind = ("weighted " if summary["weighted"] else "") + (
        "directed" if summary["directed"] else "undirected"
    )
    gain = answer.log_prob - answer.one_cluster_log_prob
    comparison = f" ({abs(gain):,.1f} {'above' if gain >= 0 else 'below'} one cluster)"
    if round(gain, 1) == 0:
        comparison = " (no better than one cluster)" if gain <= 0 else " (barely above one cluster)"
    sizes = np.bincount(answer.clusters)
    rows = {
        "sizes": _listing([f"{size:,}" for size in sizes[:_MOST_LISTED]], len(sizes)),
        "log p": f"{answer.log_prob:z,.3f}{comparison if len(sizes) > 1 else ''}",
        "alpha": _hyperparameter(answer.alpha, run.settings.alpha),
        **{
            name: _hyperparameter(value, run.settings.given.get(name, "auto"))
            for name, value in answer.values.items()
        },
    }
    if not summary["edges"] and "tau" in rows:
        rows["tau"] = "has no effect without edges"
    if summary["nodes_without_links"]:
        rows[f"no {link_noun(run)}"] = places_of_unlinked(summary)
    if pinned := summary.get("fixed_groups"):
        places = [f"{printable(name)} is cluster {cluster}" for name, cluster in pinned.items()]
        rows["fixed groups"] = _listing(places[:_MOST_LISTED], len(places))
    if summary.get("nodes_with_known_group"):
        rows["known groups"] = (
            f"adjusted mutual information {summary['adjusted_mutual_information']:.3f}, normalized "
            f"{summary['normalized_mutual_information']:.3f}, "
            f"over {counted(summary['nodes_with_known_group'], 'node')}"
        )
    width = max(map(len, rows))
    lines = [
        f"{counted(len(sizes), 'cluster')} in {counted(summary['nodes'], 'node')} "
        f"and {counted(summary['edges'], kind + ' edge')}",
        *(f"  {name:{width}}  {value}" for name, value in rows.items()),
    ]
    if summary["finished"] and len(sizes) == 1 and summary["edges"]:
        lines.append("No division was found that explains the links better than one cluster does.")
    if not summary["finished"]:
        lines.append(f"Stopped early, {stopping_point(run)}: this is the best answer so far.")
    return "\n".join(lines)


def places_of_unlinked(summary: dict[str, Any]) -> str:
    """How many nodes have no links and where they went, such as "3 nodes, in cluster 0"."""
    places = sorted(summary["clusters_of_nodes_without_links"], key=lambda place: -place["nodes"])
    nodes = counted(summary["nodes_without_links"], "node")
    if len(places) == 1:
        return f"{nodes}, in cluster {places[0]['cluster']}"
    shown = [f"{place['nodes']:,} in cluster {place['cluster']}" for place in places[:4]]
    if rest := places[4:]:
        shown.append(f"{sum(place['nodes'] for place in rest):,} in {counted(len(rest), 'other')}")
    return f"{nodes}: {', '.join(shown)}"


def _listing(shown: list[str], total: int) -> str:
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def _hyperparameter(value: float, setting: float | str) -> str:
    if setting != "auto":
        return f"{value:.4g}"
    at_bound = any(math.isclose(value, bound, rel_tol=1e-3) for bound in LEARNED_RANGE)
    return f"{value:.4g} (learned{'; the end of its range' if at_bound else ''})"


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
