"""The look that the figures share."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from qacrp_mpi.report.palette import INK, MUTED

SHADES = LinearSegmentedColormap.from_list("links", ["#ffffff", "#b3d1ea", "#3f83bd", "#0b2a52"])
WIDE, HALF = 10.0, 4.9  # inches
DOTS_PER_INCH = 200
# Behind a label. An outline would look the same, but would turn the letters into shapes in an SVG or PDF.
BACKING = {"boxstyle": "round,pad=0.08", "facecolor": "white", "linewidth": 0, "alpha": 0.7}

_SETTINGS = {
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
}


class Picture(Figure):
    """A figure that a notebook can show even though pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return png(self, 110)


@contextmanager
def house_style() -> Iterator[None]:
    """Draw the same figures whatever the user's matplotlibrc says, and leave their settings as they were."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def new_figure(
    width: float, height: float, rows: int = 1, columns: int = 1, *, square: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure of that many inches, and its panels row by row."""
    figure = Picture(figsize=(width, height), layout="compressed" if square else "constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in panels:
        # Ticks are made when the figure is saved, which may be outside the house style.
        panel.tick_params(labelsize=8, color=MUTED, labelcolor=INK, length=2.5, width=0.6)
    return figure, panels


def png(figure: Figure, dots_per_inch: int = DOTS_PER_INCH) -> bytes:
    buffer = io.BytesIO()
    with house_style():
        figure.savefig(buffer, format="png", dpi=dots_per_inch, metadata={"Software": None})
    return buffer.getvalue()
