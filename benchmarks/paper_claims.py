"""The paper's claims, each as a rule that the measured runs pass or fail."""

from collections.abc import Callable
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

from scipy import stats

from benchmarks.paper_runs import (
    PAPER_SCHEDULE,
    SCHEDULES,
    Plan,
    Results,
    Trials,
    best,
    best_gamma0,
    log_probs,
    mean,
    schedule_name,
)

SAME_COST = 1.25  # the paper's own ratios reach 1.15
_FORMULAS = {"log": "ln(1+t)", "sqrt": "√t", "linear": "t"}


class Finding(NamedTuple):
    holds: bool
    evidence: str


class Claim(NamedTuple):
    text: str
    findings: dict[str, Finding]  # by network

    @property
    def verdict(self) -> str:
        holding = sum(finding.holds for finding in self.findings.values())
        if holding == len(self.findings):
            return "holds"
        return f"holds on {holding} of {len(self.findings)}" if holding else "fails"


def nats(value: float, sign: str = "") -> str:
    return f"{round(value):{sign},}".replace("-", "−")


def formula(beta0: float, growth: str) -> str:
    return f"{beta0:g}·{_FORMULAS[growth]}"


def fresh_gains(trials: Trials) -> list[float]:
    """QA less SA from the same starts, on seeds that had no say in the choice of Γ₀."""
    pairs = zip(log_probs(trials["fresh qa"]), log_probs(trials["fresh sa"]), strict=True)
    return [qa - sa for qa, sa in pairs]


def _margin(values: list[float]) -> float:
    """Half the width of the mean's 95% confidence interval."""
    return float(stats.t.ppf(0.975, len(values) - 1) * stats.sem(values))


def seconds(trials: Trials, name: str) -> float:
    return median(trial["seconds"] for trial in trials[name])


def cost_ratio(trials: Trials) -> float:
    return seconds(trials, "timed qa") / seconds(trials, "timed sa")


def _clearly_ahead(gains: list[float]) -> Finding:
    return Finding(fmean(gains) > _margin(gains), f"{nats(fmean(gains), '+')} ± {nats(_margin(gains))}")


def _beats_same_starts(trials: Trials) -> Finding:
    return _clearly_ahead(fresh_gains(trials))


def _beats_restarts(trials: Trials) -> Finding:
    restarts = best(trials["sa"])["log_prob"]
    return _clearly_ahead([log_prob - restarts for log_prob in log_probs(trials["fresh qa"])])


def _both_beat_beam(trials: Trials) -> Finding:
    qa, sa = (mean(trials[name]) - mean(trials["beam"]) for name in ("fresh qa", "fresh sa"))
    return Finding(min(qa, sa) > 0, f"QA {nats(qa, '+')}, SA {nats(sa, '+')}")


def _schedule_is_best(trials: Trials) -> Finding:
    ranked = sorted(SCHEDULES, key=lambda schedule: -mean(trials[schedule_name(*schedule)]))
    place = ranked.index(PAPER_SCHEDULE) + 1
    return Finding(place == 1, f"place {place}" + ("" if place == 1 else f"; best {formula(*ranked[0])}"))


def _costs_the_same(trials: Trials) -> Finding:
    return Finding(cost_ratio(trials) <= SAME_COST, f"{cost_ratio(trials):.2f} ×")


def claims(results: Results, plan: Plan) -> list[Claim]:
    """`results` lists the networks from the smallest to the largest."""

    def on_each(text: str, rule: Callable[[Trials], Finding]) -> Claim:
        return Claim(text, {network: rule(trials) for network, trials in results.items()})

    gamma0s = [best_gamma0(trials, plan) for trials in results.values()]
    grows = gamma0s[0] < gamma0s[-1] and all(smaller <= larger for smaller, larger in pairwise(gamma0s))
    return [
        on_each(f"QA beats {plan.few_sas}", _beats_same_starts),
        on_each(f"QA beats {plan.many_sas} at some Γ₀", _beats_restarts),
        on_each("QA and SA beat beam search", _both_beat_beam),
        on_each(
            "The best Γ₀ grows with the graph", lambda own: Finding(grows, f"{best_gamma0(own, plan):g}")
        ),
        on_each(f"{formula(*PAPER_SCHEDULE)} is the best schedule", _schedule_is_best),
        on_each("QA costs about what SA does", _costs_the_same),
    ]
