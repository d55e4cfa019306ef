"""The pictures that are bars and lines: sizes, certainty and the course of the search."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter, StrMethodFormatter

from qacrp_mpi.assessment.summary import link_noun
from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.data.run import Run, SweepRecord
from qacrp_mpi.report.findings import SURE
from qacrp_mpi.report.numerals import signed
from qacrp_mpi.report.palette import ACCENT, FAINT, INK, colour
from qacrp_mpi.report.structure import Structure
from qacrp_mpi.report.style import HALF, WIDE, new_figure

_MOST_BARS = 60
_WARNING = "#d55e00"
_BANDS = {"below 50%": 0.0, "50 to 70%": 0.5, "70 to 90%": 0.7, "90 to 99%": SURE, "99% or more": 0.99}


def draw_sizes(structure: Structure) -> Figure:
    figure, (panel,) = new_figure(WIDE, 2.0)
    sizes, count = structure.sizes, structure.count
    if count <= _MOST_BARS:
        bars = panel.bar(range(count), sizes, color=[colour(cluster) for cluster in range(count)], width=0.75)
        if count <= 32:
            panel.bar_label(
                bars, [f"{size:,}" for size in sizes], fontsize=8 if count <= 16 else 6, padding=2
            )
        margin = 0.7 + max(6 - count, 0) / 2
        panel.set(xticks=range(0, count, 1 if count <= 32 else 2), xlim=(-margin, count - 1 + margin))
        panel.margins(y=0.15)
    else:
        # One step for each size, of which there are few even when the clusters are a million.
        steps = np.flatnonzero(np.diff(sizes, prepend=0))
        panel.stairs(sizes[steps], np.append(steps, count), fill=True, color=ACCENT)
        panel.set_xlim(0, count)
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    panel.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    if count > 32 and sizes[0] > 100 * np.median(sizes):
        panel.set(yscale="log", ylim=(0.7, 1.5 * sizes[0]))
    panel.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    panel.set(xlabel="cluster", ylabel=f"{structure.noun}s")
    return figure


def draw_certainty(structure: Structure) -> Figure:
    figure, (panel,) = new_figure(HALF, 2.4)
    if structure.run.answer.is_draft:
        panel.text(0.5, 0.5, "There are no probabilities yet", ha="center", transform=panel.transAxes)
        panel.set_axis_off()
        return figure
    floors = list(_BANDS.values())
    counts, _ = np.histogram(structure.run.answer.probability[structure.has_data], [*floors, np.inf])
    names, colours = list(_BANDS), [ACCENT if floor >= SURE else _WARNING for floor in floors]
    if unlinked := int((~structure.has_data).sum()):
        names, colours = [f"no {link_noun(structure.run)}", *names], [FAINT, *colours]
        counts = np.append(unlinked, counts)
    bars = panel.barh(names, counts, color=colours, height=0.7)
    panel.bar_label(bars, [f"{count:,}" for count in counts], fontsize=8, padding=3)
    panel.set(xlabel=f"{structure.noun}s", ylabel="probability of the cluster", xlim=(0, 1.2 * counts.max()))
    panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return figure


def draw_counts(samples: Ints) -> Figure:
    """The share of the samples with each number of clusters."""
    figure, (panel,) = new_figure(HALF, 2.4)
    counts, times = np.unique(samples.max(axis=1) + 1, return_counts=True)
    panel.bar(counts, times / len(samples), color=ACCENT, width=0.8)
    panel.set(xlabel="clusters", ylabel="share of the samples", xlim=(counts[0] - 1, counts[-1] + 1))
    panel.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def draw_trace(run: Run) -> Figure:
    """Every replica's log p and clusters over the sweeps, with b, f and the neighbours' overlap."""
    history = run.progress.history
    figure, (log_prob, clusters, schedule, overlap) = new_figure(WIDE, 5.0, rows=2, columns=2)

    _plot_replicas(log_prob, -np.array([sweep.energy for sweep in history]))
    log_prob.axhline(run.answer.log_prob, color=INK, linestyle="--", linewidth=0.9, label="the answer")
    if np.ptp(log_prob.dataLim.intervaly) < 1:
        log_prob.set_ylim(run.answer.log_prob - 3, run.answer.log_prob + 3)
    log_prob.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    log_prob.yaxis.set_major_formatter(FuncFormatter(lambda value, _: signed(value, 0)))
    log_prob.set_title("log p")
    log_prob.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, borderaxespad=0)

    counts = np.array([sweep.tables for sweep in history], dtype=np.float64)
    _plot_replicas(clusters, counts)
    clusters.axhline(run.answer.clusters.max() + 1, color=INK, linestyle="--", linewidth=0.9)
    low, high = clusters.dataLim.intervaly
    clusters.set(title="Clusters", ylim=(low - 1 - 0.03 * (high - low), high + 1 + 0.03 * (high - low)))
    clusters.yaxis.set_major_locator(MaxNLocator(5, integer=True))

    _plot_schedule(schedule, history)

    if len(history[0].energy) > 1:
        _plot_replicas(overlap, np.array([sweep.overlap for sweep in history]))
    else:
        overlap.text(0.5, 0.5, "one replica has no neighbour", ha="center", transform=overlap.transAxes)
    overlap.set(title="Overlap with the next replica on the ring", xlabel="sweep", ylim=(0, 1.04))

    for panel in (log_prob, clusters, schedule, overlap):
        panel.set_xlim(0.5, len(history) + 0.5)
        panel.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        panel.grid(axis="y", color=FAINT, linewidth=0.4)
    return figure


def _plot_schedule(panel: Axes, history: Sequence[SweepRecord]) -> None:
    """b and f, each on its own scale: f counts once for every pair of nodes, so it can be far smaller."""
    right = panel.twinx()
    right.spines["right"].set(visible=True, color=_WARNING)
    right.tick_params(labelsize=8, colors=_WARNING, length=2.5, width=0.6)
    sweeps, marker = np.arange(1, len(history) + 1), "o" if len(history) == 1 else None
    lines = []
    for side, values, ink, label in (
        (panel, [sweep.b for sweep in history], INK, "b, inverse temperature"),
        (right, [sweep.f for sweep in history], _WARNING, "f, coupling"),
    ):
        lines += side.plot(sweeps, values, color=ink, marker=marker, label=label, clip_on=False)
        side.set_ylim(0, 1.05 * max(filter(np.isfinite, values), default=0) or 1)
    panel.set(title="Schedule", xlabel="sweep")
    panel.legend(handles=lines, loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, borderaxespad=0)


def _plot_replicas(panel: Axes, values: Floats) -> None:
    """One line for each column."""
    sweeps, replicas = values.shape
    shade = max(1 / np.sqrt(replicas), 0.15)
    marker = "o" if sweeps == 1 else None
    lines = panel.plot(
        np.arange(1, sweeps + 1), values, color=ACCENT, alpha=shade, linewidth=1, marker=marker
    )
    lines[0].set_label("each replica")
