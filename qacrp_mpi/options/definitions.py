"""Every option, defined once: `--beam-width 5` on the command line is `beam_width=5` in Python."""

import math
import os
from collections.abc import Mapping, Sequence
from datetime import timedelta
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, TypedDict, get_type_hints

from qacrp_mpi.data.methods import METHODS
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.options.checks import Check, a_name, a_path, anything, duration, number, one_of, switch, whole
from qacrp_mpi.reading.format_names import FORMATS


class Option(NamedTuple):
    section: str
    help: str
    check: Check
    metavar: str | None = None  # None for a switch
    default: Any = None
    in_python: str = ""  # the help, where a keyword takes or does more than its flag


def _weights(value: Any) -> str:
    """Other libraries take an attribute's name here."""
    try:
        return str(one_of("auto", "counts")(value))
    except ValueError:
        raise ValueError(
            "auto or counts (--weights auto finds the weight column or attribute itself, "
            "and --columns names another)"
        ) from None


_HYPERPARAMETER = number(1e-12, 1e12, auto=True)
Learnable = float | Literal["auto"]


# fmt: off
class ModelOptions(TypedDict, total=False):
    """What `score` takes: how to read the graph, and the model."""

    directed: Annotated[bool | None, Option(
        "graph", "read edges as one-way (default: what the file says, else undirected)", switch)]
    undirected: Annotated[bool, Option(
        "graph", "read edges as two-way", switch, default=False)]
    weighted: Annotated[bool, Option(
        "graph", "use the weight column or attribute as link counts", switch, default=False)]
    weights: Annotated[Literal["auto", "counts"] | None, Option(
        "graph", "use the weights: auto takes any unit, and counts is --weighted (default: no weights)",
        _weights, "auto|counts")]
    count_repeats: Annotated[bool, Option(
        "graph", "weigh an edge by the number of its rows", switch, default=False)]
    relation: Annotated[str | None, Option(
        "graph", "the column or attribute that gives each edge's type", a_name, "COLUMN")]
    ids: Annotated[str | None, Option(
        "graph", "the node attribute that names the nodes (default: the file's own ids)",
        a_name, "ATTRIBUTE")]
    bipartite: Annotated[bool, Option(
        "graph", "keep the two sides apart, as left:ID and right:ID", switch, default=False)]
    format: Annotated[str | None, Option(
        "graph", f"one of {', '.join(FORMATS)} (default: guessed)", one_of(*FORMATS), "NAME")]
    columns: Annotated[str | Sequence[str | int] | None, Option(
        "graph", "a table's columns, by name or number; also header, no-header or sheet=NAME "
        "(default: guessed)", anything, "FROM,TO[,WEIGHT]")]
    encoding: Annotated[str | None, Option(
        "graph", "the text encoding, such as cp1250 (default: guessed)", anything, "NAME")]
    features: Annotated[Any, Option(
        "features", "what else is known of each node; with no graph, its rows are clustered alone",
        anything, "FILE", in_python="what else is known of each node: a data frame, an array, a sparse "
        "matrix, a path, or names of node attributes. With no graph, its rows are clustered alone")]
    feature_kinds: Annotated[str | Mapping[str, str] | None, Option(
        "features", "each column's kind: number, category, count, id or ignore; names may hold * "
        "(default: guessed)", anything, "NAME=KIND,...")]
    model: Annotated[str, Option(
        "model", f"the likelihood of the links: {', '.join(MODELS)} (default: mixture, the paper's)",
        one_of(*MODELS), "NAME", "mixture")]
    links: Annotated[Literal["out", "in", "both"] | None, Option(
        "model", "which links describe a node of a directed graph (default: both; out with --paper)",
        one_of("out", "in", "both"), "out|in|both")]
    tau: Annotated[Learnable | None, Option(
        "model", "the mixture's smoothing (default: auto; 0.1 with --paper)",
        _HYPERPARAMETER, "T|auto")]
    alpha: Annotated[Learnable, Option(
        "model", "the prior's readiness to open a cluster (default: 1)", _HYPERPARAMETER, "A|auto", 1.0)]
    paper: Annotated[bool, Option(
        "model", "the method exactly as published: random start, one node at a time, no finish",
        switch, default=False)]
    quiet: Annotated[bool, Option(
        "messages", "no progress, and no notes but warnings", switch, default=False)]


