"""Large graphs with hubs, from the file to the result: python -m benchmarks.large FOLDER [--only PART ...].

The graphs are made once, and kept in FOLDER.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from sklearn.metrics import adjusted_rand_score

from benchmarks.commands import TIME_OUT, Cost, clustered, measured, print_table, warm_up
from benchmarks.networks import Network, lfr, planted
from qacrp_mpi.base.arrays import Floats, Ints

SIZES, DEGREES, MIXING = (20, 5000, -1.5), (20, 1000, -2.2), 0.4
QUICK = ("--replicas", 1, "--sweeps", 3)
Edges = tuple[Iterator[tuple[Ints, Ints]], Ints]  # in batches, and each node's group
Rows = Iterator[Sequence[object]]


def _power_law(low: float, high: float, exponent: float, count: int, random: np.random.Generator) -> Floats:
    low, high = low ** (exponent + 1), high ** (exponent + 1)
    return (low + (high - low) * random.random(count)) ** (1 / (exponent + 1))


def like_lfr(nodes: int) -> Edges:
    """LFR's degrees and sizes, but each edge draws its ends by itself, which takes far less time."""
    random = np.random.default_rng(0)
    sizes = _power_law(*SIZES, nodes // SIZES[0], random).astype(np.int64)
    groups = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)[:nodes]
    degrees = np.minimum(_power_law(5.7, *DEGREES[1:], nodes, random), sizes[groups]).round().astype(np.int64)
    ends, names = (
        np.repeat(np.arange(nodes, dtype=np.int32), degrees),
        random.permutation(nodes).astype(np.int32),
    )
    bounds = np.concatenate([[0], np.cumsum(np.bincount(groups, degrees))]).astype(np.int64)

    def batches() -> Iterator[tuple[Ints, Ints]]:
        for _ in range(10):
            source = ends[random.integers(len(ends), size=int(1.2 * nodes))]
            anywhere, group = random.random(len(source)) < MIXING, groups[source]
            low, high = np.where(anywhere, 0, bounds[group]), np.where(anywhere, len(ends), bounds[group + 1])
            target = ends[random.integers(low, high)]
            yield names[source[source != target]], names[target[source != target]]

    return batches(), groups[np.argsort(names)]


def _of_network(make: Callable[[], Network]) -> Callable[[], Edges]:
    def edges() -> Edges:
        network = make()
        return iter([(network.graph.source, network.graph.target)]), network.groups

    return edges


GRAPHS: dict[str, Callable[[], Edges]] = {
    "lfr-100000": _of_network(lambda: lfr(100_000, MIXING, SIZES, DEGREES, seed=1)),
    "lfr-1000000": _of_network(lambda: lfr(1_000_000, MIXING, SIZES, DEGREES, seed=1)),
    "small-groups": _of_network(lambda: planted(300_000, 10_000, degree=7, noise=0.2)),
    "like-lfr-1000000": lambda: like_lfr(1_000_000),
    "like-lfr-10000000": lambda: like_lfr(10_000_000),
}


def kept(folder: Path, name: str) -> tuple[Path, Ints]:
    """The edge list, and each node's group: −1 for one that the list does not name."""
    path, truth = folder / f"{name}.txt", folder / f"{name}.npy"
    if not truth.exists():
        batches, groups = GRAPHS[name]()
        linked = np.zeros(len(groups), np.bool_)
        with path.open("wb") as file:
            for source, target in batches:
                options = csv.WriteOptions(include_header=False, delimiter=" ")
                csv.write_csv(pa.table({"source": source, "target": target}), file, options)
                linked[source] = linked[target] = True
        np.save(truth, np.where(linked, groups, -1))
    return path, np.load(truth)


def _once(tool: str, path: Path, groups: Ints, seed: int) -> tuple[Cost, Ints]:
    model, _, threads = tool.partition(", threads ")
    if threads:
        cost, _, labels = clustered(path, "--model", model, *QUICK, "--threads", threads, "--seed", seed)
        return cost, labels
    target = path.with_name("labels.npy")
    cost = measured([sys.executable, Path(__file__).with_name("fit_one.py"), tool, path, target, seed])
    return cost, np.load(target)[np.flatnonzero(groups >= 0)]


def beside_peers(arguments: argparse.Namespace) -> Rows:
    """The tools take turns. A cell has the median, and the seconds have their range too."""
    yield ["Graph", "Tool", "Seconds", "Peak MiB", "Adjusted Rand index", "Same as on one thread"]
    ours = [f"{model}, threads {count}" for model in ("communities", "mixture") for count in (1, 2)]
    for name, tools in {
        "lfr-1000000": [*ours, "PLM", "Leiden, from its own reader"],
        "lfr-100000": ours[1::2],
        "small-groups": [ours[-1], "Leiden, from its own reader"],
    }.items():
        path, groups = kept(arguments.folder, name)
        rounds = [
            {tool: _once(tool, path, groups, seed) for tool in tools} for seed in range(arguments.seeds)
        ]
        for tool in tools:
            runs, alone = [each[tool] for each in rounds], tool.replace("threads 2", "threads 1")
            seconds = [cost.seconds for cost, _ in runs]
            same = all(np.array_equal(each[tool][1], each.get(alone, each[tool])[1]) for each in rounds)
            yield [
                *(name, tool, f"{np.median(seconds):.1f} ({min(seconds):.1f}–{max(seconds):.1f})"),
                f"{np.median([cost.mebibytes for cost, _ in runs]):,.0f}",
                f"{np.median([adjusted_rand_score(groups[groups >= 0], labels) for _, labels in runs]):.3f}",
                ("yes" if same else "NO") if alone != tool and alone in tools else "",
            ]


def largest(arguments: argparse.Namespace) -> Rows:
    """Each is also stopped by SIGTERM midway, and resumed."""
    yield ["Edges", "Seconds", "Peak MiB", "Adjusted Rand index", "Seconds to stop", "Resumed to the same"]
    flags = ("--model", "communities", *QUICK, "--threads", 2)
    for name in ("like-lfr-1000000", "like-lfr-10000000"):
        path, groups = kept(arguments.folder, name)
        cost, summary, labels = clustered(path, *flags)
        row = [f"{summary['edges']:,}", f"{cost.seconds:.1f}", f"{cost.mebibytes:,.0f}"]
        row.append(f"{adjusted_rand_score(groups[groups >= 0], labels):.3f}")
        with tempfile.TemporaryDirectory(dir=arguments.folder) as run:
            command = [sys.executable, "-m", "qacrp_mpi", path, *flags, "--quiet", "-o", run]
            with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as job:
                time.sleep(0.6 * cost.seconds)
                job.terminate()
                asked, status = time.monotonic(), job.wait(TIME_OUT)
            row.append(f"{time.monotonic() - asked:.1f} (status {status})")
            same = np.array_equal(clustered(path, *flags, "--resume", keep=Path(run)).clusters, labels)
        yield [*row, "yes" if same else "NO"]


PARTS = {part.__name__: part for part in (beside_peers, largest)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the graphs are kept")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    warm_up()
    for part in arguments.only:
        rows = PARTS[part](arguments)
        print_table(list(map(str, next(rows))), rows)
