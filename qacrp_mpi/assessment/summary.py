"""A run in a few figures: for summary.json, and for a person at a terminal."""

import math
from typing import Any

import numpy as np

from qacrp_mpi.answer.consensus import stability
from qacrp_mpi.assessment.agreement import adjusted_mutual_information, normalized_mutual_information
from qacrp_mpi.assessment.cohesion import modularity
from qacrp_mpi.assessment.replicas import without_data
from qacrp_mpi.assessment.suspicions import advice, suspicions
from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.text import counted, printable
from qacrp_mpi.data.run import LEARNED_RANGE, Run
from qacrp_mpi.ring.sample import is_over

_MOST_LISTED = 12
_COLUMN_NOUNS = {"numbers": "numeric", "categories": "categorical", "counts": "count"}


def summarise(run: Run) -> dict[str, Any]:
    """The content of summary.json. It is strict JSON: a figure that is not finite is None."""
    summary = _figures(run)
    if not _is_table(run):
        summary["modularity"] = modularity(run.graph, run.answer.clusters)
    if (stable := stability(run)) is not None:
        summary["stability"] = stable.tolist()
    return summary | {"warnings": suspicions(run), "advice": advice(run)}


def _is_table(run: Run) -> bool:
    return run.features is not None and not len(run.graph.source)


