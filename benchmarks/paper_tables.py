"""The tables of docs/paper.md, in Markdown. Each has a column for each network."""

import re
from collections.abc import Callable, Iterable, Sequence
from statistics import stdev

from benchmarks import paper_claims
from benchmarks.paper_claims import formula, fresh_gains, nats, seconds
from benchmarks.paper_runs import (
    SCHEDULES,
    Plan,
    Results,
    Trial,
    Trials,
    best,
    best_gamma0,
    log_probs,
    mean,
    qa_name,
    schedule_name,
)

# As published. Its times name Netscience twice; the second pair is taken to be CiteSeer's.
PUBLISHED_CLUSTERS = {
    "Netscience": (26, 22, 65, 61),
    "CiteSeer": (37, 35, 30, 57),
    "Wiki-Vote": (8, 8, 8, 27),
}
PUBLISHED_SECONDS = {"Netscience": (15, 13), "CiteSeer": (25, 22), "Wiki-Vote": (79, 76)}

Column = dict[str, str]  # one network's cells, by the row's heading


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> str:
    rule = ["---", *[align] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def _spread(trials: list[Trial]) -> str:
    return f"{nats(mean(trials))} ± {nats(stdev(log_probs(trials)))}"


def _with_best_in_bold(rows: dict[str, list[Trial]]) -> Column:
    top = max(map(mean, rows.values()))
    return {name: f"**{_spread(row)}**" if mean(row) == top else _spread(row) for name, row in rows.items()}


def _searches(network: str, trials: Trials, plan: Plan) -> Column:
    return {
        "Beam search": nats(mean(trials["beam"])),
        f"Gibbs sampling, {plan.replicas} chains": _spread(trials["gibbs"]),
        plan.few_sas: _spread(trials["sa"][: len(plan.seeds)]),
        plan.many_sas: nats(best(trials["sa"])["log_prob"]),
        **_with_best_in_bold({f"QA, Γ₀ = {gamma0:g}": trials[qa_name(gamma0)] for gamma0 in plan.gamma0s}),
        "QA, `--gamma0 auto`": _spread(trials["qa auto"]),
        "Our default search": _spread(trials["default"]),
    }


def _fresh(network: str, trials: Trials, plan: Plan) -> Column:
    gains, restarts = fresh_gains(trials), best(trials["sa"])["log_prob"]
    ahead = sum(log_prob > restarts for log_prob in log_probs(trials["fresh qa"]))
    by_seed = zip(*(log_probs(trials[qa_name(gamma0)]) for gamma0 in plan.gamma0s), strict=True)
    lucky = sum(max(scan) > restarts for scan in by_seed)
    return {
        "Γ₀, chosen beforehand": f"{best_gamma0(trials, plan):g}",
        "QA": _spread(trials["fresh qa"]),
        plan.few_sas: _spread(trials["fresh sa"]),
        f"QA runs above their {plan.few_sas}": f"{sum(gain > 0 for gain in gains)} of {len(gains)}",
        f"QA runs above {plan.many_sas}": f"{ahead} of {len(gains)}",
        f"First seeds where any Γ₀ is above {plan.many_sas}": f"{lucky} of {len(plan.seeds)}",
    }


def _schedules(network: str, trials: Trials, plan: Plan) -> Column:
    return _with_best_in_bold(
        {formula(*schedule): trials[schedule_name(*schedule)] for schedule in SCHEDULES}
    )


def _clusters(network: str, trials: Trials, plan: Plan) -> Column:
    rows = {
        "QA at its best Γ₀": trials[qa_name(best_gamma0(trials, plan))],
        plan.few_sas: trials["sa"][: len(plan.seeds)],
        plan.many_sas: trials["sa"],
        "Beam search": trials["beam"],
    }
    pairs = zip(rows.items(), PUBLISHED_CLUSTERS[network], strict=True)
    column = {name: f"{best(row)['clusters']} ({published})" for (name, row), published in pairs}
    return column | {"Our default search": str(best(trials["default"])["clusters"])}


def _timing(network: str, trials: Trials, plan: Plan) -> Column:
    qa, sa = PUBLISHED_SECONDS[network]
    return {
        f"QA, {plan.replicas} replicas": f"{seconds(trials, 'timed qa'):.2f}",
        plan.few_sas: f"{seconds(trials, 'timed sa'):.2f}",
        "One SA": f"{seconds(trials, 'timed single sa'):.2f}",
        f"QA over {plan.few_sas}": f"{paper_claims.cost_ratio(trials):.2f} ×",
        "Published: QA on 16 cores over one SA": f"{qa} / {sa} = {qa / sa:.2f} ×",
    }


def _other_times(network: str, trials: Trials, plan: Plan) -> Column:
    return {
        "Beam search": f"{seconds(trials, 'beam'):.1f}",
        plan.many_sas: f"{sum(trial['seconds'] for trial in trials['sa']):.1f}",
        "Our default search": f"{seconds(trials, 'default'):.1f}",
    }


def _claims(results: Results, plan: Plan) -> str:
    rows = [
        [
            claim.text,
            f"**{claim.verdict}**",
            *(f"{'✓' if holds else '✗'} {evidence}" for holds, evidence in claim.findings.values()),
        ]
        for claim in paper_claims.claims(results, plan)
    ]
    return _markdown(["Claim", "Verdict", *results], rows, "---")


def _by_network(corner: str, column: Callable[[str, Trials, Plan], Column]) -> Callable[[Results, Plan], str]:
    def table(results: Results, plan: Plan) -> str:
        columns = [column(network, trials, plan) for network, trials in results.items()]
        rows = ([heading, *(cells[heading] for cells in columns)] for heading in columns[0])
        return _markdown([corner, *results], rows, "---:")

    return table


# Each table's name on the page, the parts that it needs, and its maker.
_TABLES: list[tuple[str, set[str], Callable[[Results, Plan], str]]] = [
    ("claims", {"rivals", "schedules", "timing"}, _claims),
    ("searches", {"rivals", "default"}, _by_network("log p", _searches)),
    ("fresh", {"rivals"}, _by_network("Fresh seeds", _fresh)),
    ("schedules", {"schedules"}, _by_network("β/m", _schedules)),
    ("clusters", {"rivals", "default"}, _by_network("Clusters (published)", _clusters)),
    ("timing", {"timing"}, _by_network("Seconds", _timing)),
    ("other-times", {"rivals", "default"}, _by_network("Seconds", _other_times)),
]


def tables(results: Results, plan: Plan, parts: Iterable[str]) -> dict[str, str]:
    """Those that the measured `parts` suffice for, by name."""
    return {name: make(results, plan) for name, needs, make in _TABLES if needs <= set(parts)}


def refreshed(page: str, new_tables: dict[str, str]) -> str:
    """The page, with each table that follows a line `<!-- table: NAME -->` replaced."""

    def replacement(match: re.Match[str]) -> str:
        return f"{match[1]}\n\n{new_tables[match[2]]}\n" if match[2] in new_tables else match[0]

    return re.sub(r"(<!-- table: (\S+) -->)\n(?:\n?\|.*\n)*?(?=\n[^|]|\Z)", replacement, page)
