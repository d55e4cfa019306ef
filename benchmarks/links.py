"""Link scores on the published splits, beside SEAL's figures, and what a top list costs beside its run.

python -m benchmarks.links FOLDER
python -m benchmarks.links --parts speed
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.metrics import roc_auc_score

import qacrp_mpi
from benchmarks.networks import lfr

SEAL = {"usair": 96.6, "ns": 98.9, "yeast": 97.9, "power": 87.6}  # Zhang and Chen (2018), ten splits
CORA = {"cora": 91, "cora, with its words": 94}


def published_splits(folder: Path, name: str) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """All edges, the test pairs, and which of those are edges."""
    edges = np.loadtxt(folder / f"{name}.txt", int)
    splits = np.loadtxt(folder / f"{name}.splits.csv", int, delimiter=",", skiprows=1)
    for split in np.unique(splits[:, 0]):
        rows = splits[splits[:, 0] == split]
        yield edges, rows[:, 1:3], rows[:, 3] == 1


def own_splits(folder: Path, name: str) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """A tenth of the edges, and as many pairs with none."""
    edges = np.loadtxt(folder / f"{name}.txt", int)
    linked, count = set(map(frozenset, edges.tolist())), len(edges) // 10
    for random in map(np.random.default_rng, range(3)):
        drawn = random.choice(np.unique(edges), (2 * count, 2)).tolist()
        absent = [pair for pair in drawn if pair[0] != pair[1] and frozenset(pair) not in linked][:count]
        yield edges, np.r_[random.permutation(edges)[:count], absent], np.arange(2 * count) < count


def measured(edges: np.ndarray, pairs: np.ndarray, is_edge: np.ndarray, **options: object) -> list[float]:
    """The AUC, its own estimate and the hidden edges in the top 100; then resource allocation's two."""
    hidden, size = set(map(frozenset, pairs[is_edge].tolist())), max(edges.max(), pairs.max()) + 1
    kept = np.array([edge for edge in edges.tolist() if frozenset(edge) not in hidden])
    links = sparse.csr_array((np.ones(len(kept)), kept.T), (size, size))
    links = ((links + links.T) > 0).astype(float)
    result = qacrp_mpi.cluster(links, directed=False, quiet=True, **options)
    top = result.missing_links(100)
    shared = links @ sparse.diags_array(1 / np.maximum(links.sum(axis=1), 1)) @ links
    rivals = sparse.triu(shared - shared * links, 1).tocoo()
    rival_top = np.c_[rivals.row, rivals.col][np.argsort(-rivals.data)[:100]].tolist()
    return [
        100 * roc_auc_score(is_edge, result.link_scores(pairs)),
        100 * top.auc,
        sum(frozenset(link[:2]) in hidden for link in top),
        100 * roc_auc_score(is_edge, shared[pairs[:, 0], pairs[:, 1]]),
        sum(frozenset(pair) in hidden for pair in rival_top),
    ]


def quality(folder: Path, model: str) -> None:
    print("| Network | AUC | Its own estimate | Hits of 100 | Resource allocation: AUC | Hits | Target |")
    print("| --- " * 7 + "|")

    def row(name: str, splits: list[list[float]], mark: float) -> list[float]:
        means = np.mean(splits, axis=0).tolist()
        print(f"| {name} | {' | '.join(f'{mean:.1f}' for mean in means)} | {mark:g} |", flush=True)
        return means

    rows = [
        row(name, [measured(*split, model=model) for split in published_splits(folder, name)], mark)
        for name, mark in SEAL.items()
    ]
    row("mean", rows, float(np.mean(list(SEAL.values()))))
    for (name, mark), features in zip(CORA.items(), (None, folder / "cora.features.txt"), strict=True):
        row(
            name,
            [measured(*split, model=model, features=features) for split in own_splits(folder, "cora")],
            mark,
        )


def seconds(*arguments: object) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "qacrp_mpi", *map(str, arguments), "--quiet"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, timeout=3600)
    return time.perf_counter() - began


def speed() -> None:
    """The runs are short ones, which makes the ratio its worst."""
    print("| Model | Edges | Run, with `--replicas 1 --sweeps 3` | Top 1,000 | Ratio (at most 5) |")
    print("| --- " * 5 + "|")
    network = lfr(100_000, 0.4, (20, 5000, -1.5), (20, 1000, -2.2))
    with tempfile.TemporaryDirectory() as folder:
        graph = network.written(Path(folder))
        for model in ("communities", "mixture"):
            seconds("--model", model, "--replicas", 1, "-o", Path(folder, f"compiled-{model}"))
            search = seconds(
                graph, "--model", model, "--replicas", 1, "--sweeps", 3, "-o", Path(folder, model)
            )
            top = seconds("links", Path(folder, model), "--top", 1000)
            edges = len(network.graph.source)
            print(f"| {model} | {edges:,} | {search:.1f} s | {top:.1f} s | {top / search:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="of the networks and their splits")
    parser.add_argument("--parts", nargs="+", choices=["quality", "speed"], default=["quality"])
    parser.add_argument("--model", default="mixture", help="of the runs in the quality part")
    arguments = parser.parse_args()
    if "quality" in arguments.parts:
        quality(arguments.folder or parser.error("the quality part needs FOLDER"), arguments.model)
    if "speed" in arguments.parts:
        speed()


if __name__ == "__main__":
    main()
