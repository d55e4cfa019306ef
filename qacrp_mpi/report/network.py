"""The drawing of the network: of its nodes when they can be told apart, else of its clusters."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, Wedge
from matplotlib.transforms import Bbox

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.base.text import counted
from qacrp_mpi.report.layout import Discs, Points, place_clusters, place_nodes
from qacrp_mpi.report.lettering import lettering
from qacrp_mpi.report.palette import INK, MUTED, colour
from qacrp_mpi.report.roles import Profile, profile_clusters
from qacrp_mpi.report.structure import Structure
from qacrp_mpi.report.style import BACKING, WIDE, new_figure

MOST_DISCS = 60
_MOST_NODES, _MOST_EDGES = 2_200, 30_000
_MOST_NAMED = 150
_MOST_CAPTIONED = 16  # discs that have room for their role
_MOST_HEADS = 600  # edges with an arrowhead; more would hide the nodes
_TALLEST = 6.0  # inches

Flows = dict[tuple[int, int], float]  # from a pair of clusters to how strongly they are linked, up to 1


class Arrangement(NamedTuple):
    discs: Discs
    flows: Flows
    points: Points | None  # of the nodes, if they can be told apart


def shows_nodes(structure: Structure) -> bool:
    graph = structure.run.graph
    small = len(graph.nodes) <= _MOST_NODES and len(graph.source) <= _MOST_EDGES
    return small and structure.count <= MOST_DISCS


def arrange(structure: Structure, most: int = MOST_DISCS) -> Arrangement:
    """Places for the `most` largest clusters."""
    count, with_nodes = min(structure.count, most), shows_nodes(structure)
    blocks = structure.blocks[:count, :count].toarray()
    radius = np.sqrt(structure.sizes[:count] / structure.sizes[:count].sum())
    # The floor keeps a tiny cluster in sight beside a giant.
    radius = np.maximum(radius, min(0.06, 3.6 / count))
    flows = _main_flows(structure, blocks, with_nodes)
    gap = (1.5 if not with_nodes else 1.1 if flows else 0.8) / np.sqrt(count + 1)
    discs = place_clusters(blocks, radius, gap)
    return Arrangement(discs, flows, place_nodes(structure, discs) if with_nodes else None)


def draw_network(structure: Structure, arrangement: Arrangement | None = None) -> Figure:
    discs, flows, points = arrangement or arrange(structure)
    count, with_nodes = len(discs.radius), points is not None
    figure, panel, scale = _canvas(discs)
    profiles = profile_clusters(structure, count)
    for cluster, (centre, size) in enumerate(zip(*discs, strict=True)):
        tint = 1 - (0.1 if with_nodes else 0.2) * (1 - np.array(to_rgb(colour(cluster))))
        panel.add_artist(
            Circle(_xy(centre), size, facecolor=tint, linewidth=0, zorder=0 if with_nodes else 3)
        )
    _draw_flows(panel, structure, discs, flows)
    _caption_discs(panel, structure, discs, profiles, flows, scale)
    if points is not None:
        _draw_nodes(panel, structure, points, scale)
    else:
        _draw_rims(panel, discs, profiles, scale)
    if count < structure.count:
        note = f"The {count} largest of {structure.count:,} clusters"
        panel.text(0.005, 0.005, note, transform=panel.transAxes, color=MUTED, va="bottom")
    return figure


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _canvas(discs: Discs) -> tuple[Figure, Axes, float]:
    """A panel that the discs fill, and how many printer's points one unit of it spans."""
    corner = discs.radius * (1 + 1j)
    low, high = discs.centre - corner, discs.centre + corner
    box = Bbox([[low.real.min(), low.imag.min()], [high.real.max(), high.imag.max()]])
    margin = 0.5  # inches, for the captions
    inches = min((WIDE - 2 * margin) / box.width, (_TALLEST - 2 * margin) / box.height, 2.2)
    height = box.height * inches + 2 * margin
    figure, (panel,) = new_figure(WIDE, height)
    figure.set_layout_engine("none")
    panel.set_position((0, 0, 1, 1))
    box = box.expanded(WIDE / inches / box.width, height / inches / box.height)
    panel.set(xlim=box.intervalx, ylim=box.intervaly, aspect="equal")
    panel.set_axis_off()
    return figure, panel, 72 * inches


