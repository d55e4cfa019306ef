"""Whether the search can be trusted to have settled, and what to do if not."""

from qacrp_mpi.assessment.chains import chain_agreement
from qacrp_mpi.assessment.replicas import BROAD, CLOSE, Consensus, is_starting
from qacrp_mpi.data.run import Run


def is_unsettled(run: Run, consensus: Consensus | None) -> bool:
    if run.answer.samples is not None:
        chains = chain_agreement(run)
        return chains is not None and not chains.met and not _found_nothing(run)
    if run.progress.rounds:  # the replicas have become chains, which are meant to differ
        return False
    return consensus is not None and consensus.between_replicas < CLOSE and not _found_nothing(run)


def _found_nothing(run: Run) -> bool:
    return (run.answer.free_clusters or run.answer.clusters.max() + 1) == 1


def verdict(run: Run, consensus: Consensus | None) -> str:
    """One sentence on whether the search can be trusted to have settled."""
    if run.answer.samples is not None:
        return _of_chains(run)
    if run.progress.rounds:
        return "The samples have not been counted yet, so nothing checks this answer."
    if consensus is None:
        if run.settings.procedure.beam:
            return "Beam search makes one attempt, so nothing checks this answer."
        if len(run.progress.replicas) < 2:
            return "There was only one replica, so nothing checks this answer."
        if is_starting(run):
            return "The replicas were still building their first partitions, so they cannot be compared yet."
        return "There is no data for the replicas to agree on."
    if _found_nothing(run):
        return (
            f"None of the {len(run.progress.replicas):,} replicas of the search did better than one cluster."
        )
    if not is_unsettled(run, consensus):
        why = "copy from each other" if run.settings.procedure.coupled else "may all miss the same groups"
        return f"Nothing here checks this answer: the replicas {why}, so their agreement is no evidence."
    level = consensus.between_replicas
    words = "agree in outline only" if level >= BROAD else "disagree"
    # The replicas do not seek a given number of clusters, so they need not be like such an answer.
    is_free = run.settings.clusters is None
    search = "search" if is_free else "free search"
    return (
        f"The {len(run.progress.replicas):,} replicas of the {search} {words}: "
        f"their adjusted mutual information is {level:z.2f} with each other"
        + f" and {consensus.with_answer:z.2f} with the answer" * is_free
        + ", where 1 is the same partition and 0 is chance."
    )


def _of_chains(run: Run) -> str:
    chains = chain_agreement(run)
    if chains is None:
        return "It takes two chains with two samples each to tell whether the chains have met."
    return (
        f"The chains have {'met' if chains.met else 'not met'}: the adjusted mutual information is "
        f"{chains.within:z.2f} between samples of one chain, and {chains.between:z.2f} between those of two."
    )


def advice(run: Run, consensus: Consensus | None) -> list[str]:
    """What to try next, most useful first. Flags stand between backticks."""
    settings = run.settings
    if not run.progress.finished:
        return ["Run the same job again with `--resume` and this run's directory as `--output` to finish."]
    if not len(run.graph.source) and run.features is None:
        return []
    if _found_nothing(run):
        return []
    compare = (
        "and trust the clusters that both runs find: `qacrp compare`, or `compare()` in Python, has them."
    )
    if settings.procedure.beam:
        return [f"Run `--method qa` too, {compare}"]
    checks = [f"Run again with `--seed {settings.seed + 1}`, {compare}"]
    if settings.samples is not None:
        longer = f"Run longer chains, with `--sweeps {max(4 * settings.sweeps, 32)}`."
        return [longer] * is_unsettled(run, consensus) + checks
    if settings.allows_samples:
        checks.insert(0, "Add `--samples 200` to learn how sure each part of the answer is.")
    if not is_unsettled(run, consensus):
        return checks
    steps = []
    if not settings.procedure.cools:
        steps.append("Gibbs sampling never cools, so its replicas keep moving. `--method qa` seeks the best.")
    if settings.paper:
        steps.append("Leave out `--paper`: the published search moves one node at a time, and gets stuck.")
    steps.append(
        f"Search longer and wider, with `--sweeps {max(4 * settings.sweeps, 30)}` "
        f"and `--replicas {2 * settings.replicas}`."
    )
    if settings.given.get("tau", "auto") != "auto":
        steps.append("Try `--tau auto`: a τ that is too small cuts real groups at arbitrary places.")
    steps += checks
    steps.append(
        "If log p no longer rises, several partitions fit about equally well, and this is one of them."
    )
    return steps
