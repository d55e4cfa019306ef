"""What the pictures of matrices share: pooling cells, shading them, and labelling them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, MaxNLocator, StrMethodFormatter

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.report.palette import FAINT, MUTED
from qacrp_mpi.report.structure import Links
from qacrp_mpi.report.style import SHADES

MOST_LEGIBLE = 40  # rows that can each have a label
_MOST_CELLS = 520  # a side, so that a cell is more than a pixel
_POOLED_CELLS = 260


def shading(cells: Floats, darkest: float) -> Normalize:
    """From nothing to `darkest`. Where hardly a cell is light, that would give a solid square."""
    filled = cells[cells > 0]
    if len(filled) < 0.7 * cells.size:
        return PowerNorm(0.6, 0, darkest)
    low, high = np.quantile(filled, [0.02, 0.98])
    if high - low <= 1e-9 * high:
        return Normalize(0, 2.5 * high)
    if low < high / 5:
        return PowerNorm(0.6, 0, darkest)
    return Normalize(max(low - (high - low) / 10, 0), high)


def span(size: int) -> int:
    """The rows in a cell. It is whole, since cells of two sizes would show as stripes."""
    return 1 if size <= _MOST_CELLS else -(-size // _POOLED_CELLS)


def pool(links: Links, size: int) -> Floats:
    """The top left `size` rows and columns, summed into cells if they are too many to see."""
    if max(links.source.max(initial=0), links.target.max(initial=0)) >= size:
        links = links.where((links.source < size) & (links.target < size))
    side, cell = -(-size // span(size)), np.arange(size) // span(size)
    sums = np.bincount(cell[links.source] * side + cell[links.target], links.weight, side * side)
    return sums.reshape(side, side).astype(np.float64)


def show(panel: Axes, cells: Floats, size: int, norm: Normalize) -> AxesImage:
    panel.spines[:].set(visible=True, color=FAINT)
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(MaxNLocator(4, integer=True))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    edge = len(cells) * span(size)
    image = panel.imshow(cells, cmap=SHADES, norm=norm, extent=(0, edge, edge, 0), interpolation="none")
    panel.set(xlim=(0, size), ylim=(size, 0))
    return image


def colour_bar(image: AxesImage, panel: Axes, label: str, **options: Any) -> None:
    bar = panel.figure.colorbar(image, ax=panel, shrink=0.6, fraction=0.04, pad=0.03, label=label, **options)
    bar.outline.set_edgecolor(FAINT)
    bar.ax.tick_params(labelsize=8, color=MUTED, length=2.5, width=0.6)


def as_percent() -> dict[str, Any]:
    """The options for a colour bar of shares."""
    return {
        "format": FuncFormatter(lambda share, _: f"{100 * share:.4g}%"),
        "ticks": MaxNLocator(4, steps=[1, 2, 5, 10]),
    }


def label_cells(panel: Axes, labels: list[str], room: int = 20) -> None:
    middles = np.arange(len(labels)) + 0.5
    stride, font = -(-len(labels) // room), 8 if len(labels) <= 12 else 7
    panel.set_xticks(middles[::stride], labels[::stride], fontsize=font)
    panel.set_yticks(middles[::stride], labels[::stride], fontsize=font)
    panel.tick_params(length=0)
