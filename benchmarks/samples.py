"""What --samples finds, how sure it is and what it costs: python -m benchmarks.samples [--only PART ...]."""

import argparse
import random
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import igraph
import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.metrics.cluster import contingency_matrix

import qacrp_mpi
from benchmarks.commands import measured, print_table
from benchmarks.networks import Network, lfr, planted, real
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.models.communities.likelihood import Communities
from qacrp_mpi.search import chains
from qacrp_mpi.search.coupling import Coupling
from qacrp_mpi.search.problem import customers_of
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.spectrum import spectral_seatings

SAMPLES, MARKS = 200, (20, 40, 80)
Rows = Iterator[Sequence[object]]


def faint_groups(groups: int, degree: int, strength: float, seed: int, nodes: int = 6000) -> Network:
    """No quick method finds the groups below a `strength` of 1."""
    network = planted(nodes, groups, degree=degree, noise=1 - (strength / degree) ** 0.5, seed=seed)
    return network._replace(name=f"q = {groups}, c = {degree}, s = {strength}")


PLANTED = [
    partial(faint_groups, *row) for row in ((2, 4, 2), (4, 8, 1.5), (4, 8, 2), (10, 16, 1.5), (10, 16, 2))
]
LFR = [partial(lfr, nodes, mixing, (20, 100, -1)) for nodes, mixing in ((5000, 0.75), (1000, 0.7))]


def ours(graph: Graph, **options: Any) -> tuple[Ints, Floats]:
    result = qacrp_mpi.cluster(graph, **options)
    labels, probabilities = result.labels, result.probabilities
    return np.array([labels[node] for node in graph.nodes]), np.array([*probabilities.values()])


def leiden(graph: Graph, seed: int) -> Ints:
    random.seed(seed)
    peer = igraph.Graph(len(graph.nodes), np.c_[graph.source, graph.target])
    return np.array(peer.community_leiden("modularity").membership)


