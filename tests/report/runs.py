"""Runs made by hand, so that the result and the report are tested apart from the search."""

from dataclasses import replace

import networkx as nx
import numpy as np
from scipy.sparse import csr_array

from qacrp_mpi.answer.consensus import shares
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import Graph, Partition
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.data.run import Answer, Best, Progress, Replica, Run, Settings, SweepRecord

VALUES = {"tau": 0.25}
SETTINGS = Settings(
    method="qa",
    paper=False,
    replicas=4,
    sweeps=5,
    seed=0,
    schedule="sqrt",
    beta0=0.4,
    gamma0="auto",
    beam_width=100,
    alpha=1.0,
    links="both",
    model="mixture",
    given={"tau": "auto"},
)


def make_run(
    edges,
    clusters,
    *,
    nodes=None,
    directed=False,
    weight=None,
    probability=None,
    seatings=None,
    sweeps_done=5,
    finished=True,
    gain=50.0,
    fixed=None,
    truth=None,
    tau="auto",
    levels=(),
    clusters_given=None,
    types=None,
    features=None,
    name="",
    **settings,
):
    """A run whose answer is `clusters`. Edges are pairs of node indices; by default all replicas agree."""
    clusters = np.asarray(clusters, dtype=np.int32)
    ends = np.asarray(edges, dtype=np.int32).reshape(-1, 2)
    if not directed:
        ends = np.sort(ends, axis=1)
    order = np.lexsort((ends[:, 1], ends[:, 0]))
    graph = Graph(
        nodes=list(range(len(clusters))) if nodes is None else nodes,
        source=ends[order, 0],
        target=ends[order, 1],
        weight=None if weight is None else np.asarray(weight, dtype=float)[order],
        directed=directed,
        relation=None if types is None else np.unique(types, return_inverse=True)[1].astype(np.int32)[order],
        relations=() if types is None else tuple(sorted(set(types))),
    )
    seatings = [clusters] * SETTINGS.replicas if seatings is None else seatings
    count = len(seatings)
    history = [
        SweepRecord(
            energy=100 + (sweeps_done - sweep) * np.linspace(1, 2, count),
            tables=np.full(count, clusters.max() + 1, dtype=np.int32),
            overlap=np.full(count, sweep / sweeps_done),
            b=0.4 * sweep**0.5,
            f=0.1 * sweep,
            alpha=1.0,
            values=VALUES,
        )
        for sweep in range(1, sweeps_done + 1)
    ]
    replicas = [Replica(np.asarray(seating, dtype=np.int32), 0, 1.0, VALUES, False) for seating in seatings]
    probability = np.ones(len(clusters)) if probability is None else np.asarray(probability, dtype=float)
    return Run(
        graph=graph,
        settings=replace(SETTINGS, replicas=count, given={"tau": tau}, clusters=clusters_given, **settings),
        progress=Progress(replicas, Best(clusters, -100.0, 1.0, VALUES), 2.5, history, finished),
        answer=Answer(
            clusters, probability, -100.0, 1.0, VALUES, -100.0 - gain, tuple(np.array(levels, np.int32))
        ),
        init=None,
        fixed=fixed,
        truth=truth,
        ranks=1,
        seconds=1.5,
        version="1.0.0",
        features=features,
        name=name,
    )


def features_of(size, numbers=None, categories=None, counts=None):
    """Each kind maps names to columns. None is a missing category."""
    numbers, categories, counts = numbers or {}, categories or {}, counts or {}
    values = tuple(tuple(sorted(set(column) - {None})) for column in categories.values())
    codes = [
        [-1 if cell is None else known.index(cell) for cell in column]
        for known, column in zip(values, categories.values(), strict=True)
    ]
    words = csr_array(np.array([*counts.values()], float).reshape(-1, size).T)
    return Features(
        numbers=np.array([*numbers.values()], float).reshape(-1, size).T,
        number_names=tuple(numbers),
        categories=np.array(codes, np.int32).reshape(-1, size).T,
        category_names=tuple(categories),
        category_values=values,
        counts=Matrix(words.indptr.astype(np.int64), words.indices, words.data, len(counts)),
        count_names=tuple(counts),
    )


def groups(indices, *names):
    return Partition(np.asarray(indices, dtype=np.int32), names)


def two_triangles(**options):
    """Nodes 0 to 2 and 3 to 5, joined by the edge from 2 to 3."""
    edges = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]
    return make_run(edges, [0, 0, 0, 1, 1, 1], **options)


def sampled(samples=None, **options):
    """Two triangles with two chains. By default node 2 is across in a quarter of the samples."""
    usual, across, alone = [0, 0, 0, 1, 1, 1], [1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 1, 2]
    samples = np.array(samples or [usual, usual, across, alone, alone, across, usual, usual], np.int32)
    run = two_triangles(seatings=samples[-2:], samples=len(samples), gain=-9, **options)
    probability = shares(samples, run.answer.clusters).toarray()[np.arange(6), run.answer.clusters]
    return replace(run, answer=run.answer._replace(samples=samples, probability=probability))


def planted(sizes, chances, *, directed=False, **options):
    """A stochastic block model whose answer is its blocks."""
    graph = nx.stochastic_block_model(sizes, chances, directed=directed, seed=1)
    return make_run(list(graph.edges), np.repeat(np.arange(len(sizes)), sizes), directed=directed, **options)


def ring_of_triangles(count, **options):
    """`count` clusters of three nodes, each joined to the next by one edge."""
    corners = 3 * np.arange(count)[:, None, None] + np.array([(0, 1), (0, 2), (1, 2), (2, 3)])
    return make_run(corners % (3 * count), np.arange(3 * count) // 3, **options)
