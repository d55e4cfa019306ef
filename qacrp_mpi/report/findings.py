"""What was found, in a few plain sentences."""

import math
from collections import Counter
from typing import Any

from qacrp_mpi.base.text import counted
from qacrp_mpi.report.roles import Profile, Role
from qacrp_mpi.report.structure import Structure
from qacrp_mpi.run.summary import link_noun, places_of_unlinked

SURE = 0.9  # a node below this probability is called uncertain
_WEAK_GAIN = 5.0  # nats: odds of about 150 to 1

_ROLE_PHRASES = {
    Role.COMMUNITY: ("a community", "communities"),
    Role.FRAGMENTS: ("a heap of unconnected fragments", "heaps of unconnected fragments"),
    Role.SIDE: ("one side of a two-sided structure", "sides of a two-sided structure"),
    Role.SOURCE: ("a source", "sources"),
    Role.RELAY: ("a relay", "relays"),
    Role.SINK: ("a sink", "sinks"),
    Role.CORE: ("a core", "cores"),
    Role.PERIPHERY: ("a periphery", "peripheries"),
    Role.WHOLE: ("all that has links", "all that has links"),
    Role.UNLINKED: ("without links", "without links"),
    Role.SINGLE: ("a single node", "single nodes"),
    Role.MIXED: ("mixed", "mixed"),
}


def percent(share: float) -> str:
    """A whole percentage that never rounds to all or nothing.

    >>> percent(0.5), percent(0.001), percent(0.999), percent(1)
    ('50%', '<1%', '>99%', '100%')
    """
    if 1e-12 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 - 1e-12 else f"{share:.0%}"


def signed(value: float, decimals: int = 1) -> str:
    """A number with a real minus sign."""
    return f"{value:z,.{decimals}f}".replace("-", "−")


def findings(structure: Structure, profiles: list[Profile], summary: dict[str, Any]) -> list[str]:
    """The report's opening, a point each."""
    points = [f"{_sizes(structure)} {_roles(structure, profiles)}".strip(), _evidence(structure)]
    if summary.get("nodes_with_known_group"):
        points.append(
            f"Against the known groups of {counted(summary['nodes_with_known_group'], 'node')}, the adjusted "
            f"mutual information is {signed(summary['adjusted_mutual_information'], 2)} "
            f"(normalized: {summary['normalized_mutual_information']:.2f})."
        )
    if summary["nodes_without_links"]:
        points.append(
            f"Nodes without {link_noun(structure.run)} give the model nothing to go on, so their cluster "
            f"says nothing about them. That is {places_of_unlinked(summary)}."
        )
    return points


def certainty(structure: Structure) -> str:
    """How many nodes could as well be elsewhere."""
    probability = structure.run.answer.probability[structure.linked]
    if not len(probability):
        return "No node has links to place it by."
    which = "node" if structure.linked.all() else f"node with {link_noun(structure.run)}"
    unsure = int((probability < SURE).sum())
    if not unsure:
        return f"Every {which} belongs to its cluster with a probability of at least {SURE:.0%}."
    among = "" if structure.linked.all() else f" of those with {link_noun(structure.run)}"
    return (
        f"{counted(unsure, 'node')} ({percent(unsure / len(probability))}{among}) "
        f"{'has' if unsure == 1 else 'have'} a probability below {SURE:.0%} for the cluster given."
    )


def _sizes(structure: Structure) -> str:
    sizes = structure.sizes
    if len(sizes) == 1:
        return "The network stays in one cluster."
    opening = f"The network falls into {len(sizes):,} clusters"
    if sizes[0] == sizes[-1]:
        return f"{opening} of {counted(sizes[0], 'node')} each."
    if len(sizes) == 2:
        return f"{opening}, of {sizes[0]:,} and {sizes[1]:,} nodes."
    share = sizes[0] / sizes.sum()
    largest = f"; the largest holds {percent(share)} of all nodes" if share >= 0.25 else ""
    return f"{opening} of {sizes[-1]:,} to {sizes[0]:,} nodes{largest}."


def _roles(structure: Structure, profiles: list[Profile]) -> str:
    if structure.count == 1:
        return ""
    tally = Counter(profile.role for profile in profiles)
    parts = [
        f"{tally[role]:,} is {one}" if tally[role] == 1 else f"{tally[role]:,} are {many}"
        for role, (one, many) in _ROLE_PHRASES.items()
        if tally[role]
    ]
    if len(parts) == 1:
        parts = [("both are" if len(profiles) == 2 else "all are") + parts[0].partition(" are")[2]]
    listing = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    scope = "" if len(profiles) == structure.count else f" of the {len(profiles):,} largest"
    return f"Going by the links{scope}, {listing}."


def _evidence(structure: Structure) -> str:
    run = structure.run
    log_prob, gain = run.answer.log_prob, run.answer.log_prob - run.answer.one_cluster_log_prob
    if structure.count == 1:
        found = "found no" if run.progress.finished else "has not yet found a"
        return f"Its log p is {signed(log_prob)}. The search {found} division that explains the links better."
    opening = f"Its log p is {signed(log_prob)}, which is {abs(gain):,.1f}"
    if gain < 0:
        return f"{opening} below that of a single cluster: the links do not support this partition."
    opening += " above that of a single cluster"
    if gain < _WEAK_GAIN:
        return f"{opening}. That is weak evidence: the network may have no clusters at all."
    digits = math.floor(gain / math.log(10))
    power = str(digits).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    odds = f"{10**digits:,}" if digits <= 6 else f"10{power}"
    return f"{opening}: under the model, this partition is over {odds} times as probable."
