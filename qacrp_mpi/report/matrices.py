"""The pictures that are grids: node by node, cluster by cluster and replica by replica."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from qacrp_mpi.assessment.replicas import Consensus
from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.report.grids import (
    MOST_LEGIBLE,
    as_percent,
    colour_bar,
    label_cells,
    pool,
    shading,
    show,
    span,
)
from qacrp_mpi.report.lettering import lettering
from qacrp_mpi.report.numerals import compact
from qacrp_mpi.report.palette import INK, MUTED, colour
from qacrp_mpi.report.relations import main_relations
from qacrp_mpi.report.structure import Links, Structure, links_of
from qacrp_mpi.report.style import BACKING, HALF, WIDE, new_figure

_CLOSE_UP = 12  # clusters, and the most whose cells have room for a number


def draw_adjacency(structure: Structure) -> Figure:
    """The adjacency matrix, by cluster and then by falling degree."""
    place = np.empty(len(structure.order), dtype=np.int32)
    place[structure.order] = np.arange(len(place))
    graph, links = structure.run.graph, structure.links
    figure, views = _views(structure)
    # Where nearly all pairs are linked in some way, only a single type shows anything.
    if len(graph.relations) > 1 and graph.weight is None and _is_nearly_complete(links, len(place)):
        commonest = main_relations(graph)[0]
        links = links_of(graph, commonest)
        name, properties = lettering(graph.relations[commonest], 24)
        views[0][0].set_title(f"Only the commonest type: {name}", fontsize=9, **properties)
    links = Links(place[links.source], place[links.target], links.weight)
    for panel, count in views:
        size = int(structure.starts[count])
        _shade_links(panel, pool(links, size), size, "links" if graph.weight is None else "weight")
        if count <= MOST_LEGIBLE:
            _mark_clusters(panel, structure, count)
        _name_axes(panel, structure, "nodes" if size <= MOST_LEGIBLE or count > MOST_LEGIBLE else "cluster")
        if size <= MOST_LEGIBLE:
            _name_rows(panel, structure, size)
    return figure


def _is_nearly_complete(links: Links, size: int) -> bool:
    most = 0.7 * size * (size - 1)
    return (
        len(links.source) > most
        and len(np.unique(links.source.astype(np.int64) * size + links.target)) > most
    )


def _shade_links(panel: Axes, cells: Floats, size: int, noun: str) -> None:
    filled = cells[cells > 0]
    # A few heavy cells would leave all the others white.
    norm = shading(cells, np.quantile(filled, 0.99) if len(filled) else 1)
    image = show(panel, cells, size, norm)
    if len(cells) < size or noun != "links" or cells.max() > 1:
        label = noun if len(cells) == size else f"{noun} per cell of {span(size):,} × {span(size):,} nodes"
        ticks = FuncFormatter(lambda value, _: compact(value))
        colour_bar(image, panel, label, format=ticks, extend="max" if norm(cells.max()) > 1 else "neither")
    elif len(filled) >= size * (size - 1) > 2:
        panel.text(0.5, 0.5, "Every pair is linked", transform=panel.transAxes, ha="center", bbox=BACKING)


def draw_blocks(structure: Structure) -> Figure:
    """The links from cluster to cluster: shaded by share of the row, and counted where there is room."""
    entries = structure.blocks.tocoo()
    links = Links(entries.row, entries.col, entries.data)
    sent = structure.blocks.sum(axis=1)
    figure, views = _views(structure)
    for panel, count in views:
        cells = pool(links, count)
        totals = np.bincount(np.arange(count) // span(count), sent[:count])
        shares = cells / np.where(totals > 0, totals, 1)[:, None]
        image = show(panel, shares, count, shading(shares, shares.max() or 1))
        colour_bar(image, panel, "share of the row's links", **as_percent())
        if count <= MOST_LEGIBLE:
            label_cells(panel, [str(cluster) for cluster in range(count)])
        if count <= _CLOSE_UP:
            darkness = np.asarray(image.norm(shares))
            for row, column in np.argwhere(cells).tolist():
                panel.text(
                    column + 0.5,
                    row + 0.5,
                    compact(cells[row, column]),
                    ha="center",
                    va="center",
                    fontsize=min(9, 72 / count),
                    color="white" if darkness[row, column] > 0.6 else INK,
                )
        _name_axes(panel, structure, "cluster")
    return figure


def draw_replicas(consensus: Consensus) -> Figure:
    """How alike each pair of replicas ended, and how like the answer."""
    figure, (panel,) = new_figure(HALF, 4.1, square=True)
    size = len(consensus.agreement)
    image = show(panel, consensus.agreement, size, Normalize(0, 1))
    colour_bar(image, panel, "adjusted mutual information")
    label_cells(panel, [*map(str, consensus.replicas), "answer"])
    for (row, column), alike in np.ndenumerate(consensus.agreement):
        ink, text = "white" if alike > 0.6 else INK, f"{alike:z.2f}".replace("0.", ".").replace("1.00", "1")
        panel.text(
            column + 0.5,
            row + 0.5,
            text,
            ha="center",
            va="center",
            size=min(9, 90 / size),
            color=ink,
            in_layout=False,
        )
    panel.get_xticklabels()[-1].set_rotation(90 if size > 8 else 0)
    panel.axhline(size - 1, color="white", linewidth=3)
    panel.axvline(size - 1, color="white", linewidth=3)
    panel.set(xlabel="replica", ylabel="replica")
    return figure


def _views(structure: Structure) -> tuple[Figure, list[tuple[Axes, int]]]:
    """A panel for all clusters and, if they are too many to read, one for the largest."""
    if structure.count <= MOST_LEGIBLE:
        figure, (panel,) = new_figure(HALF, 3.9, square=True)
        return figure, [(panel, structure.count)]
    figure, (whole, close_up) = new_figure(WIDE, 4.0, columns=2, square=True)
    figure.set_layout_engine("compressed", wspace=0.08)
    whole.set_title(f"All {structure.count:,} clusters")
    close_up.set_title(f"The {_CLOSE_UP} largest")
    return figure, [(whole, structure.count), (close_up, _CLOSE_UP)]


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
