"""The look that the figures share."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

INK, MUTED, FAINT, ACCENT = "#1f2933", "#616e7c", "#d5dbe1", "#2b6cb0"
SHADES = LinearSegmentedColormap.from_list("links", ["#ffffff", "#b3d1ea", "#3f83bd", "#0b2a52"])
WIDE, HALF = 10.0, 4.9  # inches
DOTS_PER_INCH = 200

# The first seven are Okabe and Ito's, which colour-blind readers can tell apart. Past the last the colours
# repeat, so a cluster's number always stands beside its colour.
_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#c9b800"),
    *("#7a5cc0", "#8c613c", "#7fb241", "#b0234b", "#3aa6a6", "#33418f", "#ee8f80", "#6b7a2a", "#8795a1"),
)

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


def colour(cluster: int) -> str:
    return _COLOURS[cluster % len(_COLOURS)]


def compact(value: float) -> str:
    """A number in at most five characters or so.

    >>> [compact(value) for value in (0.25, 7, 9999, 12345, 999999, 2.5e6)]
    ['0.25', '7', '9999', '12.3k', '1M', '2.5M']
    """
    if value < 100 or value >= 1e12:
        return f"{value:.3g}"
    if value < 10_000:
        return f"{value:.0f}"
    rounded = float(f"{value:.3g}")
    unit, suffix = (1e9, "G") if rounded >= 1e9 else (1e6, "M") if rounded >= 1e6 else (1e3, "k")
    return f"{rounded / unit:g}{suffix}"
