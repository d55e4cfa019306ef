"""Beside graph-tool, Leiden and Infomap: python -m benchmarks.peers FOLDER [--only PART ...]."""

import argparse
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import qacrp_mpi
from benchmarks.commands import Cost, clustered, measured, print_table, warm_up
from benchmarks.networks import Network, planted, real
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.base.arrays import Ints

PEERS = ("Leiden", "Infomap", "graph-tool")
WITH_KNOWN_GROUPS = (
    *("karate", "football", "kinships", "umls", "drosophila-mb", "high-school", "email-eu-core", "cora"),
    *("graphchallenge-high-5k", "blogcatalog", "lastfm-asia", "pubmed", "cora-full"),
)
OURS = {
    "default": ("--replicas", 16),
    "`--model communities`": ("--replicas", 16, "--model", "communities"),
    "`--model blocks`": ("--replicas", 16, "--model", "blocks"),
    "`--replicas 1 --sweeps 3`": ("--replicas", 1, "--sweeps", 3),
}
DEFAULT, COMMUNITIES, BLOCKS, QUICK = OURS
Rows = Iterator[Sequence[object]]


def _once(tool: str, network: Network, path: Path, seed: int, system_python: str) -> tuple[Cost, Ints]:
    """A whole process on the text file, and the clusters of the nodes that the file names."""
    if tool in OURS:
        cost, _, labels = clustered(path, *OURS[tool], "--seed", seed, ranks=1 if tool == QUICK else 2)
        return cost, labels
    python, target = system_python if tool == "graph-tool" else sys.executable, path.with_name("labels.npy")
    cost = measured([python, Path(__file__).with_name("fit_one.py"), tool, path, target, seed])
    return cost, np.load(target)[np.flatnonzero(network.linked)]


def _in_turns(
    network: Network, tools: Sequence[str], arguments: argparse.Namespace
) -> dict[str, list[tuple[Cost, Ints]]]:
    """Taking turns spreads any drift of the machine over all tools."""
    runs: dict[str, list[tuple[Cost, Ints]]] = {tool: [] for tool in tools}
    with tempfile.TemporaryDirectory() as folder:
        path = network.written(Path(folder))
        for seed in range(arguments.seeds):
            for tool in tools:
                runs[tool].append(_once(tool, network, path, seed, arguments.system_python))
    return runs


def speed(arguments: argparse.Namespace) -> Rows:
    """Seconds and peak MiB of whole processes. Our lead is over graph-tool's fit alone."""
    tools = (*OURS, *PEERS)
    yield ["Network", *tools, "graph-tool's fit alone", "Over the default", "Over `blocks`"]
    for stem in arguments.real or ("wiki-vote", "lastfm-asia", "pubmed", "cora-full"):
        runs = _in_turns(real(arguments.folder, stem), tools, arguments)
        costs = {
            tool: np.median([(it.seconds, it.mebibytes) for it, _ in runs[tool]], axis=0) for tool in tools
        }
        fit = np.median([float(cost.output.split()[-1]) for cost, _ in runs["graph-tool"]])
        leads = (f"{fit / costs[tool][0]:.1f}×" for tool in (DEFAULT, BLOCKS))
        yield [stem, *("{:.1f} ({:,.0f})".format(*costs[tool]) for tool in tools), f"{fit:.1f}", *leads]


def known_groups(arguments: argparse.Namespace) -> Rows:
    """AMI and clusters, from the bare links. graph-tool and our slow block models have one seed."""
    yield ["Network", "Groups", "mixture", "Its closest level", "communities", "blocks", "irm", *PEERS]
    networks = [real(arguments.folder, stem) for stem in arguments.real or WITH_KNOWN_GROUPS]
    networks.append(planted(2000, 10, links="cycle")._replace(name="planted one-way cycle"))
    for network in networks:
        groups = network.groups[network.linked]

        def judged(labels: Ints, groups: Ints = groups) -> tuple[float, int]:
            return adjusted_mutual_information(groups, labels), len(np.unique(labels))

        with tempfile.TemporaryDirectory() as folder:
            path, seeds = network.written(Path(folder)), range(arguments.seeds)
            results = (qacrp_mpi.cluster(path, seed=seed) for seed in seeds)
            levels = [[judged(np.array(list(level.values()))) for level in it.levels] for it in results]
            columns = [[each[0] for each in levels], [max(each) for each in levels]]
            for model, some in (("communities", seeds), ("blocks", seeds[:1]), ("irm", seeds[:1])):
                columns.append(
                    [judged(qacrp_mpi.cluster(path, model=model, seed=it).membership) for it in some]
                )
            for tool in PEERS:
                some = seeds[:1] if tool == "graph-tool" else seeds
                columns.append(
                    [judged(_once(tool, network, path, seed, arguments.system_python)[1]) for seed in some]
                )
        cells = ("{:z.2f} ({:,.0f})".format(*np.median(column, axis=0)) for column in columns)
        yield [network.name, len(np.unique(groups)), *cells]


PARTS = {part.__name__: part for part in (speed, known_groups)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of real networks")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--real", nargs="+", help="file stems, in place of each part's own")
    parser.add_argument("--seeds", type=int, default=3, help="the tables have their medians")
    parser.add_argument("--system-python", default="/usr/bin/python3", help="the one that has graph-tool")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qacrp_mpi.ClusteringWarning)
    warm_up()
    for name in arguments.only:
        rows = PARTS[name](arguments)
        print_table(list(map(str, next(rows))), rows)


if __name__ == "__main__":
    main()
