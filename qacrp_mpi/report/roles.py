"""What part each cluster plays, judged from where its links go."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.report.structure import Structure

_ONE_WAY = 0.8  # of a source's links go out, and of a sink's come in
_HOLLOW = 0.2  # a cluster with less of its links inside hardly links to itself


class Role(StrEnum):
    """The roles in the order in which they are tried."""

    UNLINKED = "unlinked"
    WHOLE = "whole network"
    SOURCE = "source"
    SINK = "sink"
    COMMUNITY = "community"
    FRAGMENTS = "fragments"
    RELAY = "relay"
    SIDE = "one side"
    CORE = "core"
    PERIPHERY = "periphery"
    SINGLE = "single node"
    MIXED = "mixed"


MEANINGS = {
    Role.UNLINKED: "Its nodes have no links.",
    Role.WHOLE: "It holds all of the network's links.",
    Role.SOURCE: f"At least {_ONE_WAY:.0%} of its links are outgoing.",
    Role.SINK: f"At least {_ONE_WAY:.0%} of its links are incoming.",
    Role.COMMUNITY: "It has more links inside than with any one other cluster, and well above chance.",
    Role.FRAGMENTS: "Its links stay inside, but in small pieces that are not connected to each other.",
    Role.RELAY: "It takes links from some clusters and sends links to others, with few inside.",
    Role.SIDE: "Half of a two-sided structure: links run across, and hardly within either side.",
    Role.CORE: "Its nodes have at least twice as many links as the average node.",
    Role.PERIPHERY: "It hangs on a cluster whose nodes have at least twice as many links as its own.",
    Role.SINGLE: "A node whose links are like those of no cluster.",
    Role.MIXED: "Its nodes link to the same places, in none of the usual patterns.",
}


class Share(NamedTuple):
    """A part of some links or nodes, and the cluster or group that has it."""

    owner: int
    share: float


class Profile(NamedTuple):
    """One cluster's links. Each list of shares has the largest first."""

    role: Role
    inside: float  # the share of its link ends whose other end is in the cluster too
    sends: list[Share]
    receives: list[Share]


def profile_clusters(structure: Structure, most: int) -> list[Profile]:
    """The profiles of the `most` largest clusters."""
    flows = _Flows(structure)
    return [
        Profile(
            flows.role(cluster),
            float(flows.inside[cluster]),
            _shares(*_row(flows.sent, cluster)),
            _shares(*_row(flows.received, cluster)),
        )
        for cluster in range(min(most, structure.count))
    ]


def largest_shares(amounts: Floats) -> list[Share]:
    """The largest of the amounts, and up to two more that hold a twentieth of the whole."""
    owners, total = np.flatnonzero(amounts), amounts.sum()
    largest = owners[np.argsort(-amounts[owners], kind="stable")[:3]]
    shares = [Share(int(owner), float(amounts[owner] / total)) for owner in largest]
    return shares[:1] + [share for share in shares[1:] if share.share >= 0.05]


def _shares(owners: Ints, amounts: Floats) -> list[Share]:
    return [Share(int(owners[at]), share) for at, share in largest_shares(amounts)]


def _row(matrix: csr_array, row: int) -> tuple[Ints, Floats]:
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[entries], matrix.data[entries]


class _Flows:
    """Each cluster's totals, against which a role is judged."""

    def __init__(self, structure: Structure) -> None:
        self.sent, self.received = structure.blocks, structure.blocks.T.tocsr()
        self.sizes, self.cohesion = structure.sizes, structure.cohesion
        self.ends = self.sent.sum(axis=1) + self.received.sum(axis=1)
        self.inside = 2 * self.sent.diagonal() / np.where(self.ends > 0, self.ends, 1)
        self.mean_degree = self.ends / self.sizes
        self.all_ends = self.ends.sum()
        self.hollow = self.inside < _HOLLOW
        self.network_degree = self.all_ends / self.sizes.sum()

    def _exchanges(self, cluster: int) -> tuple[Ints, Floats, Floats]:
        """The clusters that it has links with, and how many it sends to each and receives from each."""
        (targets, sent), (sources, received) = _row(self.sent, cluster), _row(self.received, cluster)
        others = np.union1d(targets, sources)
        amounts = np.zeros((2, len(others)))
        amounts[0, np.searchsorted(others, targets)] = sent
        amounts[1, np.searchsorted(others, sources)] = received
        return others, amounts[0], amounts[1]

    def role(self, cluster: int) -> Role:
        ends, inside = self.ends[cluster], self.inside[cluster]
        if ends == 0:
            return Role.UNLINKED
        if ends == self.all_ends:
            return Role.WHOLE
        others, sent, received = self._exchanges(cluster)
        if sent.sum() >= _ONE_WAY * ends:
            return Role.SOURCE
        if received.sum() >= _ONE_WAY * ends:
            return Role.SINK
        shares = (sent + received) / ends
        partner, most = others[shares.argmax()], shares.max()
        # Twice chance is out of reach for a cluster with half of all links: a third of the way to 1 will do.
        chance = ends / self.all_ends
        if inside >= most and inside >= min(2 * chance, chance + (1 - chance) / 3):
            # The model gathers pieces that are too small to pay for a cluster of their own.
            return Role.COMMUNITY if self.cohesion[cluster] >= 1 / 3 else Role.FRAGMENTS
        if self.hollow[cluster] and self.sizes[cluster] > 1:
            if np.minimum(sent / sent.sum(), received / received.sum()).sum() < 0.5:
                return Role.RELAY
            # A single node has no links inside as a matter of course, which does not make it a side.
            if shares[self.hollow[others]].sum() >= 2 / 3 and most >= 1 / 3 and self.sizes[partner] > 1:
                return Role.SIDE
        if self.mean_degree[cluster] >= 2 * self.network_degree:
            return Role.CORE
        if self.mean_degree[partner] >= 2 * self.mean_degree[cluster]:
            return Role.PERIPHERY
        return Role.SINGLE if self.sizes[cluster] == 1 else Role.MIXED
