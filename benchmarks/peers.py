"""Time, memory and agreement beside graph-tool, Leiden and Infomap: python -m benchmarks.peers [FOLDER]."""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.commands import clustered, measured, print_table, warm_up
from benchmarks.networks import Network, planted, real
from qacrp_mpi.run.agreement import normalized_mutual_information

DEFAULT = "default"
NAMES = {DEFAULT: "ours, 16 replicas on 2 ranks", "quickest": "ours, `--replicas 1 --sweeps 0`"}
EVERY_TOOL = (DEFAULT, "quickest", "graph-tool", "Leiden", "Infomap")


def _once(tool: str, network: Network, path: Path, seed: int, system_python: str) -> list[float]:
    """Seconds of the process and of the fit alone, MiB, clusters, and agreement."""
    linked = network.linked
    if tool == DEFAULT:
        cost, _, labels = clustered(path, "--replicas", 16, "--seed", seed, ranks=2)
        fit = np.nan
    else:
        python, target = (
            system_python if tool == "graph-tool" else sys.executable,
            path.with_name("labels.npy"),
        )
        cost = measured([python, Path(__file__).with_name("fit_one.py"), tool, path, target, seed])
        fit, labels = float(cost.output.split()[-1]), np.load(target)[np.flatnonzero(linked)]
    agreement = (
        np.nan if network.groups is None else normalized_mutual_information(network.groups[linked], labels)
    )
    return [cost.seconds, fit, cost.mebibytes, len(np.unique(labels)), agreement]


def rows(network: Network, tools: Sequence[str], repeats: int, system_python: str) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        path = network.written(Path(folder))
        # Taking turns spreads any drift of the machine over all tools.
        runs = [
            [_once(tool, network, path, seed, system_python) for tool in tools] for seed in range(repeats)
        ]
    for tool, figures in zip(tools, np.median(runs, axis=0), strict=True):
        forms = (".2f", ".2f", ",.0f", ",.0f", ".3f")
        cells = [
            "" if np.isnan(value) else format(value, form) for value, form in zip(figures, forms, strict=True)
        ]
        yield [network.name if tool == tools[0] else "", NAMES.get(tool, tool), *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="of real networks")
    parser.add_argument("--real", nargs="+", default=["wiki-vote", "email-eu-core"], help="their file stems")
    parser.add_argument("--repeats", type=int, default=3, help="seeds; the table has their medians")
    parser.add_argument("--system-python", default="/usr/bin/python3", help="the one that has graph-tool")
    arguments = parser.parse_args()
    warm_up()
    cases = [(real(arguments.folder, stem), EVERY_TOOL) for stem in arguments.real if arguments.folder]
    cases += [
        (planted(2000, 10, links="cycle")._replace(name="2,000 nodes, 10 groups in a cycle"), EVERY_TOOL),
        (planted(10_000, 100), EVERY_TOOL),
        (planted(100_000, 100), ("quickest", "Leiden", "Infomap")),
    ]
    print_table(
        ["Network", "Tool", "Whole process, s", "Fit alone, s", "Peak MiB", "Clusters", "NMI"],
        (row for case in cases for row in rows(*case, arguments.repeats, arguments.system_python)),
    )


if __name__ == "__main__":
    main()
