"""What was found, in a few plain sentences."""

from collections import Counter
from typing import Any

from qacrp_mpi.answer.pieces import evidence
from qacrp_mpi.assessment.cohesion import modularity
from qacrp_mpi.assessment.summary import link_noun, places_of_unlinked
from qacrp_mpi.assessment.suspicions import data_noun
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.run import LEAST_EVIDENCE, Run
from qacrp_mpi.report.numerals import percent, signed
from qacrp_mpi.report.roles import Profile, Role
from qacrp_mpi.report.structure import Structure

SURE = 0.9  # a node below this probability is called uncertain

# A count stands right before its noun, so that it cannot be taken for a cluster's number.
_ROLE_NOUNS = {
    Role.COMMUNITY: ("community", "communities"),
    Role.FRAGMENTS: ("collection of unconnected fragments", "collections of unconnected fragments"),
    Role.SIDE: ("side of a two-sided structure", "sides of two-sided structures"),
    Role.SOURCE: ("source", "sources"),
    Role.RELAY: ("relay", "relays"),
    Role.SINK: ("sink", "sinks"),
    Role.CORE: ("core", "cores"),
    Role.PERIPHERY: ("periphery", "peripheries"),
    Role.WHOLE: ("cluster that has all the links", "clusters that have all the links"),
    Role.UNLINKED: ("cluster without links", "clusters without links"),
    Role.SINGLE: ("single node", "single nodes"),
    Role.MIXED: ("cluster of no usual pattern", "clusters of no usual pattern"),
}


def findings(structure: Structure, profiles: list[Profile], summary: dict[str, Any]) -> list[str]:
    """The report's opening, a point each."""
    run, noun = structure.run, structure.noun
    points = [
        f"{_sizes(structure)} {_roles(structure, profiles)}".strip(),
        _levels(structure, summary["levels"]),
        f"{_samples(structure, summary) or _evidence(structure)} {_modularity(structure)}".strip(),
        _given_count(run),
    ]
    if known := summary.get("nodes_with_known_group"):
        adjusted, normalized = (
            summary[f"{kind}_mutual_information_by_level"][structure.level]
            for kind in ("adjusted", "normalized")
        )
        points.append(
            f"Against the known groups of {counted(known, noun)}, the adjusted mutual information"
            f"{f' of level {structure.level}' * bool(run.answer.levels)} is {signed(adjusted, 2)} "
            f"(normalized: {normalized:.2f})."
        )
    if summary["nodes_without_links"]:
        points.append(
            f"{noun.capitalize()}s without {link_noun(run)} give the model nothing to go on, "
            "so their cluster says nothing about them. "
            f"That is {places_of_unlinked(summary)}{' of level 0' * bool(run.answer.levels)}."
        )
    return list(filter(None, points))


def certainty(structure: Structure) -> str:
    """How many nodes could as well be elsewhere."""
    noun, data, all_have = structure.noun, link_noun(structure.run), structure.has_data.all()
    probability = structure.run.answer.probability[structure.has_data]
    if structure.run.answer.is_draft:
        return "There are no probabilities yet, so nothing says how certain this answer is."
    if not len(probability):
        return f"No {noun} has {data} to place it by."
    cluster = "cluster at level 0" if structure.run.answer.levels else "cluster"
    unsure = int((probability < SURE).sum())
    if not unsure:
        which = noun if all_have else f"{noun} with {data}"
        return f"Every {which} belongs to its {cluster} with a probability of at least {SURE:.0%}."
    among = "" if all_have else f" of those with {data}"
    has, its = ("has", "its") if unsure == 1 else ("have", "their")
    return (
        f"{counted(unsure, noun)} ({percent(unsure / len(probability))}{among}) "
        f"{has} a probability below {SURE:.0%} for {its} {cluster}."
    )


