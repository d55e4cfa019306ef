"""Communities written plainly, on a dense array, for the fast code to be checked against."""

import math

import numpy as np

from qacrp_mpi.models.communities.likelihood import Communities
from tests.models.blocks.plain import dense, random_graph
from tests.models.case import Case, Sample
from tests.runs import write_graph


def log_likelihood(graph, seating, values):
    a, m, edges = values["inside_shape"], values["inside_rate"], dense(graph).sum(axis=0)
    np.fill_diagonal(edges, 0)
    if not graph.directed:
        edges = (edges + edges.T) / 2
    chance = np.outer(edges.sum(axis=1), edges.sum(axis=0)) / (edges.sum() or 1) * (1 - np.eye(len(edges)))
    total, between, left = 0.0, edges.sum(), chance.sum()
    for table in np.unique(seating):
        here = seating == table
        e, x = edges[here][:, here].sum(), chance[here][:, here].sum()
        total += math.lgamma(a + e) - math.lgamma(a) + a * math.log(a / m) - (a + e) * math.log(a / m + x)
        between, left = between - e, left - x
    return total + math.lgamma(1 + between) - (1 + between) * math.log(1 + left)


def sample(seed, size):
    graph = random_graph(seed, size, (None, "fractional", None, "whole", "large", None)[seed % 6])
    a, m = ((1.5, 2.0), (0.7, 3.0), (30.0, 1.2), (0.05, 40.0), (1e4, 5.0))[seed % 5]
    values = {"inside_shape": a, "inside_rate": m}
    return Sample(Communities(graph), values, lambda seating, values: log_likelihood(graph, seating, values))


CASE = Case(sample, lambda folder: [write_graph(folder / "graph.txt"), "--model", "communities"])