class Options(ModelOptions, total=False):
    """What `cluster` takes."""

    init: Annotated[Any, Option(
        "known groups", "a partition to start from", anything, "FILE")]
    fixed: Annotated[Any, Option(
        "known groups", "nodes pinned to named groups", anything, "FILE")]
    truth: Annotated[Any, Option(
        "known groups", "groups to report the agreement with", anything, "FILE")]
    clusters: Annotated[int | None, Option(
        "search", "exactly this many clusters (default: found)", whole(1, 2**31 - 1), "K")]
    samples: Annotated[int | None, Option(
        "search", "draw this many partitions from the posterior, and answer with their consensus "
        "(default: the most probable partition)", whole(1, 10**6), "S")]
    method: Annotated[Literal["qa", "sa", "gibbs", "beam"], Option(
        "search", "quantum annealing; the same without contact between replicas; Gibbs sampling; beam search "
        "(default: qa)", one_of(*METHODS), "|".join(METHODS), "qa")]
    seed: Annotated[int, Option(
        "search", "the seed of all randomness (default: 0)", whole(0, 2**63 - 1), "S", 0)]
    replicas: Annotated[int | None, Option(
        "search", "searches on the ring (default: one per rank; 16 in a single process)",
        whole(1, 10**5), "M")]
    sweeps: Annotated[int | None, Option(
        "search", "more sweeps search longer (default: 8; 30 with --paper)",
        whole(0, 10**7), "T")]
    threads: Annotated[int | None, Option(
        "search", "threads of each process; those beyond its replicas share one replica's work (default: "
        "under SLURM, the cores of a task; else the usable cores, or 1 on many ranks)",
        whole(1, 4096), "N")]
    schedule: Annotated[Literal["sqrt", "log", "linear"], Option(
        "search", "the inverse temperature of sweep t is B√t, B ln(1+t) or Bt (default: sqrt)",
        one_of("sqrt", "log", "linear"), "sqrt|log|linear", "sqrt")]
    beta0: Annotated[float | None, Option(
        "search", "the schedule's B (default: 1; 0.4 with --paper)", number(1e-6, 1e6), "B")]
    gamma0: Annotated[Learnable, Option(
        "search", "the quantum field; smaller ties the replicas more tightly (default: auto)",
        _HYPERPARAMETER, "G|auto", "auto")]
    beam_width: Annotated[int, Option(
        "search", "partial answers that --method beam keeps (default: 100)", whole(1, 10**9), "W", 100)]
    output: Annotated[str | os.PathLike[str] | None, Option(
        "output", "where results go (default: a new numbered directory)", a_path, "DIR",
        in_python="the directory for results and checkpoints (default: nothing is written)")]
    resume: Annotated[bool, Option(
        "output", "go on from the checkpoint in --output, or start if it has none", switch, default=False)]
    overwrite: Annotated[bool, Option(
        "output", "replace the run in --output", switch, default=False)]
    checkpoint_every: Annotated[float, Option(
        "output", "seconds between checkpoints; 0 means after every sweep (default: 30)",
        number(0, math.inf), "SECONDS", 30.0)]
    time_limit: Annotated[float | str | timedelta | None, Option(
        "output", "stop by then with a checkpoint: seconds, MM:SS, HH:MM:SS or D-HH:MM:SS",
        duration, "DURATION", math.inf)]
    raw_ids: Annotated[bool, Option(
        "output", "put no ' before ids that a spreadsheet would run as formulas", switch, default=False)]
# fmt: on


@cache
def described(kind: type) -> Mapping[str, Option]:
    return {name: hint.__metadata__[0] for name, hint in get_type_hints(kind, include_extras=True).items()}
