"""The runs of the paper's experiment, in parts that can be repeated alone."""

import time
from collections.abc import Callable, Iterable
from statistics import fmean
from typing import Any, NamedTuple, TypedDict

import qacrp_mpi
from qacrp_mpi.data.graph import Graph

SCHEDULES = [(beta0, growth) for growth in ("log", "sqrt", "linear") for beta0 in (0.2, 0.4, 0.6)]
PAPER_SCHEDULE = (0.4, "sqrt")
PAPER_MODEL: dict[str, Any] = {"tau": 0.1, "alpha": 1.0, "links": "out"}


class Plan(NamedTuple):
    replicas: int
    sweeps: int
    gamma0s: tuple[float, ...]
    seeds: range
    sa_seeds: range  # the paper's 1,600 SAs are 100 seeds of 16; the first are `seeds`
    fresh_seeds: range

    @property
    def few_sas(self) -> str:
        return f"{self.replicas:,} SAs"

    @property
    def many_sas(self) -> str:
        return f"{self.replicas * len(self.sa_seeds):,} SAs"


FULL = Plan(16, 30, (1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0), range(5), range(100), range(100, 110))
QUICK = Plan(4, 10, (1.0, 2.0, 3.0, 4.0, 5.0), range(2), range(6), range(100, 103))


class Trial(TypedDict):
    log_prob: float
    clusters: int
    seconds: float  # of processor time


Trials = dict[str, list[Trial]]  # one network's, by the name of the search; each list is in order of seed
Results = dict[str, Trials]  # by network


def qa_name(gamma0: float) -> str:
    return f"qa {gamma0:g}"


def schedule_name(beta0: float, growth: str) -> str:
    return f"sa {beta0:g} {growth}"


def log_probs(trials: list[Trial]) -> list[float]:
    return [trial["log_prob"] for trial in trials]


def mean(trials: list[Trial]) -> float:
    return fmean(log_probs(trials))


def best(trials: list[Trial]) -> Trial:
    return max(trials, key=lambda trial: trial["log_prob"])


def best_gamma0(trials: Trials, plan: Plan) -> float:
    return max(plan.gamma0s, key=lambda gamma0: mean(trials[qa_name(gamma0)]))


def _trials(graph: Graph, seeds: Iterable[int], **options: Any) -> list[Trial]:
    trials = []
    for seed in seeds:
        began = time.process_time()
        result = qacrp_mpi.cluster(graph, seed=seed, threads=1, **PAPER_MODEL, **options)
        seconds = time.process_time() - began
        trials.append(Trial(log_prob=result.log_prob, clusters=result.summary["clusters"], seconds=seconds))
    return trials


def _as_published(graph: Graph, plan: Plan, seeds: Iterable[int], **options: Any) -> list[Trial]:
    return _trials(
        graph, seeds, **{"paper": True, "replicas": plan.replicas, "sweeps": plan.sweeps} | options
    )


def _warm_up(graph: Graph, **options: Any) -> None:
    """Keep compiling and loading the kernels out of the times."""
    _trials(graph, [0], replicas=2, sweeps=2, **options)


def rivals(graph: Graph, plan: Plan) -> Trials:
    """A seed fixes the starts, so QA, SA and Gibbs sampling share them."""
    _warm_up(graph, paper=True, method="beam", beam_width=1)
    trials = {
        "beam": _as_published(graph, plan, [0], method="beam"),
        "gibbs": _as_published(graph, plan, plan.seeds, method="gibbs"),
        "sa": _as_published(graph, plan, plan.sa_seeds, method="sa"),
        "qa auto": _as_published(graph, plan, plan.seeds),
    }
    for gamma0 in plan.gamma0s:
        trials[qa_name(gamma0)] = _as_published(graph, plan, plan.seeds, gamma0=gamma0)
    trials["fresh qa"] = _as_published(graph, plan, plan.fresh_seeds, gamma0=best_gamma0(trials, plan))
    trials["fresh sa"] = _as_published(graph, plan, plan.fresh_seeds, method="sa")
    return trials


def schedules(graph: Graph, plan: Plan) -> Trials:
    return {
        schedule_name(beta0, growth): _as_published(
            graph, plan, plan.seeds, method="sa", beta0=beta0, schedule=growth
        )
        for beta0, growth in SCHEDULES
    }


def default(graph: Graph, plan: Plan) -> Trials:
    """Our own search, on the paper's model."""
    _warm_up(graph)
    sweeps = None if plan == FULL else plan.sweeps
    return {"default": _trials(graph, plan.seeds, replicas=plan.replicas, sweeps=sweeps)}


def timing(graph: Graph, plan: Plan) -> Trials:
    """The searches take turns, so that a change in the machine's load falls on all alike."""
    searches: dict[str, dict[str, Any]] = {
        "timed qa": {},
        "timed sa": {"method": "sa"},
        "timed single sa": {"method": "sa", "replicas": 1},
    }
    _warm_up(graph, paper=True)
    trials: Trials = {name: [] for name in searches}
    for seed in plan.seeds:
        for name, options in searches.items():
            trials[name] += _as_published(graph, plan, [seed], **options)
    return trials


PARTS: dict[str, Callable[[Graph, Plan], Trials]] = {
    part.__name__: part for part in (rivals, schedules, default, timing)
}