def graph_tool(graph: Graph, seed: int, sweeps: int, python: str) -> tuple[Ints, float]:
    """Its consensus, and the seconds after its first fit."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "case.npz"), Path(folder, "labels.npy")
        np.savez(source, nodes=len(graph.nodes), edges=np.c_[graph.source, graph.target])
        script = Path(__file__).with_name("samples_graph_tool.py")
        cost = measured([python, "-W", "ignore", script, source, target, seed, SAMPLES, sweeps])
        return np.load(target), float(cost.output.split()[-1])


def share_right(groups: Ints, clusters: Ints) -> float:
    """Under the best pairing of clusters with groups."""
    table = contingency_matrix(groups, clusters)
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / len(groups))


def medians(rows: Sequence[Sequence[float]]) -> list[str]:
    return [f"{value:z.2f}" for value in np.median(rows, axis=0)]


def faint(arguments: argparse.Namespace) -> Rows:
    """Adjusted mutual information with the groups, under communities."""
    yield ["Network", "Consensus", "Search alone", "Spectral", "Leiden", "graph-tool", "Probability", "Right"]
    for make in PLANTED + LFR:
        scores, sureness, peer = [], [], ""
        for seed in range(arguments.seeds):
            name, graph, groups = make(seed=seed)
            options = {"model": "communities", "replicas": arguments.replicas, "seed": seed}
            clusters, probability = ours(graph, samples=SAMPLES, **options)
            spectral = spectral_seatings(graph, seed) or [0 * clusters]
            score = partial(adjusted_mutual_information, groups)
            searched, best_spectral = ours(graph, **options)[0], max(spectral, key=score)
            scores.append([*map(score, (clusters, searched, best_spectral, leiden(graph, seed)))])
            sureness.append([probability.mean(), share_right(groups, clusters)])
            if seed == 0 and arguments.graph_tool_sweeps:
                found, _ = graph_tool(graph, seed, arguments.graph_tool_sweeps, arguments.system_python)
                peer = f"{score(found):z.2f}"
        yield [name, *medians(scores), peer, *medians(sureness)]


def other_models(arguments: argparse.Namespace) -> Rows:
    """Adjusted mutual information; mean probability; share of the nodes that are right."""
    models = ("mixture", "blocks", "irm")
    yield ["Network", *(f"`{model}`" for model in models)]
    for make in PLANTED:
        name, graph, groups = make(seed=0)
        cells = []
        for model in models:
            clusters, probability = ours(
                graph, model=model, samples=SAMPLES // 2, replicas=arguments.replicas
            )
            score, right = adjusted_mutual_information(groups, clusters), share_right(groups, clusters)
            cells.append(f"{score:z.2f}; {probability.mean():.2f}; {right:.2f}")
        yield [name, *cells]


def noise(arguments: argparse.Namespace) -> Rows:
    """How many random graphs have one cluster for their largest connected part."""
    kinds: dict[str, Callable[[int, int], nx.Graph]] = {
        **{
            f"uniform, degree {c}": lambda nodes, seed, c=c: nx.gnm_random_graph(nodes, nodes * c // 2, seed)
            for c in (2, 4, 16)
        },
        **{
            f"preferential, {m} a node": lambda nodes, seed, m=m: nx.barabasi_albert_graph(nodes, m, seed)
            for m in (1, 2, 8)
        },
    }
    sizes = {40: 3 * arguments.seeds, 200: arguments.seeds, 1500: 1}
    yield ["Graph", *(f"{nodes:,} nodes" for nodes in sizes)]
    for name, make in kinds.items():
        cells = []
        for nodes, tries in sizes.items():
            whole = 0
            for seed in range(tries):
                graph = make(nodes, seed)
                options: Any = {"model": "communities", "replicas": arguments.replicas, "seed": seed}
                labels = qacrp_mpi.cluster(graph, samples=SAMPLES, **options).labels
                whole += len({labels[node] for node in max(nx.connected_components(graph), key=len)}) == 1
            cells.append(f"{whole} of {tries}")
        yield [name, *cells]


def coupling(arguments: argparse.Namespace) -> Rows:
    """Mean adjusted mutual information of coupled chains from random clusters, after some sweeps."""
    yield ["f × cluster size", *(f"{sweep} sweeps" for sweep in MARKS), f"{MARKS[-1]}, values learned"]
    for pull in (0, 0.1, 0.3, 1, 3):
        runs = [
            [*coupled(pull, seed, learns=False), coupled(pull, seed, learns=True)[-1]]
            for seed in range(arguments.seeds)
        ]
        yield [pull, *medians(runs)]


def coupled(pull: float, seed: int, *, learns: bool) -> list[float]:
    """A ring of four. It begins with the values of the true groups, which a user would not have."""
    groups, nodes, scores = 4, 2000, []
    _, graph, truth = faint_groups(groups, 8, 2, seed, nodes)
    likelihood = Communities(graph)
    customers, values = customers_of(likelihood), likelihood.exact_tally(truth).learn(likelihood.given)
    starts = np.random.default_rng(seed).integers(groups, size=(4, nodes), dtype=np.int32)
    ring = [Restaurant(customers, start, 1.0, values, j) for j, start in enumerate(starts)]
    for sweep in range(1, MARKS[-1] + 1):
        held = [each.seating.copy() for each in ring]
        for j, each in enumerate(ring):
            ties = Coupling(held[j - 1], held[(j + 1) % 4], pull * groups / nodes)
            each.sweep(1.0, each.shuffled(each.everyone), coupling=ties, reach="all")
            if learns and sweep % 4 == 0:
                each.rebuild(customers, each.seating, each.joint().tally.learn(likelihood.given))
        if sweep in MARKS:
            scores.append(float(np.mean([adjusted_mutual_information(truth, each.seating) for each in ring])))
    return scores


def speed(arguments: argparse.Namespace) -> Rows:
    """Our time is the whole call, search included. graph-tool's leaves out its first fit."""
    graph, options = real(arguments.folder, "lastfm-asia").graph, {"model": "communities", "replicas": 2}
    with patch.object(chains, "split_or_merge", wraps=chains.split_or_merge) as attempts:
        ours(graph, samples=SAMPLES, threads=1, **options)
    sweeps = attempts.call_count // chains.attempts_per_sweep(len(graph.nodes))
    _, theirs = graph_tool(graph, 0, sweeps, arguments.system_python)
    yield ["Threads", "Sweeps", "Our seconds", "graph-tool's, on one", "Ratio"]
    for threads in (1, 2):
        began = time.perf_counter()
        ours(graph, samples=SAMPLES, threads=threads, **options)
        seconds = time.perf_counter() - began
        yield [threads, sweeps, f"{seconds:.1f}", f"{theirs:.1f}", f"{theirs / seconds:.1f}×"]


PARTS = {part.__name__: part for part in (faint, other_models, noise, coupling, speed)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, default=[*PARTS][:-1], help="default: all but speed"
    )
    parser.add_argument("--folder", type=Path, default=Path(), help="that has lastfm-asia, for the speed")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--replicas", type=int, default=4)
    parser.add_argument("--system-python", default="/usr/bin/python3", help="the one that has graph-tool")
    parser.add_argument("--graph-tool-sweeps", type=int, default=250, help="0 leaves it out of `faint`")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qacrp_mpi.ClusteringWarning)
    for name in arguments.only:
        rows = PARTS[name](arguments)
        print_table([str(heading) for heading in next(rows)], rows)