def _listing(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _levels(structure: Structure, counts: list[int]) -> str:
    if len(counts) == 1:
        return ""
    numbers = (
        f"Level {structure.level} has its own cluster numbers, which are the column level_{structure.level} "
        "of levels.csv; clusters.csv has those of level 0."
        if structure.level
        else "Its cluster numbers are those of clusters.csv."
    )
    return (
        f"The answer has {len(counts)} nested levels, of {_listing([f'{count:,}' for count in counts])} "
        f"clusters; level 0 is the finest. {numbers}"
    )


def _sizes(structure: Structure) -> str:
    sizes, noun = structure.sizes, structure.noun
    whole = "table" if structure.is_table else "network"
    subject = f"At level {structure.level}, the {whole}" if structure.at_level else f"The {whole}"
    if len(sizes) == 1:
        return f"{subject} stays in one cluster."
    opening = f"{subject} falls into {len(sizes):,} clusters"
    if sizes[0] == sizes[-1]:
        return f"{opening} of {counted(sizes[0], noun)} each."
    if len(sizes) == 2:
        return f"{opening}, of {sizes[0]:,} and {sizes[1]:,} {noun}s."
    share = sizes[0] / sizes.sum()
    largest = f"; the largest holds {percent(share)} of all {noun}s" if share >= 0.25 else ""
    return f"{opening} of {sizes[-1]:,} to {sizes[0]:,} {noun}s{largest}."


def _roles(structure: Structure, profiles: list[Profile]) -> str:
    tally = Counter(profile.role for profile in profiles)
    if structure.count == 1 or structure.is_table or set(tally) == {Role.MIXED}:
        return ""
    these = "they" if len(profiles) == structure.count else f"the {len(profiles):,} largest"
    if len(tally) == 1:
        every = "both" if len(profiles) == 2 else "all"
        return f"Going by their links, {these} are {every} {_ROLE_NOUNS[profiles[0].role][1]}."
    parts = [
        f"one {one}" if tally[role] == 1 else f"{tally[role]:,} {many}"
        for role, (one, many) in _ROLE_NOUNS.items()
        if tally[role]
    ]
    return f"Going by their links, {these} make up {_listing(parts)}."


def _evidence(structure: Structure) -> str:
    run = structure.run
    log_prob, gain = run.answer.log_prob, run.answer.log_prob - run.answer.one_cluster_log_prob
    opening = f"{'At level 0,' if run.answer.levels else 'The'} log p is {signed(log_prob)}"
    if not run.answer.clusters.any():
        found = "found no" if run.progress.finished else "has not yet found a"
        search = f" The search {found} division that explains {data_noun(run)} better."
        return f"{opening}.{search * (run.settings.clusters is None)}"
    opening += f", which is {abs(gain):,.1f} {'below' if gain < 0 else 'above'} that of a single cluster"
    if gain < LEAST_EVIDENCE <= evidence(run):
        return f"{opening}. These clusters join clear pieces, which the model fits better than the wholes."
    if gain < 0:
        return f"{opening}: the model would rather leave all {structure.noun}s together."
    if gain < LEAST_EVIDENCE:
        return f"{opening}. That is weak evidence: there may be no clusters at all."
    return f"{opening}. Under the model, that is strong evidence of groups."


def _samples(structure: Structure, summary: dict[str, Any]) -> str:
    """A consensus is not judged by its log p: that of faint groups lies below one cluster's."""
    if "samples" not in summary:
        return ""
    shares = {int(count): share for count, share in summary["cluster_counts"].items()}
    commonest = max(shares, key=shares.__getitem__)
    spread = f"each of {counted(commonest, 'cluster')}"
    if len(shares) > 1:
        spread = (
            f"of {min(shares):,} to {max(shares):,} clusters, "
            f"most often {commonest:,} ({percent(shares[commonest])})"
        )
    text = (
        f"{'Level 0' if structure.at_level else 'The answer'} is the consensus of "
        f"{counted(summary['samples'], 'sample')} from the posterior, {spread}."
    )
    if summary["clusters"] == 1:
        return f"{text} They have no groups in common beyond chance."
    low, high = (f"{end(summary['stability']):.2f}" for end in (min, max))
    return (
        f"{text} Its clusters have a stability of {low}{f' to {high}' * (low != high)}, where 1 is the most."
    )


def _modularity(structure: Structure) -> str:
    if structure.is_table or structure.count == 1:
        return ""
    value = modularity(structure.run.graph, structure.clusters)
    return "" if value is None else f"The modularity{structure.at_level} is {signed(value, 3)}."


def _given_count(run: Run) -> str:
    answer = run.answer
    if answer.free_clusters is None or answer.free_log_prob is None:
        return ""
    opening = "The number of clusters was given. Left free, the search found"
    gain = answer.free_log_prob - answer.log_prob
    if round(gain, 1) == 0 and answer.free_clusters == answer.clusters.max() + 1:
        return f"{opening} as many, with the same log p."
    return (
        f"{opening} {counted(answer.free_clusters, 'cluster')}, "
        f"with a log p that is {abs(gain):,.1f} {'higher' if gain >= 0 else 'lower'}."
    )
