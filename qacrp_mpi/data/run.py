"""Everything that is known about a run: what the loop carries, storage keeps and a result shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.data.graph import Graph, Partition

Auto = Literal["auto"]
# `auto` looks no further: log p has flattened out, and one table would send α to 0 and often τ to ∞.
LEARNED_RANGE = (1e-6, 1e6)


@dataclass(frozen=True)
class Settings:
    """The options that decide the answer, with every default filled in."""

    method: str
    paper: bool
    replicas: int
    sweeps: int
    seed: int
    schedule: str
    beta0: float
    gamma0: float | Auto
    beam_width: int
    alpha: float | Auto
    tau: float | Auto
    links: str


class Replica(NamedTuple):
    """All that one replica carries from step to step."""

    seating: Ints  # (N,) tables numbered in order of first appearance; −1 before the first step
    random_state: int  # seeds the replica's next step
    alpha: float  # for the next step
    tau: float
    starting: bool  # still raising τ towards its real value


class Best(NamedTuple):
    """A seating with the hyperparameters that it is scored under."""

    seating: Ints
    log_prob: float
    alpha: float
    tau: float


class SweepRecord(NamedTuple):
    """The ring after one sweep. All energies of a sweep are under that sweep's α and τ."""

    energy: Floats  # (m,) −log p
    tables: Ints  # (m,)
    overlap: Floats  # (m,) pairs together in both replica j and j+1, over pairs together in either
    b: float
    f: float
    alpha: float
    tau: float


@dataclass(frozen=True)
class Progress:
    """Where the search stands: enough to go on as if it had never stopped."""

    replicas: Sequence[Replica]  # all of them in a Run; inside the loop, this rank's
    best: Best
    gamma0: float | None = None  # known once the start is over, and only where replicas are coupled
    history: Sequence[SweepRecord] = ()
    finished: bool = False


class Answer(NamedTuple):
    """The best seating so far, in the user's terms."""

    clusters: Ints  # (N,) from 0, largest first
    probability: Floats  # (N,) of the node's cluster, given everyone else's
    log_prob: float
    alpha: float
    tau: float
    one_cluster_log_prob: float  # of everyone together, with α and τ learned for it where they are `auto`


@dataclass(frozen=True, eq=False)
class Run:
    """One run, finished or not."""

    graph: Graph
    settings: Settings
    progress: Progress
    answer: Answer
    init: Partition | None
    fixed: Partition | None
    truth: Partition | None
    ranks: int
    seconds: float  # summed over all resumptions
    version: str
