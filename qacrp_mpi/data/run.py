"""Everything that is known about a run: what the loop carries, storage keeps and a result shows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import Graph, Partition
from qacrp_mpi.data.methods import Procedure, procedure_of

Auto = Literal["auto"]
Values = Mapping[str, float]  # a likelihood's own, by name
# `auto` looks no further: log p has flattened out, and one table would send α to 0 and often others to ∞.
LEARNED_RANGE = (1e-6, 1e6)
LEAST_EVIDENCE = 10.0  # nats above one cluster; clusters with less may be chance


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
    links: str
    model: str
    given: Mapping[str, float | Auto]  # those of the model's values that have an option
    weights: str | None = None
    clusters: int | None = None
    samples: int | None = None

    @property
    def allows_samples(self) -> bool:
        return self.clusters is None and not (self.paper or self.procedure.beam)

    @property
    def procedure(self) -> Procedure:
        return procedure_of(self.method, self.paper)


class Inputs(NamedTuple):
    graph: Graph
    features: Features | None
    name: str
    init: Partition | None
    fixed: Partition | None
    truth: Partition | None


class Replica(NamedTuple):
    """All that one replica carries from step to step."""

    seating: Ints  # (N,) tables numbered in order of first appearance; −1 before the first step
    random_state: int  # seeds the replica's next step
    alpha: float  # for the next step
    values: Values
    starting: bool  # still climbing the start, under its guide's values
    log_prob: float = -math.inf  # of the seating, once that is known

    @property
    def bare(self) -> "Replica":
        """Without its seating, which is large and travels apart."""
        return self._replace(seating=self.seating[:0].copy())


class Best(NamedTuple):
    """A seating with the hyperparameters that it is scored under."""

    seating: Ints
    log_prob: float
    alpha: float
    values: Values


class SweepRecord(NamedTuple):
    """The ring after one sweep. All energies of a sweep are under that sweep's α and values."""

    energy: Floats  # (m,) −log p
    tables: Ints  # (m,)
    overlap: Floats  # (m,) pairs together in both replica j and j+1, over pairs together in either
    b: float
    f: float
    alpha: float
    values: Values


COMPARED_IN_SUMMARY, COMPARED_IN_REPORT = 3, 16  # replicas; comparing them costs the square


def compared_replicas(count: int, most: int = COMPARED_IN_REPORT) -> list[int]:
    """Some evenly spaced round the ring, always among the report's. A run in memory needs no others."""
    chosen: Sequence[int] = range(count)
    for limit in (min(count, COMPARED_IN_REPORT), min(count, most)):
        chosen = [chosen[place * len(chosen) // limit] for place in range(limit)]
    return list(chosen)


@dataclass(frozen=True)
class Progress:
    """Where the search stands: enough to go on as if it had never stopped."""

    replicas: Sequence[Replica]  # this rank's inside the loop; all in a Run, where some may be `bare`
    best: Best
    gamma0: float | None = None  # known once the start is over, and only where replicas are coupled
    history: Sequence[SweepRecord] = ()
    finished: bool = False  # the answer has been made too
    searched: bool = False  # `best` is final
    rounds: int = 0  # that the replicas have made since, as chains
    samples: Ints | None = None  # (drawn, N) on rank 0, once there are any


class Answer(NamedTuple):
    """The best seating so far, in the user's terms."""

    clusters: Ints  # (N,) from 0, largest first
    probability: Floats  # (N,) of the node's cluster, given everyone else's; NaN in a draft
    log_prob: float
    alpha: float
    values: Values
    one_cluster_log_prob: (
        float  # of everyone together, with α and values learned for it where they are `auto`
    )
    levels: tuple[Ints, ...] = ()  # (N,) each, ever coarser; each joins whole clusters of the one before
    free_clusters: int | None = None  # of the search's own best, where the number of clusters was given
    free_log_prob: float | None = None
    samples: Ints | None = None  # (S, N) if it is their consensus; `probability` is then a share of them
    faint_groups: bool = False  # it leaves whole a network whose spectrum shows groups

    @property
    def is_draft(self) -> bool:
        """Whether it is the search's best as it stands: no probabilities, levels or given count."""
        return math.isnan(self.probability[0])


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
    features: Features | None = None
    name: str = ""  # of the input's file, or the graph's own
