"""The three models side by side: python -m benchmarks.block_models [FOLDER] [--parts PART ...]."""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.commands import clustered, print_table, warm_up
from benchmarks.networks import Network, planted, real
from qacrp_mpi import ClusteringWarning, cluster
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.run.warmup import Recipe, compile_kernels

MODELS = ("mixture", "blocks", "irm")
TYPED = ("kinships", "umls")  # read from STEM.triples.tsv
Rows = Iterator[list[object]]


def _fit(network: Network, folder: Path | None, **options: Any) -> tuple[float, int, float]:
    """AMI, clusters and log p."""
    graph = network.graph
    if folder and network.name in TYPED:
        result = cluster(
            folder / f"{network.name}.triples.tsv", relation="relation", directed=True, **options
        )
        labels = {str(node): label for node, label in result.labels.items()}
        found = [labels[str(node)] for node in graph.nodes]
    else:
        result = cluster(np.column_stack([graph.source, graph.target]), directed=graph.directed, **options)
        found = [result.labels[node] for node in np.flatnonzero(network.linked).tolist()]
    groups = network.groups
    agreement = np.nan if groups is None else adjusted_mutual_information(groups[network.linked], found)
    return agreement, result.n_clusters, result.log_prob


def _real(arguments: argparse.Namespace, *stems: str) -> list[Network]:
    return [real(arguments.folder, stem) for stem in arguments.real or stems if arguments.folder]


def quality(arguments: argparse.Namespace) -> Rows:
    yield ["Network", "Known groups", *(f"`{model}`" for model in MODELS)]
    networks = [
        planted(1000, 10, links=links)._replace(name=f"planted, {links}")
        for links in ("within", "pairs", "cycle")
    ]
    uniform = planted_graph([1000], [0], edges=10_000, noise=0, directed=False, seed=0)
    networks.append(Network("uniform random", *uniform))
    networks += _real(arguments, "football", *TYPED, "email-eu-core", "graphchallenge-high-5k")
    for network in networks:
        cells = []
        for model in MODELS:
            runs = [
                _fit(network, arguments.folder, model=model, seed=seed) for seed in range(arguments.seeds)
            ]
            cells.append("{:.2f} ({:.0f})".format(*np.median(runs, axis=0)))
        yield [network.name, len(set(network.groups)) if network.groups is not None else "", *cells]


def coupling(arguments: argparse.Namespace) -> Rows:
    """Under `paper`, a seed gives both methods the same random starts."""
    yield ["Network", "Model", "`qa` − `sa`, median", "Range", "Seeds that `qa` wins"]
    for network in _real(arguments, "football", "umls", "email-eu-core") or [planted(1000, 10)]:
        for model in MODELS:
            options = {"folder": arguments.folder, "model": model, "paper": True}
            leads = np.array(
                [
                    _fit(network, seed=seed, method="qa", **options)[2]
                    - _fit(network, seed=seed, method="sa", **options)[2]
                    for seed in range(arguments.seeds)
                ]
            )
            spread, wins = f"{leads.min():+z,.0f} to {leads.max():+z,.0f}", np.count_nonzero(leads > 1e-3)
            yield [
                network.name,
                f"`{model}`",
                f"{np.median(leads):+z,.0f}",
                spread,
                f"{wins} of {len(leads)}",
            ]


def scaling(arguments: argparse.Namespace) -> Rows:
    yield ["Model", "Network", "Seconds", "Times the first", "Peak MiB", "AMI"]
    for model in MODELS[1:]:
        first = None
        for nodes in (arguments.nodes, 10 * arguments.nodes):
            network, runs = planted(nodes, nodes // 100), []
            with tempfile.TemporaryDirectory() as folder:
                path = network.written(Path(folder))
                for seed in range(arguments.seeds):
                    cost, _, labels = clustered(path, "--model", model, "--replicas", 2, "--seed", seed)
                    agreement = adjusted_mutual_information(network.groups[network.linked], labels)
                    runs.append((cost.seconds, cost.mebibytes, agreement))
            seconds, memory, agreement = np.median(runs, axis=0)
            first = first or seconds
            figures = f"{seconds:.1f}", f"{seconds / first:.1f}", f"{memory:,.0f}", f"{agreement:.3f}"
            yield [f"`{model}`", network.name, *figures]


PARTS = {part.__name__: part for part in (quality, coupling, scaling)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="of real networks")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--real", nargs="+", help="file stems, in place of each part's own")
    parser.add_argument("--seeds", type=int, default=5, help="the tables have their medians")
    parser.add_argument("--nodes", type=int, default=10_000, help="of the smaller graph in `scaling`")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ClusteringWarning)
    warm_up()
    for model in MODELS:
        compile_kernels(print, Recipe(model))
    for name in arguments.parts:
        rows = PARTS[name](arguments)
        print_table(list(map(str, next(rows))), rows)


if __name__ == "__main__":
    main()
