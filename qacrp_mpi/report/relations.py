"""A block matrix for each main type of edge."""

import numpy as np
from matplotlib.figure import Figure

from qacrp_mpi.base.text import counted
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.report.grids import MOST_LEGIBLE, as_percent, colour_bar, label_cells, pool, shading, show
from qacrp_mpi.report.lettering import lettering
from qacrp_mpi.report.structure import Links, Structure, links_of
from qacrp_mpi.report.style import WIDE, new_figure

_MOST_TYPES, _ABREAST = 9, 3


def edges_by_type(graph: Graph) -> list[int]:
    return (
        [] if graph.relation is None else np.bincount(graph.relation, minlength=len(graph.relations)).tolist()
    )


def main_relations(graph: Graph) -> list[int]:
    """The commonest types, commonest first."""
    edges = edges_by_type(graph)
    return sorted(range(len(edges)), key=lambda relation: -edges[relation])[:_MOST_TYPES]


def draw_relations(structure: Structure) -> Figure:
    """For the largest clusters, the share of their pairs of nodes that each type links."""
    graph, clusters = structure.run.graph, structure.clusters
    relations, edges, count = main_relations(graph), edges_by_type(graph), min(structure.count, MOST_LEGIBLE)
    columns = 2 if len(relations) in (1, 2, 4) else _ABREAST
    rows = -(-len(relations) // columns)
    figure, panels = new_figure(WIDE, rows * (3.6 if columns == 2 else 2.9), rows, columns, square=True)
    figure.get_layout_engine().set(w_pad=0.08, h_pad=0.08)  # type: ignore[union-attr, call-arg]
    sizes = structure.sizes[:count]
    pairs = np.outer(sizes, sizes) - np.diag(sizes) * (not (graph.source == graph.target).any())
    for panel, relation in zip(panels, relations, strict=False):
        links = links_of(graph, relation)
        between = Links(clusters[links.source], clusters[links.target], np.ones(len(links.source)))
        density = pool(between, count) / np.maximum(pairs, 1)
        image = show(panel, density, count, shading(density, density.max() or 1))
        colour_bar(image, panel, "", **as_percent())
        label_cells(panel, [str(cluster) for cluster in range(count)], room=14 if count <= 14 else 10)
        name, properties = lettering(graph.relations[relation], 22)
        panel.set_title(f"{name} · {counted(edges[relation], 'edge')}", fontsize=9, **properties)
    for panel in panels[len(relations) :]:
        panel.remove()
    for set_label, way in ((figure.supxlabel, "to"), (figure.supylabel, "from")):
        set_label(f"{way} cluster" if graph.directed else "cluster", fontsize=9)
    return figure
