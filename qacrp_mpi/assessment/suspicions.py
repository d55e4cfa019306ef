"""Warnings about an answer that may be of no use, each with what to try."""

import numpy as np

from qacrp_mpi.answer.pieces import evidence
from qacrp_mpi.assessment.chains import chain_agreement
from qacrp_mpi.assessment.cohesion import with_stray_members
from qacrp_mpi.assessment.replicas import APART, compare_replicas, without_data
from qacrp_mpi.base.arrays import Longs
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.run import COMPARED_IN_SUMMARY, LEAST_EVIDENCE, Run
from qacrp_mpi.search.chains import is_exact

_MOST_CLUSTERS_PER_NODE = 0.5
_TINY_ROWS, _TINY_SHARE = (
    (2, 10),
    0.01,
)  # a tiny cluster has up to that share of the rows, within those bounds
_MANY_TINY = 10  # clusters
_FOR_COMMUNITIES = (
    "The mixture groups nodes that link to the same others, whether or not they link to each other; "
    "for groups that link among themselves, try --model communities."
)


def suspicions(run: Run) -> list[str]:
    """Whole sentences, in ASCII, with flags as on the command line. A healthy run has none."""
    if not run.progress.finished and not run.progress.history:  # a start says nothing of the answer
        return []
    sizes = np.bincount(run.answer.clusters[~without_data(run)])
    sizes = sizes[sizes > 0]
    if sizes.sum() < 2:
        return []
    if run.answer.faint_groups:
        return [_faint_groups(run, sizes)]
    degenerate = _one_cluster(run) if len(sizes) == 1 else _nodes_alone(run, sizes)
    if degenerate or len(sizes) == 1:  # the other warnings would only follow from it
        return [degenerate] if degenerate else []
    if run.answer.samples is None:
        texts = [_little_evidence(run), _tiny_clusters(run, sizes), _disagreement(run)]
    else:
        texts = [_tiny_clusters(run, sizes), _chains_apart(run)]
    return [text for text in texts if text]


def advice(run: Run) -> list[str]:
    """On an answer that is sound, but perhaps not of the kind that was wanted."""
    return _on_rough_samples(run) + _on_scattered_clusters(run)


def _on_rough_samples(run: Run) -> list[str]:
    samples = run.answer.samples
    if samples is None or not len(run.graph.source) or is_exact(samples.shape[1], int(samples.max()) + 1):
        return []
    return [
        "The samples are approximate: among so many nodes and clusters, a node weighs only the clusters that "
        "its links point to and a few more, so the probabilities are too high."
    ]


def _on_scattered_clusters(run: Run) -> list[str]:
    if not (run.progress.finished and _may_want_communities(run)):
        return []
    sizes = np.bincount(run.answer.clusters[has_data := ~without_data(run)])
    groups = np.flatnonzero(sizes > 1)
    scattered = np.isin(groups, with_stray_members(run.graph, run.answer.clusters, has_data))
    if len(groups) < 2 or scattered.mean() <= 0.5:
        return []
    return [f"Most clusters are not connected inside, as with sides or roles. {_FOR_COMMUNITIES}"]


def _may_want_communities(run: Run) -> bool:
    return run.settings.model == "mixture" and len(run.graph.source) > 0


def _tiny_clusters(run: Run, sizes: Longs) -> str | None:
    """Only in a table: a network's small components and cliques are rightly small clusters."""
    largest = int(np.clip(_TINY_SHARE * sizes.sum(), *_TINY_ROWS))
    tiny = int(np.count_nonzero(sizes <= largest))
    if len(run.graph.source) or run.settings.clusters is not None or tiny < max(_MANY_TINY, len(sizes) / 2):
        return None
    steps = [
        *["a coarser level"] * bool(run.answer.levels),
        _count_step(run, "for a number of your choice"),
        "--feature-kinds to ignore columns that are noise or nearly ids",
    ]
    return (
        f"Many clusters are tiny: {tiny:,} of the {len(sizes):,} have at most {largest} rows, so they are "
        f"more likely outliers or rare values than groups. {_to_try(steps)}"
    )


def _nodes_alone(run: Run, sizes: Longs) -> str | None:
    if run.settings.clusters is not None or len(sizes) <= max(_MOST_CLUSTERS_PER_NODE * sizes.sum(), 3):
        return None
    steps = [
        *_weight_steps(run),
        *_learning_steps(run),
        *["a smaller --alpha"] * (run.settings.alpha == "auto" or run.settings.alpha > 1),
        _count_step(run, "for a number of your choice"),
    ]
    return (
        f"Nearly every node is alone or in a tiny cluster: there are {counted(len(sizes), 'cluster')} "
        f"for {counted(int(sizes.sum()), 'node')}. {_to_try(steps)}"
    )


