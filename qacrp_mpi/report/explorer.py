"""The data behind the page's search box and live drawing. Its size is bounded, whatever the run's.

Nodes are numbered here by their place in `names`. explorer.js is the reader of all this.
"""

from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps

from qacrp_mpi.answer.consensus import soft_membership
from qacrp_mpi.assessment.summary import link_noun
from qacrp_mpi.base.arrays import Floats, Longs
from qacrp_mpi.base.text import counted, printable, shortened
from qacrp_mpi.report.network import MOST_DISCS, Arrangement, arrange
from qacrp_mpi.report.palette import COLOURS
from qacrp_mpi.report.projection import affordable_rows, project
from qacrp_mpi.report.roles import Share, profile_clusters
from qacrp_mpi.report.structure import Structure
from qacrp_mpi.report.tables import MOST_ROWS, TOP_MEMBERS

MOST_NODES, MOST_EDGES = 100_000, 300_000
_LONGEST_NAME, _ROOM_FOR_NAMES = 1_000, 3_000_000  # characters; the latter as they stand in the file
_MOST_COLUMNS, _MOST_CELLS = 12, 300_000
_LEAST_SHARE = 0.05
_MOST_PLACED = 200  # discs that are placed by their links; the script lines up the others below them


class Explorer:
    """The nodes and edges that the page holds. Each level is added in turn."""

    def __init__(self, finest: Structure) -> None:
        self._nodes, names = _held_nodes(finest)
        answer = finest.run.answer
        self.data: dict[str, Any] = {
            "noun": finest.noun,
            "total": len(finest.clusters),
            "colours": COLOURS,
            "names": names,
            "probability": None if answer.is_draft else _rounded(answer.probability[self._nodes]),
            "alternatives": _alternatives(finest, self._nodes),
            "blank": np.flatnonzero(~finest.has_data[self._nodes]).tolist(),
            "blankReason": f"It has no {link_noun(finest.run)}, so its cluster says nothing about it.",
            "columns": _columns(finest, self._nodes),
            "levels": [],
            **_links(finest, self._nodes),
            **(_plane(finest, self._nodes) if finest.is_table else {}),
        }
        self.left_out = _left_out(finest, self.data)

    def add_level(self, structure: Structure, arrangement: Arrangement | None) -> None:
        """`arrangement` is that of the level's picture; a table has none."""
        steps = np.flatnonzero(np.diff(structure.sizes, prepend=0))
        level: dict[str, Any] = {
            "clusters": structure.clusters[self._nodes].tolist(),
            # Sizes fall, so each is given once, with the first cluster that has it.
            "sizes": np.column_stack([steps, structure.sizes[steps]]).tolist(),
            "roles": [],
        }
        if arrangement is not None:
            if structure.count > MOST_DISCS:
                arrangement = arrange(structure, _MOST_PLACED)
            (centre, radius), flows, points = arrangement
            level["roles"] = [profile.role for profile in profile_clusters(structure, MOST_ROWS)]
            level["discs"] = _rounded(np.column_stack([centre.real, -centre.imag, radius]))
            level["flows"] = [[*pair, round(float(strength), 3)] for pair, strength in flows.items()]
            if points is not None:
                level["points"] = _rounded(np.column_stack([points.real, -points.imag])[self._nodes])
        self.data["levels"].append(level)


def _rounded(values: Floats) -> list[Any]:
    return np.round(values, 4).tolist()


def _held_nodes(finest: Structure) -> tuple[Longs, list[str]]:
    """The same share of each cluster, with their names, best-connected first. Rows are drawn at random."""
    clusters, size = finest.clusters, len(finest.clusters)
    rank = np.empty(size)
    rank[finest.order] = np.arange(size) - finest.starts[clusters[finest.order]]
    turn = np.random.default_rng(0).random(size) if finest.is_table else (rank + 0.5) / finest.sizes[clusters]
    turn[(rank < TOP_MEMBERS) & (clusters < MOST_ROWS)] = 0  # the table of clusters names these
    nodes = np.argsort(turn, kind="stable")[:MOST_NODES]
    names = [shortened(printable(finest.run.graph.nodes[node]), _LONGEST_NAME) for node in nodes.tolist()]
    nodes = nodes[np.cumsum([len(htmlsafe_json_dumps(name)) for name in names]) <= _ROOM_FOR_NAMES]
    order = np.lexsort((nodes, -finest.degree[nodes]))
    return nodes[order], [names[at] for at in order.tolist()]


