"""Features beside links, and awkward made-up tables. `tables.py` has the real ones."""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from sklearn import datasets
from sklearn.cluster import HDBSCAN
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.mixture import BayesianGaussianMixture
from sklearn.preprocessing import scale

from benchmarks.commands import print_table
from benchmarks.networks import planted
from qacrp_mpi import cluster

Row = list[object]


def slanted(rows: int, columns: int, groups: int, apart: float) -> tuple[np.ndarray, np.ndarray]:
    """Gaussians that each have a random covariance of their own."""
    random = np.random.default_rng(0)
    labels, shapes = random.integers(groups, size=rows), random.normal(size=(groups, columns, columns))
    spread = np.einsum("nij,nj->ni", shapes[labels], random.normal(size=(rows, columns))) / columns**0.5
    return random.normal(0, apart, (groups, columns))[labels] + spread, labels


def tables() -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    random = np.random.default_rng(1)
    yield "8 slanted Gaussians", *slanted(2000, 5, 8, apart=3)
    blobs, labels = datasets.make_blobs(1000, 4, centers=4, random_state=1)
    yield "4 log-normal groups", np.exp(blobs / 2), labels
    yield "4 groups with heavy tails", blobs + random.standard_t(2, blobs.shape), labels
    yield "4 groups of small integers", np.rint(blobs / 4), labels
    yield "4 groups, a fifth missing", np.where(random.random(blobs.shape) < 0.2, np.nan, blobs), labels
    yield (
        "5 groups, 200 rows of 500",
        *datasets.make_blobs(200, 500, centers=5, cluster_std=15, random_state=0),
    )
    yield "Gaussian noise", random.normal(size=(1000, 5)), np.zeros(1000)


def mixture(cells: np.ndarray, components: int, seed: int) -> np.ndarray:
    with warnings.catch_warnings(action="ignore"):  # it often stops at its 100 iterations
        return BayesianGaussianMixture(n_components=components, random_state=seed).fit_predict(cells)


def figure(labels: np.ndarray, runs: list[np.ndarray]) -> str:
    return f"{median(ami(labels, run) for run in runs):.2f} ({median(len(set(run)) for run in runs):.0f})"


def ours(seeds: range, graph: Any, features: Any, **options: Any) -> list[np.ndarray]:
    return [cluster(graph, features=features, seed=seed, **options).membership for seed in seeds]


def on_tables(seeds: range, **options: Any) -> Iterator[Row]:
    for name, cells, labels in tables():
        standard = np.nan_to_num(scale(cells))  # the peers take no gaps, so they get the mean
        peers = [mixture(standard, 20, seed) for seed in seeds], [HDBSCAN(copy=True).fit_predict(standard)]
        yield [name, *(figure(labels, runs) for runs in (ours(seeds, None, cells, **options), *peers))]


def on_planted(seeds: range, **options: Any) -> Iterator[Row]:
    random, (_, graph, labels) = np.random.default_rng(0), planted(1000, 10, degree=10)
    links = csr_array((np.ones(len(graph.source)), (graph.source, graph.target)), (1000, 1000))
    common = 1 / np.arange(1, 501)
    topics = random.dirichlet(300 * common / common.sum(), 10)
    values = np.where(random.random((1000, 8)) < 0.6, labels[:, None], random.integers(10, size=(1000, 8)))
    good = {
        "numbers": random.normal(random.normal(0, 2, (10, 6))[labels]),
        "categories": np.char.add("value ", values.astype(str)),
        "words": csr_array(random.multinomial(20, topics[labels])),
    }
    useless = {
        "numbers": random.normal(size=(1000, 6)) @ random.normal(size=(6, 6)),
        "categories": random.permuted(good["categories"], axis=0),
        "words": csr_array(random.multinomial(20, topics[0], 1000)),
    }
    stray = csr_array((np.ones(5000), random.integers(1000, size=(2, 5000))), (1000, 1000))
    links, stray = links + links.T, stray + stray.T
    links_alone = figure(labels, ours(seeds, links, None, **options))
    for kind in good:
        inputs = (links, useless[kind]), (None, good[kind]), (stray, good[kind]), (links, good[kind])
        runs = [ours(seeds, *each, **options) for each in inputs]
        yield [kind, links_alone, *(figure(labels, each) for each in runs)]


def on_networks(folder: Path, seeds: range, **options: Any) -> Iterator[Row]:
    for name in ("cora", "blogcatalog"):
        links, words = folder / f"{name}.txt", folder / f"{name}.features.txt"
        truth = dict(np.loadtxt(folder / f"{name}.truth.csv", str, delimiter=",", skiprows=1))
        row: Row = [name]
        for graph, features in ((links, None), (None, words), (links, words)):
            found = [cluster(graph, features=features, seed=seed, **options).labels for seed in seeds]
            labels = np.array([truth[node] for node in found[0]])
            row.append(figure(labels, [np.array([run[node] for node in found[0]]) for run in found]))
        yield row


def timed(rows: int) -> Iterator[Row]:
    cells, labels = slanted(rows, 10, 20, apart=2)
    cluster(features=cells[:500], replicas=2)  # has the kernels compiled
    for name, fit in {
        "qacrp, 2 replicas": lambda: cluster(features=cells, replicas=2).membership,
        "BayesianGaussianMixture, 40 components": lambda: mixture(scale(cells), 40, 0),
    }.items():
        began, found = perf_counter(), fit()
        seconds = perf_counter() - began
        yield [name, f"{seconds:.1f}", f"{ami(labels, found):.4f}", len(set(found))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["tables", "planted", "networks", "speed"])
    parser.add_argument("--networks", type=Path, help="the folder with cora and blogcatalog")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--replicas", type=int)
    parser.add_argument("--rows", type=int, default=100_000, help="for speed")
    given = parser.parse_args()
    seeds, options = range(given.seeds), {"replicas": given.replicas}
    if given.part == "tables":
        print_table(["Table", "qacrp", "BayesianGaussianMixture", "HDBSCAN"], on_tables(seeds, **options))
    elif given.part == "planted":
        header = [
            "Features",
            "Links",
            "Links, useless features",
            "Features",
            "Features, useless links",
            "Both",
        ]
        print_table(header, on_planted(seeds, **options))
    elif given.part == "speed":
        print_table(["Method", "Seconds", "AMI", "Clusters"], timed(given.rows))
    elif given.networks is None:
        parser.error("give --networks")
    else:
        print_table(["Network", "Links", "Words", "Both"], on_networks(given.networks, seeds, **options))


if __name__ == "__main__":
    main()