def _figures(run: Run) -> dict[str, Any]:
    graph, settings, answer = run.graph, run.settings, run.answer
    unlinked = np.bincount(answer.clusters[without_data(run)])
    counts = [int(level.max(initial=-1)) + 1 for level in (answer.clusters, *answer.levels)]
    summary: dict[str, Any] = {
        "nodes": len(graph.nodes),
        "edges": len(graph.source),
        "directed": bool(graph.directed),
        "weighted": graph.weight is not None,
        "weights": None if graph.weight is None else settings.weights or "counts",
        "links": settings.links,
        "clusters": counts[0],
        "levels": counts,
        "log_prob": _finite(answer.log_prob),
        "one_cluster_log_prob": _finite(answer.one_cluster_log_prob),
        "alpha": _finite(answer.alpha),
        "tau": _finite(answer.values.get("tau")),
        "model": "mixture" if _is_table(run) else settings.model,  # `--model` is that of the links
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
    if graph.relation is not None:
        summary["relations"] = list(graph.relations)
    if (features := run.features) is not None:
        names = features.number_names, features.category_names, features.count_names
        summary["features"] = dict(zip(_COLUMN_NOUNS, map(len, names), strict=True))
    if answer.free_clusters is not None:
        summary |= {"free_clusters": answer.free_clusters, "free_log_prob": _finite(answer.free_log_prob)}
    if answer.samples is not None:
        summary |= _of_samples(answer.samples)
    if run.fixed is not None:
        groups, first_members = np.unique(run.fixed.groups, return_index=True)
        summary["fixed_groups"] = {
            run.fixed.names[group]: int(answer.clusters[member])
            for group, member in zip(groups, first_members, strict=True)
            if group >= 0
        }
    if run.truth is not None:
        summary |= _agreement(run.truth.groups, [answer.clusters, *answer.levels])
    return summary


def _of_samples(samples: Ints) -> dict[str, Any]:
    counts, times = np.unique(samples.max(axis=1) + 1, return_counts=True)
    shares = dict(zip(map(str, counts.tolist()), (times / len(samples)).tolist(), strict=True))
    return {"samples": len(samples), "cluster_counts": shares}


def _agreement(truth: Ints, levels: list[Ints]) -> dict[str, Any]:
    listed = truth >= 0
    figures: dict[str, Any] = {"nodes_with_known_group": int(listed.sum())}
    for measure in (adjusted_mutual_information, normalized_mutual_information):
        scores = [measure(truth[listed], level[listed]) if listed.any() else None for level in levels]
        figures |= {measure.__name__: scores[0], f"{measure.__name__}_by_level": scores}
    return figures


def link_noun(run: Run) -> str:
    """What the model reads of each node: "links", "out-links", "in-links", or "data" with features."""
    if run.features is not None:
        return "data"
    one_way = run.graph.directed and run.settings.links != "both"
    return f"{run.settings.links}-links" if one_way else "links"


def stopping_point(run: Run) -> str:
    """Where an unfinished run stopped, as words that follow "stopped"."""
    done = len(run.progress.history)
    if run.progress.searched:
        return after_the_search(run) + ", while the answer was being made" * is_over(
            run.progress, run.settings
        )
    if done:
        return f"after {done:,} of {counted(run.settings.sweeps, 'sweep')}"
    return "during the beam search" if run.settings.procedure.beam else "before the first sweep"


def after_the_search(run: Run) -> str:
    if run.settings.samples is None:
        return "after the search"
    drawn = 0 if run.progress.samples is None else len(run.progress.samples)
    return f"after the search and {drawn:,} of {counted(run.settings.samples, 'sample')}"


def describe(run: Run) -> str:
    """The few lines that a person reads when a run ends. They are ASCII, but for the user's own names."""
    summary = _figures(run)
    rows = _answer_rows(run, summary) | _model_rows(run, summary) | _group_rows(run, summary)
    width = max(map(len, rows))
    lines = [_headline(summary), *(f"  {name:{width}}  {value}" for name, value in rows.items())]
    if not summary["finished"]:
        lines.append(f"Stopped early, {stopping_point(run)}: this is the best answer so far.")
    if run.answer.is_draft:
        lacks = "" if run.settings.clusters is None else ", and not the number of clusters that was asked for"
        lines.append(f"It has no probabilities yet{lacks}.")
    return "\n".join([*lines, *advice(run)])


def _headline(summary: dict[str, Any]) -> str:
    clusters = counted(summary["clusters"], "cluster")
    if "features" in summary and not summary["edges"]:
        return f"{clusters} in {counted(summary['nodes'], 'row')}"
    kind = "weighted " * summary["weighted"] + ("directed" if summary["directed"] else "undirected")
    edges = counted(summary["edges"], f"{kind} edge")
    types = f" of {counted(len(summary['relations']), 'type')}" if "relations" in summary else ""
    return f"{clusters} in {counted(summary['nodes'], 'node')} and {edges}{types}"


def _answer_rows(run: Run, summary: dict[str, Any]) -> dict[str, str]:
    answer, sizes = run.answer, np.bincount(run.answer.clusters)
    # In a list, a comma parts the numbers and so cannot group their digits.
    rows = {"sizes": _listing([str(size) for size in sizes[:_MOST_LISTED]], len(sizes))}
    if answer.levels:
        rows["levels"] = ", ".join(map(str, summary["levels"])) + " clusters"
    rows["log p"] = f"{answer.log_prob:z,.3f}"
    if len(sizes) > 1 and answer.samples is None:  # faint groups are real, yet below one cluster
        rows["log p"] += f" ({_compared(answer.log_prob - answer.one_cluster_log_prob, 'one cluster')})"
    if answer.samples is not None:
        fewest, *_, most = [*summary["cluster_counts"]] * 2
        rows["samples"] = (
            f"{len(answer.samples):,}, with {fewest}{f' to {most}' * (fewest != most)} "
            f"{'cluster' if most == '1' else 'clusters'}; mean probability {answer.probability.mean():.2f}"
        )
    if answer.free_clusters is not None and answer.free_log_prob is not None:
        gain = answer.log_prob - answer.free_log_prob
        rows["free answer"] = (
            f"{counted(answer.free_clusters, 'cluster')} and log p {answer.free_log_prob:z,.3f}; this is "
            + (_compared(gain, "it") if round(gain, 1) else "as good")
        )
    return rows


def _compared(gain: float, other: str) -> str:
    if round(gain, 1) == 0:
        return f"{'no better than' if gain <= 0 else 'barely above'} {other}"
    return f"{abs(gain):,.1f} {'above' if gain >= 0 else 'below'} {other}"


def _model_rows(run: Run, summary: dict[str, Any]) -> dict[str, str]:
    settings, rows = run.settings, {}
    if summary["model"] != "mixture" and summary["edges"]:
        rows["model"] = settings.model
    if columns := summary.get("features"):
        kinds = [counted(count, f"{_COLUMN_NOUNS[kind]} column") for kind, count in columns.items() if count]
        rows["features"] = ", ".join(kinds) or "none that say anything"
    rows["alpha"] = _hyperparameter(run.answer.alpha, settings.alpha)
    for name, value in run.answer.values.items():
        rows[name] = _hyperparameter(value, settings.given.get(name, "auto"))
    if not summary["edges"] and "tau" in rows and run.features is None:
        rows["tau"] = "has no effect without edges"
    return rows


def _group_rows(run: Run, summary: dict[str, Any]) -> dict[str, str]:
    rows = {}
    if summary["nodes_without_links"]:
        rows[f"no {link_noun(run)}"] = places_of_unlinked(summary)
    if pinned := summary.get("fixed_groups"):
        places = [f"{printable(name)} is cluster {cluster}" for name, cluster in pinned.items()]
        rows["fixed groups"] = _listing(places[:_MOST_LISTED], len(places))
    if summary.get("nodes_with_known_group"):
        adjusted, normalized = (
            summary[f"{kind}_mutual_information_by_level"] for kind in ("adjusted", "normalized")
        )
        scores = [
            f"adjusted mutual information {one:z.3f}, normalized {other:.3f}"
            for one, other in zip(adjusted, normalized, strict=True)
        ]
        rows["known groups"] = f"{scores[0]}, over {counted(summary['nodes_with_known_group'], 'node')}"
        rows |= {f"  at level {level}": scores[level] for level in range(1, len(scores))}
    return rows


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
