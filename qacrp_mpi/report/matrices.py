"""The pictures that are grids: node by node, cluster by cluster and replica by replica."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter, StrMethodFormatter

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.report.consensus import Consensus
from qacrp_mpi.report.lettering import lettering
from qacrp_mpi.report.structure import Links, Structure
from qacrp_mpi.report.style import FAINT, HALF, INK, MUTED, SHADES, WIDE, colour, compact, new_figure

_MOST_LEGIBLE = 40  # rows that can each have a label
_CLOSE_UP = 12  # clusters, and the most whose cells have room for a number
_MOST_CELLS = 520  # a side, so that a cell is more than a pixel
_POOLED_CELLS = 260


def draw_adjacency(structure: Structure) -> Figure:
    """The adjacency matrix, by cluster and then by falling degree."""
    place = np.empty(len(structure.order), dtype=np.int32)
    place[structure.order] = np.arange(len(place))
    links = Links(place[structure.links.source], place[structure.links.target], structure.links.weight)
    figure, views = _views(structure)
    for panel, count in views:
        size = int(structure.starts[count])
        cells = _pool(links, size)
        # A few heavy cells would leave all the others white.
        darkest = np.quantile(cells[cells > 0], 0.99) if cells.any() else 1
        exact = len(cells) == size and structure.run.graph.weight is None
        image = _show(panel, cells, size, PowerNorm(0.6, 0, darkest))
        if not exact:
            noun = "links" if structure.run.graph.weight is None else "weight"
            span = f"{_span(size):,}"
            label = noun if len(cells) == size else f"{noun} per cell of {span} × {span} nodes"
            ticks = FuncFormatter(lambda value, _: compact(value))
            _colour_bar(
                image, panel, label, format=ticks, extend="max" if cells.max() > darkest else "neither"
            )
        if count <= _MOST_LEGIBLE:
            _mark_clusters(panel, structure, count)
        _name_axes(panel, structure, "nodes" if size <= _MOST_LEGIBLE or count > _MOST_LEGIBLE else "cluster")
        if size <= _MOST_LEGIBLE:
            _name_rows(panel, structure, size)
    return figure


def draw_blocks(structure: Structure) -> Figure:
    """The links from cluster to cluster: shaded by share of the row, and counted where there is room."""
    entries = structure.blocks.tocoo()
    links = Links(entries.row, entries.col, entries.data)
    sent = structure.blocks.sum(axis=1)
    figure, views = _views(structure)
    for panel, count in views:
        cells = _pool(links, count)
        totals = np.bincount(np.arange(count) // _span(count), sent[:count])
        shares = cells / np.where(totals > 0, totals, 1)[:, None]
        image = _show(panel, shares, count, PowerNorm(0.6, 0, 1))
        _colour_bar(
            image, panel, "share of the row's links", format=PercentFormatter(1), ticks=[0, 0.1, 0.25, 0.5, 1]
        )
        if count <= _MOST_LEGIBLE:
            _label_cells(panel, [str(cluster) for cluster in range(count)])
        if count <= _CLOSE_UP:
            for row, column in np.argwhere(cells).tolist():
                panel.text(
                    column + 0.5,
                    row + 0.5,
                    compact(cells[row, column]),
                    ha="center",
                    va="center",
                    fontsize=min(9, 72 / count),
                    color="white" if shares[row, column] > 0.42 else INK,
                )
        _name_axes(panel, structure, "cluster")
    return figure


def draw_replicas(consensus: Consensus) -> Figure:
    """How alike each pair of replicas ended, and how like the answer."""
    figure, (panel,) = new_figure(HALF, 4.1, square=True)
    size = len(consensus.agreement)
    image = _show(panel, consensus.agreement, size, Normalize(0, 1))
    _colour_bar(image, panel, "adjusted mutual information")
    _label_cells(panel, [*map(str, consensus.replicas), "answer"])
    panel.get_xticklabels()[-1].set_rotation(90 if size > 8 else 0)
    panel.axhline(size - 1, color="white", linewidth=3)
    panel.axvline(size - 1, color="white", linewidth=3)
    panel.set(xlabel="replica", ylabel="replica")
    return figure


def _views(structure: Structure) -> tuple[Figure, list[tuple[Axes, int]]]:
    """A panel for all clusters and, if they are too many to read, one for the largest."""
    if structure.count <= _MOST_LEGIBLE:
        figure, (panel,) = new_figure(HALF, 3.9, square=True)
        return figure, [(panel, structure.count)]
    figure, (whole, close_up) = new_figure(WIDE, 4.0, columns=2, square=True)
    figure.set_layout_engine("compressed", wspace=0.08)
    whole.set_title(f"All {structure.count:,} clusters")
    close_up.set_title(f"The {_CLOSE_UP} largest")
    return figure, [(whole, structure.count), (close_up, _CLOSE_UP)]


def _span(size: int) -> int:
    """The rows in a cell. It is whole, since cells of two sizes would show as stripes."""
    return 1 if size <= _MOST_CELLS else -(-size // _POOLED_CELLS)


def _pool(links: Links, size: int) -> Floats:
    """The top left `size` rows and columns, summed into cells if they are too many to see."""
    if max(links.source.max(initial=0), links.target.max(initial=0)) >= size:
        links = links.where((links.source < size) & (links.target < size))
    span = _span(size)
    side, cell = -(-size // span), np.arange(size) // span
    sums = np.bincount(cell[links.source] * side + cell[links.target], links.weight, side * side)
    return sums.reshape(side, side).astype(np.float64)


def _show(panel: Axes, cells: Floats, size: int, norm: Normalize) -> AxesImage:
    panel.spines[:].set(visible=True, color=FAINT)
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(MaxNLocator(4, integer=True))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    edge = len(cells) * _span(size)
    image = panel.imshow(cells, cmap=SHADES, norm=norm, extent=(0, edge, edge, 0), interpolation="none")
    panel.set(xlim=(0, size), ylim=(size, 0))
    return image


def _colour_bar(image: AxesImage, panel: Axes, label: str, **options: Any) -> None:
    bar = panel.figure.colorbar(image, ax=panel, shrink=0.6, fraction=0.04, pad=0.03, label=label, **options)
    bar.outline.set_edgecolor(FAINT)
    bar.ax.tick_params(labelsize=8, color=MUTED, length=2.5, width=0.6)


def _label_cells(panel: Axes, labels: list[str]) -> None:
    middles = np.arange(len(labels)) + 0.5
    stride = 1 if len(labels) <= 20 else 2
    panel.set_xticks(middles[::stride], labels[::stride])
    panel.set_yticks(middles[::stride], labels[::stride])
    panel.tick_params(length=0)


def _mark_clusters(panel: Axes, structure: Structure, count: int) -> None:
    """Rule the clusters off, and give each its colour and, where it fits, its number along both edges."""
    starts = structure.starts[: count + 1]
    size, band = starts[-1], 0.018 * starts[-1]
    panel.hlines(starts[1:-1], 0, size, color=MUTED, linewidth=0.3, alpha=0.7)
    panel.vlines(starts[1:-1], 0, size, color=MUTED, linewidth=0.3, alpha=0.7)
    colours = ListedColormap([colour(cluster) for cluster in range(count)])
    panel.pcolormesh(starts, [size, size + band], np.arange(count)[None, :], cmap=colours)
    panel.pcolormesh([-band, 0], starts, np.arange(count)[:, None], cmap=colours)
    panel.set(xlim=(-band, size), ylim=(size + band, 0))
    middles = (starts[:-1] + starts[1:]) / 2
    numbered = [0]
    for cluster in range(1, count):
        if middles[cluster] - middles[numbered[-1]] >= 0.05 * size:
            numbered.append(cluster)
    panel.set_xticks(middles[numbered], map(str, numbered))
    panel.set_yticks(middles[numbered], map(str, numbered))
    panel.tick_params(length=0)


def _name_rows(panel: Axes, structure: Structure, size: int) -> None:
    names = [lettering(structure.run.graph.nodes[node], 14) for node in structure.order[:size].tolist()]
    for axis, rotation in ((panel.xaxis, 90), (panel.yaxis, 0)):
        axis.set_ticks(np.arange(size) + 0.5, [text for text, _ in names])
        for label, (_, properties) in zip(axis.get_ticklabels(), names, strict=True):
            label.set(fontsize=min(8, 200 / size), rotation=rotation, **properties)


def _name_axes(panel: Axes, structure: Structure, noun: str) -> None:
    directed = structure.run.graph.directed
    panel.set(xlabel=f"to {noun}" if directed else noun, ylabel=f"from {noun}" if directed else noun)