def _draw_rims(panel: Axes, discs: Discs, profiles: list[Profile], scale: float) -> None:
    """An arc round each disc for the share of its links that stay inside."""
    for cluster, (centre, radius, profile) in enumerate(zip(*discs, profiles, strict=True)):
        width = min(5 / scale, radius / 4)
        for share, shade in ((1.0, 0.2), (profile.inside, 1.0)):
            if share:
                arc = Wedge(_xy(centre), radius, 90 - 360 * share, 90, width=width, linewidth=0, zorder=3)
                arc.set(facecolor=colour(cluster), alpha=shade)
                panel.add_artist(arc)


def _main_flows(structure: Structure, blocks: Floats, with_nodes: bool) -> Flows:
    """The pairs of clusters that are worth a line, heaviest first."""
    directed, count = structure.run.graph.directed, len(blocks)
    between = blocks * (1 - np.eye(count))
    sent, received = structure.blocks.sum(axis=1)[:count, None], structure.blocks.sum(axis=0)[:count]
    if with_nodes:
        # Every edge is drawn already, but among many the prevailing direction cannot be seen.
        main = directed & (between >= 0.3 * np.maximum(sent, received))
        if directed and len(structure.run.graph.source) > _MOST_HEADS and not (main & (between > 0)).any():
            main[np.arange(count), between.argmax(axis=1)] = True
    else:
        main = between >= 0.1 * np.minimum(sent, received)
        main[np.arange(count), between.argmax(axis=1)] = True
    main &= between > 0
    pairs = np.argwhere(main if directed else np.triu(main | main.T)).tolist()
    pairs.sort(key=lambda pair: -between[pair[0], pair[1]])
    full = max(between.max(), blocks.max() / 2)
    return {(source, target): between[source, target] / full for source, target in pairs[: 2 * MOST_DISCS]}


def _draw_flows(panel: Axes, structure: Structure, discs: Discs, flows: Flows) -> None:
    for (source, target), strength in flows.items():
        heading = discs.centre[target] - discs.centre[source]
        heading /= abs(heading)
        # An arrow keeps to its left, so that the two directions of a pair do not overlap.
        aside = 0.25 * discs.radius[[source, target]].min() if (target, source) in flows else 0
        along = np.sqrt(discs.radius[[source, target]] ** 2 - aside**2)
        start = discs.centre[source] + heading * (along[0] + 1j * aside)
        end = discs.centre[target] + heading * (-along[1] + 1j * aside)
        width = 0.6 + 6 * strength
        line = FancyArrowPatch(_xy(start), _xy(end), shrinkA=2, shrinkB=2, zorder=2, mutation_scale=1)
        if structure.run.graph.directed:
            shape = f"simple,tail_width={width + 1},head_width={1.5 * width + 7},head_length={width + 7}"
            line.set(arrowstyle=shape, facecolor=colour(source), edgecolor="white", linewidth=0.8)
        else:
            line.set(arrowstyle="-", linewidth=width, color=MUTED, alpha=0.6, capstyle="butt")
        panel.add_artist(line)


def _caption_discs(
    panel: Axes, structure: Structure, discs: Discs, profiles: list[Profile], flows: Flows, scale: float
) -> None:
    """Give each disc its number and, if that covers no other caption, its role."""
    roomy, with_nodes = len(profiles) <= _MOST_CAPTIONED, shows_nodes(structure)
    taken: list[Bbox] = []
    for cluster, (centre, radius, profile) in enumerate(zip(*discs, profiles, strict=True)):
        text = f"{cluster} · {profile.role}" if roomy else str(cluster)
        if roomy and not with_nodes:
            text += f"\n{counted(structure.sizes[cluster], 'node')}"
        within = not with_nodes and radius * scale > (42 if roomy else 8)
        side = 0 if within else _free_side(discs, cluster, flows)
        caption = panel.text(
            *_xy(centre + 1j * side * (radius + 2 / scale)),
            text,
            ha="center",
            va=("top", "center", "bottom")[side + 1],
            fontsize=9.5 if roomy else 8,
            bbox=None if within else BACKING,
            zorder=6,
        )
        if caption.get_window_extent().count_overlaps(taken):
            caption.set_text(str(cluster))
        taken.append(caption.get_window_extent())


