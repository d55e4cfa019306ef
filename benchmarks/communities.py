"""Communities beside the peers: python -m benchmarks.communities FOLDER [--only PART]."""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

import qacrp_mpi
from benchmarks.commands import measured, print_table
from benchmarks.networks import Network, lfr, real
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.reading.graphs import read_graph

PLANTED_PARTITION = "graph-tool's planted partition"
PEERS = ("Leiden", "Infomap", PLANTED_PARTITION)
SMALL, LARGE = (10, 50, -1), (20, 100, -1)


def _clusters(tool: str, network: Network, seed: int, arguments: argparse.Namespace, **options: int) -> Ints:
    if tool in MODELS:
        return qacrp_mpi.cluster(network.graph, model=tool, seed=seed, **options).membership
    with tempfile.TemporaryDirectory() as folder:
        python = arguments.system_python if tool == PLANTED_PARTITION else sys.executable
        path, target = network.written(Path(folder)), Path(folder, "labels.npy")
        measured([python, Path(__file__).with_name("fit_one.py"), tool, path, target, seed])
        return np.load(target)


def _made(name: str, graph: nx.Graph, group_size: int) -> Network:
    return Network(name, read_graph(graph), (np.arange(len(graph)) // group_size).astype(np.int32))


def known_groups(arguments: argparse.Namespace) -> None:
    """Median AMI and clusters of five seeds, and of one for graph-tool, which is slow."""
    stems = ("karate", "football", "high-school", "email-eu-core", "lastfm-asia")
    networks = [real(arguments.folder, stem) for stem in stems]
    networks += [lfr(5000, 0.7, SMALL), lfr(5000, 0.7, LARGE), lfr(5000, 0.75, SMALL)]
    networks += [
        _made("a barbell", nx.barbell_graph(5, 0), 5),
        _made("two separate 4-cliques", nx.caveman_graph(2, 4), 4),
        _made("a ring of thirty 5-cliques", nx.ring_of_cliques(30, 5), 5),
        _made("uniform, 1,000 nodes", nx.gnm_random_graph(1000, 5000, seed=1), 1000),
        _made("preferential attachment, 1,000 nodes", nx.barabasi_albert_graph(1000, 3, seed=1), 1000),
    ]

    def cell(tool: str, network: Network) -> str:
        found = [_clusters(tool, network, seed, arguments) for seed in range(1 if tool == PEERS[-1] else 5)]
        figures = [(adjusted_mutual_information(network.groups, it), len(np.unique(it))) for it in found]
        return "{:z.2f} ({:,.0f})".format(*np.median(figures, axis=0))

    tools = ("communities", *PEERS)
    print_table(
        ["Network", *tools], ([each.name, *(cell(tool, each) for tool in tools)] for each in networks)
    )
    pubmed = real(arguments.folder, "pubmed").graph
    results = (qacrp_mpi.cluster(pubmed, model="communities", seed=seed) for seed in range(5))
    print(f"\nModularity on pubmed: {np.median([each.summary['modularity'] for each in results]):.3f}")


def curve(arguments: argparse.Namespace) -> None:
    """One graph and one seed for each mixing. Ours have four replicas."""
    mixings, figure = (0.1, 0.3, 0.5, 0.6, 0.7, 0.75, 0.8), Figure((7, 4), layout="constrained")
    networks, axes = [lfr(5000, mixing, SMALL) for mixing in mixings], figure.subplots()

    def row(tool: str) -> list[str]:
        found = (_clusters(tool, each, 0, arguments, replicas=4) for each in networks)
        scores = list(map(adjusted_mutual_information, (each.groups for each in networks), found))
        axes.plot(mixings, scores, "o-" if tool in MODELS else "s--", label=tool, markersize=4)
        return [tool, *(f"{score:z.2f}" for score in scores)]

    print_table(["Mixing", *map(str, mixings)], map(row, (*MODELS, *PEERS)))
    axes.set(
        xlabel="mixing: the share of a node's edges that leave its group",
        ylabel="adjusted mutual information",
    )
    axes.legend(frameon=False)
    figure.savefig(Path(__file__).parent.parent / "docs/images/lfr.png", dpi=110)


PARTS = {part.__name__: part for part in (known_groups, curve)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of real networks")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--system-python", default="/usr/bin/python3", help="the one that has graph-tool")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qacrp_mpi.ClusteringWarning)
    for part in arguments.only:
        PARTS[part](arguments)
