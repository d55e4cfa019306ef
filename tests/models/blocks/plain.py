"""Both block models written plainly, on dense arrays, for the fast code to be checked against."""

import math

import numpy as np
from scipy.special import betaln, gammaln

from qacrp_mpi.data.graph import Graph
from qacrp_mpi.models.blocks.corrected import DegreeCorrected
from qacrp_mpi.models.blocks.relational import Relational
from tests.models.case import Case, Sample
from tests.runs import write_graph


def log_rising(x, length):
    return np.sum(gammaln(x + length) - gammaln(x))


def dense(graph):
    """(types, N, N), with an undirected edge on one side of the diagonal."""
    edges = np.zeros((max(len(graph.relations), 1), len(graph.nodes), len(graph.nodes)))
    relation = 0 if graph.relation is None else graph.relation
    edges[relation, graph.source, graph.target] = 1 if graph.weight is None else graph.weight
    return edges


def by_cell(values, seating, directed):
    """Sums over the cells inside clusters, and over those between them."""
    member = (seating[:, None] == np.unique(seating)).astype(float)
    sums, same = member.T @ values @ member, np.eye(member.shape[1], dtype=bool)
    if directed:
        return sums[:, same], sums[:, ~same]
    return sums[:, same], (sums + sums.transpose(0, 2, 1))[:, np.triu(~same)]


def corrected(graph, seating, values):
    edges, gamma = dense(graph), values["gamma"]
    inside, between = by_cell(edges, seating, graph.directed)
    total = log_rising(values["lambda_in"], inside) + log_rising(values["lambda_out"], between)
    total -= log_rising(inside.size * values["lambda_in"] + between.size * values["lambda_out"], edges.sum())
    outward, inward = edges.sum(axis=(0, 2)), edges.sum(axis=(0, 1))
    member = seating == np.unique(seating)[:, None]
    for degrees in (outward, inward) if graph.directed else (outward + inward,):
        total += log_rising(gamma, degrees) - log_rising(member.sum(axis=1) * gamma, member @ degrees)
    loops = np.trace(edges, axis1=1, axis2=2).sum()
    return total + (0 if graph.directed else (inside.sum() - loops) * math.log(2))


def relational(graph, seating, values):
    edges, a, b = dense(graph), values["beta_a"], values["beta_b"]
    possible = np.ones_like(edges) if graph.directed else np.triu(np.ones_like(edges))
    if not (graph.source == graph.target).any():
        possible *= 1 - np.eye(len(seating))
    cells = zip(
        by_cell(edges, seating, graph.directed), by_cell(possible, seating, graph.directed), strict=True
    )
    return sum(np.sum(betaln(a + m, b + (n - m)) - betaln(a, b)) for m, n in cells)


def random_graph(seed, size, weights=None):
    """Uneven degrees, so that isolated nodes and full cells both occur."""
    random = np.random.default_rng(seed)
    directed, types, loops = seed % 2 == 1, (0, 0, 3)[seed % 3], seed % 5 in (1, 2)
    activity = random.exponential(size=size)
    chance = random.uniform(0.1, 0.9) * np.outer(activity, activity) * (1 - np.eye(size) * (not loops))
    linked = random.random((size, size, max(types, 1))) < (chance if directed else np.triu(chance))[..., None]
    source, target, relation = (each.astype(np.int32) for each in np.nonzero(linked))
    weight = {
        None: None,
        "whole": random.integers(1, 5, len(source)).astype(float),
        "large": random.integers(1, 10**4, len(source)).astype(float),
        "fractional": random.uniform(0.01, 2, len(source)),
    }[weights]
    names = tuple("abc"[:types])
    return Graph(range(size), source, target, weight, directed, (), relation if types else None, names)


def corrected_sample(seed, size):
    graph = random_graph(
        seed, size, (None, "fractional", None, "whole", "large", None, "fractional")[seed % 7]
    )
    priors = ((1.5, 0.6, 0.8), (0.7, 1.2, 2.0), (30.0, 1e-3, 0.05), (0.01, 5.0, 300.0), (4.0, 0.1, 1.0))
    values = dict(zip(DegreeCorrected.names, priors[seed // 2 % 5 if seed > 1 else seed], strict=True))
    return Sample(DegreeCorrected(graph), values, lambda seating, values: corrected(graph, seating, values))


def relational_sample(seed, size):
    graph = random_graph(seed, size)
    a, b = ((0.6, 0.9), (1.3, 0.7), (1e-3, 0.02), (0.3, 40.0), (20.0, 5.0), (0.1, 0.1), (1.0, 1.0))[seed % 7]
    return Sample(
        Relational(graph),
        {"beta_a": a, "beta_b": b},
        lambda seating, values: relational(graph, seating, values),
    )


BLOCKS = Case(corrected_sample, lambda folder: [write_graph(folder / "graph.txt"), "--model", "blocks"])
IRM = Case(relational_sample, lambda folder: [write_graph(folder / "graph.txt"), "--model", "irm"])