def _free_side(discs: Discs, cluster: int, flows: Flows) -> int:
    """1 to write above a disc, or −1 to write below it because more of its flows leave upwards."""
    partners = [sum(pair) - cluster for pair in flows if cluster in pair]
    heading = discs.centre[partners] - discs.centre[cluster]
    rise = heading.imag / np.abs(heading)
    return -1 if (rise > 0.4).sum() > (rise < -0.4).sum() else 1


def _draw_nodes(panel: Axes, structure: Structure, points: Points, scale: float) -> None:
    graph, clusters = structure.run.graph, structure.clusters
    places = np.column_stack([points.real, points.imag])
    inside = clusters[graph.source] == clusters[graph.target]
    faintness = float(np.clip(40 / (len(graph.source) + 1) ** 0.65, 0.03, 0.7))
    for chosen, colours, shade in (
        (~inside, MUTED, 0.6 * faintness),
        (inside, [colour(cluster) for cluster in clusters[graph.source[inside]]], min(1.2 * faintness, 0.7)),
    ):
        segments = np.stack([places[graph.source[chosen]], places[graph.target[chosen]]], axis=1)
        width = 0.35 + 0.7 * faintness
        panel.add_collection(LineCollection(list(segments), colors=colours, alpha=shade, lw=width, zorder=1))
    typical = min(0.75 * scale / np.sqrt(len(points)), 10)
    relative = structure.degree / (structure.degree.mean() or 1)
    diameter = typical * np.sqrt(np.clip(0.4 + 0.6 * relative, 0, 4))
    colours = [colour(cluster) for cluster in clusters]
    panel.scatter(
        points.real, points.imag, diameter**2, colours, edgecolors="white", linewidths=typical / 14, zorder=4
    )
    if graph.directed:
        _draw_heads(panel, structure, points, diameter / 2 / scale, typical / scale)
    if len(points) <= _MOST_NAMED:
        _name_nodes(panel, structure, points, diameter, scale)


def _draw_heads(panel: Axes, structure: Structure, points: Points, radius: Floats, typical: float) -> None:
    """An arrowhead where an edge meets its target: for every edge, or for an even sample of many."""
    graph = structure.run.graph
    edges = np.flatnonzero(graph.source != graph.target)
    edges = edges[:: len(edges) // (_MOST_HEADS + 1) + 1]
    source, target = graph.source[edges], graph.target[edges]
    heading = np.exp(1j * np.angle(points[target] - points[source]))
    tips = points[target] - heading * radius[target]
    length = typical * (0.9 if len(edges) < _MOST_HEADS / 4 else 0.7)
    corners = tips[:, None] + heading[:, None] * length * np.array([0, -1 + 0.3j, -1 - 0.3j])
    shapes = np.stack([corners.real, corners.imag], axis=2)
    colours = [colour(cluster) for cluster in structure.clusters[source]]
    panel.add_collection(
        PolyCollection(list(shapes), facecolors=colours, lw=0, alpha=0.8, zorder=2, label="heads")
    )


def _name_nodes(panel: Axes, structure: Structure, points: Points, diameter: Floats, scale: float) -> None:
    """Name the best-connected nodes first, and leave out a name that would cover another."""
    size = 8 if len(points) <= 50 else 6.5
    taken = [caption.get_window_extent() for caption in panel.texts]
    for node in np.argsort(-structure.degree, kind="stable").tolist():
        text, properties = lettering(structure.run.graph.nodes[node], 20)
        x, y = _xy(points[node] - 1j * (diameter[node] / 2 + 0.5) / scale)
        label = panel.text(
            x, y, text, ha="center", va="top", fontsize=size, color=INK, zorder=5, **properties
        )
        label.set_bbox(BACKING)
        box = label.get_window_extent()
        if box.count_overlaps(taken):
            label.remove()
        else:
            taken.append(box)
