"""Weights, levels and a given count, beside Leiden and graph-tool: python -m benchmarks.answers FOLDER."""

import argparse
import random
import statistics
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import igraph
import networkx as nx
import numpy as np
from sklearn.datasets import make_blobs
from sklearn.neighbors import kneighbors_graph

import qacrp_mpi
from benchmarks.commands import measured, print_table
from benchmarks.networks import Network, planted, real
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.graphs import read_graph

SEEDS = 5

Case = tuple[Network, dict[str, Any]]


def weights(folder: Path) -> Iterator[Case]:
    def weighted(name: str, network: Network, weight: np.ndarray) -> Case:
        return Network(name, replace(network.graph, weight=weight * 1.0), network.groups), {"weights": "auto"}

    for stem in ("high-school", "drosophila-mb"):
        graph = read_graph(folder / f"{stem}.txt", weighted=True)
        yield real(folder, stem)._replace(name=f"`{stem}`", graph=graph), {"weights": "auto"}
    draw, groups = np.random.default_rng(0), planted(400, 4)
    edges = len(groups.graph.source)
    yield weighted("planted, scores of 400 to 999 that mean nothing", groups, draw.integers(400, 1000, edges))
    yield weighted("planted, log-normal weights that mean nothing", groups, draw.lognormal(0, 2, edges))

    own = np.arange(150, dtype=np.int32) % 5
    series = 0.6 * draw.normal(size=(5, 200))[own] + draw.normal(size=(150, 200))
    source, target = (ends.astype(np.int32) for ends in np.triu_indices(150, 1))
    full = Network("", Graph(range(150), source, target, None, False), own)
    yield weighted("a full correlation matrix", full, np.abs(np.corrcoef(series))[source, target])

    noise = planted(400, 1, degree=40)
    hidden = noise._replace(groups=np.arange(400, dtype=np.int32) % 4)
    inside = noise.graph.source % 4 == noise.graph.target % 4
    for ratio, spread in ((10, 0.5), (1.2, 0.04)):
        weight = draw.lognormal(0, spread, len(inside)) * np.where(inside, ratio, 1)
        yield weighted(f"edges at random, {ratio} times as heavy inside groups", hidden, weight)
    yield weighted("no groups, log-normal weights", noise, draw.lognormal(0, 2, len(inside)))


def levels(_folder: Path) -> Iterator[Case]:
    angles = 2 * np.pi * np.arange(5) / 5
    points, blobs = make_blobs(2000, centers=6 * np.c_[np.cos(angles), np.sin(angles)], random_state=0)
    graph = read_graph(kneighbors_graph(points, 10), directed=False)
    yield Network("10 nearest neighbours in five blobs", graph, blobs), {}
    outer = np.arange(40) // 8
    chances = np.where(outer[:, None] == outer, 0.01, 0.001) + 0.25 * np.eye(40)
    graph = read_graph(nx.Graph(nx.stochastic_block_model([50] * 40, chances, seed=0).edges))
    yield Network("40 planted groups inside 5", graph, np.array(graph.nodes) // 400), {}
    yield planted(2000, 40)._replace(name="40 flat planted groups"), {}


def given_count(folder: Path) -> Iterator[Case]:
    triangles = Network("two joined triangles", read_graph(nx.barbell_graph(3, 0)), np.arange(6) // 3)
    yield triangles, {"clusters": 2}
    for stem in ("karate", "lastfm-asia", "pubmed"):
        network = real(folder, stem)
        yield network._replace(name=f"`{stem}`"), {"clusters": len(set(network.groups))}


def ours(graph: Graph, options: dict[str, Any], seed: int) -> list[Ints]:
    found = qacrp_mpi.cluster(graph, seed=seed, **options).levels
    return [np.array([level[node] for node in graph.nodes]) for level in found[: 1 if options else None]]


def leiden(graph: Graph, _options: dict[str, Any], seed: int) -> list[Ints]:
    random.seed(seed)
    peer = igraph.Graph(len(graph.nodes), np.c_[graph.source, graph.target])
    return [np.array(peer.community_leiden("modularity", graph.weight, n_iterations=-1).membership)]


def graph_tool(graph: Graph, options: dict[str, Any], seed: int, python: str) -> list[Ints]:
    case = {"nodes": len(graph.nodes), "edges": np.c_[graph.source, graph.target], "directed": graph.directed}
    case |= {"nested": not options, "clusters": options.get("clusters", 0)}
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "case.npz"), Path(folder, "levels.npy")
        np.savez(source, **case, **({} if graph.weight is None else {"weight": graph.weight}))
        measured([python, Path(__file__).with_name("answers_graph_tool.py"), source, target, seed])
        first, *coarser = np.load(target)
    return [first, *(level for level in coarser if len(set(level)) > 1)]


def cell(groups: Ints, runs: list[list[Ints]]) -> str:
    """The median of each run's best level, and the clusters at each level of the run that has it."""
    scores = [max(adjusted_mutual_information(groups, level) for level in run) for run in runs]
    median = statistics.median_low(scores)
    counts = dict.fromkeys(len(set(level)) for level in runs[scores.index(median)])
    return f"{median:.2f} ({', '.join(map(str, counts))})"


def row(network: Network, options: dict[str, Any], arguments: argparse.Namespace) -> list[str]:
    graph, python = network.graph, arguments.system_python
    runs = [[tool(graph, options, seed) for seed in range(SEEDS)] for tool in (ours, leiden)]
    runs.append([graph_tool(graph, options, seed, python) for seed in range(arguments.graph_tool_seeds)])
    return [network.name, *(cell(network.groups, each) if each else "" for each in runs)]


PARTS = {part.__name__: part for part in (weights, levels, given_count)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of real networks")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--system-python", default="/usr/bin/python3", help="the one that has graph-tool")
    parser.add_argument("--graph-tool-seeds", type=int, default=1, help="it is slow; 0 leaves it out")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qacrp_mpi.ClusteringWarning)
    for name in arguments.only:
        rows = (row(*case, arguments) for case in PARTS[name](arguments.folder))
        print_table([name.replace("_", " ").capitalize(), "Ours", "Leiden", "graph-tool"], rows)
