"""The paper's figure, log p less the beam search's against Γ₀, and below it QA's gain over SA."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from benchmarks.paper_claims import fresh_gains, nats
from benchmarks.paper_runs import Plan, Results, Trials, best, best_gamma0, log_probs, mean, qa_name
from qacrp_mpi.base.arrays import Floats

# Told apart with any colour vision; the line styles do the same in grey.
_BLUE, _RED, _GREEN, _PURPLE = "#0072b2", "#d55e00", "#009e73", "#cc79a7"


def draw(results: Results, plan: Plan, path: Path) -> None:
    figure = Figure(figsize=(10.5, 6.8), dpi=150, layout="constrained")
    grid = figure.subplots(2, len(results), sharex=True, squeeze=False, height_ratios=[3, 2])
    for (network, trials), above, below in zip(results.items(), *grid, strict=True):
        _against_beam(above, trials, plan)
        _against_same_starts(below, trials, plan)
        above.set_title(network, fontweight="bold", fontsize=11)
        below.set_xlabel("$\\Gamma_0$", fontsize=11)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10], integer=True))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: nats(value)))
        axes.tick_params(labelsize=9)
    grid[0, 0].set_ylabel("log p above beam search (nats)")
    grid[1, 0].set_ylabel(f"log p above {plan.few_sas}\nfrom the same starts (nats)")
    figure.align_ylabels()
    marks, levels = grid[1, 0].containers, grid[0, 0].get_legend_handles_labels()[0][:-1]
    figure.legend(handles=[*marks, *levels], loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, metadata={"Software": None})


def _against_beam(axes: Axes, trials: Trials, plan: Plan) -> None:
    zero = mean(trials["beam"])
    levels = [
        (trials["sa"][: len(plan.seeds)], plan.few_sas, _RED, "--"),
        ([best(trials["sa"])], plan.many_sas, _RED, ":"),
        (trials["gibbs"], "Gibbs sampling", _PURPLE, "-."),
        (trials["beam"], "Beam search", "0.4", "-"),
        (trials["default"], "Our default search", _GREEN, "-"),
    ]
    for runs, label, colour, style in levels:
        values = np.array(log_probs(runs)) - zero
        axes.axhline(values.mean(), color=colour, linestyle=style, linewidth=1.4, label=label)
        axes.axhspan(values.min(), values.max(), color=colour, alpha=0.14, linewidth=0)
    _points(axes, plan.gamma0s, _qa(trials, plan) - zero, "QA", fmt="o-", color=_BLUE)


def _against_same_starts(axes: Axes, trials: Trials, plan: Plan) -> None:
    """Much of the spread over seeds comes from the starts, and cancels here."""
    axes.axhline(0, color=_RED, linestyle="--", linewidth=1.4)
    gains = _qa(trials, plan) - log_probs(trials["sa"][: len(plan.seeds)])
    _points(axes, plan.gamma0s, gains, "QA", fmt="o-", color=_BLUE)
    beside = best_gamma0(trials, plan) + 0.15  # clear of the point that it checks
    label = "QA at its best $\\Gamma_0$, fresh seeds"
    _points(axes, [beside], np.array([fresh_gains(trials)]), label, fmt="D", color="k", markerfacecolor="w")


def _qa(trials: Trials, plan: Plan) -> Floats:
    return np.array([log_probs(trials[qa_name(gamma0)]) for gamma0 in plan.gamma0s])


def _points(axes: Axes, places: Sequence[float], values: Floats, label: str, **style: Any) -> None:
    """Each row's mean, with a bar over its range."""
    means = values.mean(axis=1)
    bars = np.abs([means - values.min(axis=1), values.max(axis=1) - means])
    axes.errorbar(places, means, bars, label=label, markersize=4.5, elinewidth=0.8, zorder=3, **style)