def _links(finest: Structure, nodes: Longs) -> dict[str, Any]:
    """The edges among `nodes`; of too many, a sample in which those of nodes with few come first."""
    graph, size = finest.run.graph, len(finest.clusters)
    place = np.full(size, -1, dtype=np.int32)
    place[nodes] = np.arange(len(nodes))
    count = np.bincount(graph.source, minlength=size)
    count += np.bincount(graph.target[graph.source != graph.target], minlength=size)
    edges = np.flatnonzero((place[graph.source] >= 0) & (place[graph.target] >= 0))
    if len(edges) > MOST_EDGES:
        fewer = np.minimum(count[graph.source[edges]], count[graph.target[edges]])
        turn = np.random.default_rng(0).random(len(edges)) * fewer
        edges = edges[np.argpartition(turn, MOST_EDGES)[:MOST_EDGES]]
    weights = (
        None if graph.weight is None else [float(f"{each:.6g}") for each in graph.weight[edges].tolist()]
    )
    types, kinds = np.unique([] if graph.relation is None else graph.relation[edges], return_inverse=True)
    return {
        "directed": bool(graph.directed),
        "degree": count[nodes].tolist(),
        "source": place[graph.source[edges]].tolist(),
        "target": place[graph.target[edges]].tolist(),
        "weight": weights,
        "type": kinds.tolist(),
        "types": [_short(graph.relations[each]) for each in types.tolist()],
    }


def _alternatives(finest: Structure, nodes: Longs) -> dict[int, list[Share]] | None:
    """The two other clusters that the samples most often put a node in, where that is not rare."""
    shares = soft_membership(finest.run)
    if shares is None:
        return None
    cells = shares[nodes].tocoo()
    kept = np.flatnonzero((cells.col != finest.clusters[nodes[cells.row]]) & (cells.data >= _LEAST_SHARE))
    found: dict[int, list[Share]] = {}
    for at in kept[np.argsort(-cells.data[kept], kind="stable")].tolist():
        found.setdefault(int(cells.row[at]), []).append(Share(int(cells.col[at]), round(cells.data[at], 3)))
    return {node: others[:2] for node, others in found.items()}


def _short(text: str) -> str:
    return shortened(printable(text), 40)


def _columns(finest: Structure, nodes: Longs) -> list[dict[str, Any]]:
    """The nodes' values in the first few columns of numbers and categories. A missing one is None."""
    features, most = finest.run.features, min(_MOST_COLUMNS, _MOST_CELLS // len(nodes))
    if features is None:
        return []
    columns: list[dict[str, Any]] = []
    for at, name in enumerate(features.number_names[:most]):
        cells = [
            float(f"{cell:.7g}") if cell == cell else None for cell in features.numbers[nodes, at].tolist()
        ]
        columns.append({"name": _short(name), "cells": cells})
    for at, name in enumerate(features.category_names[: most - len(columns)]):
        used, codes = np.unique(features.categories[nodes, at], return_inverse=True)
        values = [_short(features.category_values[at][code]) if code >= 0 else None for code in used.tolist()]
        columns.append({"name": _short(name), "cells": codes.tolist(), "values": values})
    return columns


def _plane(finest: Structure, nodes: Longs) -> dict[str, Any]:
    """The projection in the unit square, with what its axes span. A row that is not in it has None."""
    places = np.random.default_rng(0).permutation(np.flatnonzero(finest.has_data[nodes]))
    places = places[: affordable_rows(finest)]
    points, names, in_units = project(finest, nodes[places])
    known = np.isfinite(points).all(axis=1)
    points, places = points[known], places[known]
    low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, 2))
    high = np.where(high > low, high, low + np.maximum(np.abs(low), 1))
    by_place = dict(zip(places.tolist(), _rounded((points - low) / (high - low)), strict=True))
    return {
        "points": [by_place.get(place) for place in range(len(nodes))],
        "axes": [
            {"name": shortened(printable(name), 60), "span": span if in_units else None}
            for name, span in zip(names, np.column_stack([low, high]).tolist(), strict=True)
        ],
    }


def _left_out(finest: Structure, data: dict[str, Any]) -> list[str]:
    """A sentence for each thing that the explorer lacks."""
    run, noun, held, lacks = finest.run, finest.noun, len(data["names"]), []
    if held < data["total"]:
        which = "a random sample" if finest.is_table else "the best-connected of each cluster"
        lacks.append(
            f"The search, the lists and the drawing hold {held:,} of the {counted(data['total'], noun)}: "
            f"{which}. clusters.csv has them all."
        )
    if len(data["source"]) < len(run.graph.source):
        lacks.append(f"Neighbours come from {len(data['source']):,} of the {len(run.graph.source):,} edges.")
    if undrawn := data.get("points", []).count(None):
        lacks.append(f"The drawing lacks {counted(undrawn, noun)} that the search can find.")
    width = len(run.features.number_names + run.features.category_names) if run.features else 0
    if len(data["columns"]) < width:
        lacks.append(f"A {noun}'s values are shown for {len(data['columns'])} of {width:,} columns.")
    return lacks