def _one_cluster(run: Run) -> str | None:
    if run.settings.clusters is not None:
        return None
    steps = [*_search_steps(run), _count_step(run, "to divide them all the same")]
    cause = f"no division was found that explains {data_noun(run)} better"
    if run.answer.samples is not None:
        cause = "the samples have no groups in common beyond those that chance would make"
    return (
        f"The nodes are all in one cluster: {cause}. "
        f"There may be no groups, or too little data to show them. {_to_try(steps)}"
        + f" {_FOR_COMMUNITIES}"
        * _may_want_communities(run)
    )


def _faint_groups(run: Run, sizes: Longs) -> str:
    whole = "The nodes are all in one cluster" if len(sizes) == 1 else "One cluster has nearly all the edges"
    steps = ["--samples 200, which votes over many partitions", *_search_steps(run)]
    return (
        f"{whole}, but their spectrum shows groups. These may be too faint for any one partition to stand "
        f"out. {_to_try([*steps, '--clusters K if you know their number'])}"
        + f" {_FOR_COMMUNITIES}"
        * _may_want_communities(run)
    )


def _chains_apart(run: Run) -> str | None:
    agreement = chain_agreement(run)
    if agreement is None or agreement.met:
        return None
    steps = [
        f"--sweeps {max(4 * run.settings.sweeps, 32)} for longer chains",
        "more --replicas for more of them",
    ]
    return (
        f"The chains have not met: samples of one chain agree at {agreement.within:z.2f}, and those of two "
        f"at {agreement.between:z.2f} (adjusted mutual information). So the probabilities reflect where the "
        f"chains began, and are rough. {_to_try(steps)}"
    )


def _little_evidence(run: Run) -> str | None:
    gain = evidence(run)
    if gain >= LEAST_EVIDENCE:
        return None
    steps = _search_steps(run)
    if run.fixed is not None:
        steps.append("a run without --fixed")
    if run.settings.clusters is None:
        steps.append("--clusters K if you know their number")
    steps.append(f"--seed {run.settings.seed + 1} to see which clusters come back")
    margin = f"only {gain:,.1f} above" if gain >= 0 else f"{-gain:,.1f} below"
    return (
        f"There is little evidence for these clusters: log p is {margin} that of one cluster, "
        f"so they may be chance. {_to_try(steps)}" + f" {_FOR_COMMUNITIES}" * _may_want_communities(run)
    )


def _disagreement(run: Run) -> str | None:
    """Replicas that find no groups keep trying random ones, which is no disagreement."""
    settings, answer = run.settings, run.answer
    free_log_prob = answer.log_prob if answer.free_log_prob is None else answer.free_log_prob
    if not run.progress.finished or free_log_prob - answer.one_cluster_log_prob < LEAST_EVIDENCE:
        return None
    consensus = compare_replicas(run, COMPARED_IN_SUMMARY)
    if consensus is None or consensus.between_replicas >= APART:
        return None
    steps = [
        *["a run without --paper"] * settings.paper,
        *["--method qa"] * (not settings.procedure.coupled),
        f"--sweeps {max(4 * settings.sweeps, 30)}",
        f"--seed {settings.seed + 1} to see which clusters come back",
    ]
    return (
        "The replicas disagree widely, so the search has not settled, or very different partitions fit "
        f"about equally well. {_to_try(steps)}"
    )


def data_noun(run: Run) -> str:
    if run.features is None:
        return "the links"
    return "the links and features" if len(run.graph.source) else "the features"


def _count_step(run: Run, purpose: str) -> str:
    return f"--clusters K {purpose}" + ", without --samples" * bool(run.settings.samples)


def _weight_steps(run: Run) -> list[str]:
    counts = run.graph.weight is not None and run.settings.weights != "auto"
    return ["--weights auto, which does not count each unit of weight as a link"] * counts


def _learning_steps(run: Run) -> list[str]:
    given = run.settings.given if len(run.graph.source) else {}
    return [f"--{name} auto" for name, value in given.items() if value != "auto"]


def _search_steps(run: Run) -> list[str]:
    """What may bring out groups that the run missed."""
    graph, settings = run.graph, run.settings
    if settings.paper:
        return ["a run without --paper"]
    unweighted = graph.weight is None and any("--weights" in text for text in (*graph.notes, *graph.cautions))
    return [
        *["--weights auto"] * (unweighted or bool(_weight_steps(run))),
        *["--links both"] * (graph.directed and settings.links != "both"),
        *_learning_steps(run),
    ]


def _to_try(steps: list[str]) -> str:
    return f"Try {'; or '.join(steps)}."
