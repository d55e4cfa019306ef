"""`--weights auto`: from weights in any unit to weights that behave as counts of links."""

import math
from dataclasses import replace

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.data.graph import Graph

_EQUAL_WITHIN = 1e-9
_SHARP = 3.0  # the spread that log weights are stretched to where the groups lie in them
_CLEARER = 1.08  # chance moves the clarity of a few hundred nodes by less
_POWER_STEPS = 20
_UNITS = 4  # at least, in the mean weight and in its noise


def as_modelled(graph: Graph, weights: str | None) -> Graph:
    """The graph that the likelihood, the levels and a given count read, under that `--weights`."""
    return as_counts(graph) if weights == "auto" else graph


def as_counts(graph: Graph) -> Graph:
    """The graph with each weight w made ln(1 + (w / median)^p), on the scale of counts.

    p is 1, or less where that keeps a heavy tail from drowning the other edges. It is more only where
    that brings out groups which the edges themselves do not show.
    """
    if graph.weight is None or not len(graph.weight):
        return graph
    return replace(graph, weight=_counts(graph, _centred(graph, np.log(graph.weight))))


def _counts(graph: Graph, logs: Floats) -> Floats | None:
    if np.ptp(logs) < _EQUAL_WITHIN:
        return None
    return _rounded(_scaled(graph, _sharp(logs) if _groups_lie_in_weights(graph, logs) else _gentle(logs)))


def _centred(graph: Graph, logs: Floats) -> Floats:
    """Each type of edge may have a unit of its own."""
    if graph.relation is None:
        return logs - np.median(logs)
    by_type = np.split(logs[np.argsort(graph.relation)], np.cumsum(np.bincount(graph.relation))[:-1])
    return logs - np.array([np.median(part) if len(part) else 0.0 for part in by_type])[graph.relation]


def _gentle(logs: Floats) -> Floats:
    return np.logaddexp(0, logs / max(logs.std(), 1.0))


def _sharp(logs: Floats) -> Floats:
    return np.logaddexp(0, logs * _SHARP / max(logs.std(), _EQUAL_WITHIN))


def _groups_lie_in_weights(graph: Graph, logs: Floats) -> bool:
    """Whether sharp weights show structure more clearly than gentle ones, and than they do when shuffled."""
    logs = _beyond_nodes(graph, logs)
    sharp = _sharp(logs)
    bar = _clarity(graph, sharp) / _CLEARER
    return bar > _clarity(graph, _gentle(logs)) and bar > _clarity(
        graph, np.random.default_rng(0).permutation(sharp)
    )


def _beyond_nodes(graph: Graph, logs: Floats) -> Floats:
    """That some nodes have heavier edges than others is no sign of groups."""
    logs, size = logs - logs.mean(), len(graph.nodes)
    ends = np.stack([graph.source, graph.target + size * graph.directed])
    usual = np.bincount(ends.ravel(), np.tile(logs, 2)) / (np.bincount(ends.ravel()) + 2)
    logs = logs - usual[ends].sum(axis=0)
    return logs - np.median(logs)


def _clarity(graph: Graph, weight: Floats) -> float:
    """The largest eigenvalue of the normalised modularity matrix, over the size of a row. Noise gives 2."""
    source, target, size = graph.source.astype(np.intp), graph.target.astype(np.intp), len(graph.nodes)

    def times(entries: Floats, vector: Floats) -> Floats:
        forward, backward = entries * vector[target], entries * vector[source]
        return np.add(np.bincount(source, forward, size), np.bincount(target, backward, size), dtype=float)

    strength = times(weight, np.ones(size))
    scale = (strength + strength.mean()) ** -0.5
    entries, expected = weight * scale[source] * scale[target], strength * scale / math.sqrt(strength.sum())
    vector = np.random.default_rng(0).normal(size=size)
    for _ in range(_POWER_STEPS):
        vector /= np.linalg.norm(vector) or 1.0
        vector = times(entries, vector) - expected * (expected @ vector)
    squares = 2 * (entries @ entries) - (expected @ expected) ** 2
    return float(np.linalg.norm(vector) * math.sqrt(size / squares)) if squares > 0 else 0.0


def _scaled(graph: Graph, weight: Floats) -> Floats:
    """Over all pairs of nodes, those with no edge too, counts have a variance equal to their mean."""
    size, mean = len(graph.nodes), weight.mean()
    fill = len(weight) * (1 if graph.directed else 2) / (size**2 * max(len(graph.relations), 1))
    return weight * mean / (weight.var() + max(1 - fill, 1 / size) * mean**2)


def _rounded(weight: Floats) -> Floats:
    """To a coarse power of two: the search is quicker, and the last digits of the input cannot matter."""
    mean = weight.mean()
    unit = 2.0 ** math.floor(math.log2(min(mean, math.sqrt(mean)) / _UNITS))
    return np.maximum(np.rint(weight / unit), 1) * unit
