"""The picture of how the levels nest."""

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from qacrp_mpi.base.text import counted
from qacrp_mpi.report.palette import FAINT, INK, colour
from qacrp_mpi.report.structure import Structure, levels_of
from qacrp_mpi.report.style import WIDE, new_figure

_SAMPLES = 2_000  # across, each narrower than a pixel, so that a million clusters cost no more than ten
_THINNEST, _ROOM_FOR_A_DIGIT = 0.002, 0.011  # of the width


def draw_levels(structure: Structure) -> Figure:
    """A band for each level, the coarsest on top. A cluster lies under the one that holds it."""
    levels = levels_of(structure.run)
    order, size = np.lexsort(levels), len(structure.clusters)
    figure, (panel,) = new_figure(WIDE, 0.6 + 0.45 * len(levels))
    sampled = structure.clusters[order[(2 * np.arange(_SAMPLES) + 1) * size // (2 * _SAMPLES)]]
    colours = np.array([[to_rgb(colour(cluster)) for cluster in sampled.tolist()]])
    for level, clusters in enumerate(levels):
        band = colours if level == structure.level else 0.55 + 0.45 * colours
        if level > structure.level:
            band = np.array([[to_rgb(FAINT)]])
        panel.imshow(band, extent=(0, 1, level - 0.44, level + 0.44), aspect="auto", interpolation="nearest")
        lined_up = clusters[order]
        firsts = np.flatnonzero(np.diff(lined_up, prepend=-1))
        left, width = firsts / size, np.diff(firsts, append=size) / size
        wide = np.flatnonzero(width >= _THINNEST)
        borders = np.union1d(left[wide], left[wide] + width[wide])
        panel.vlines(borders, level - 0.5, level + 0.5, color="white", lw=1.2 if len(wide) < 40 else 0.5)
        for at in wide.tolist():
            if width[at] >= _ROOM_FOR_A_DIGIT * (len(text := str(lined_up[firsts[at]])) + 0.2):
                ink = "white" if level == structure.level else INK
                panel.text(left[at] + width[at] / 2, level, text, ha="center", va="center", size=8, color=ink)
    names = [f"level {level}: {counted(int(each.max()) + 1, 'cluster')}" for level, each in enumerate(levels)]
    panel.set_yticks(range(len(levels)), names)
    panel.set(xlim=(0, 1), ylim=(-0.5, len(levels) - 0.5), xlabel=f"share of the {structure.noun}s")
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    panel.spines["left"].set_visible(False)
    panel.tick_params(axis="y", length=0)
    return figure
