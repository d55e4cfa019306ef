"""Plain tables, beside a Gaussian mixture chosen by BIC, HDBSCAN, and Leiden on nearest neighbours.

FOLDER holds NAME.csv, with no ids, and NAME.truth.csv, with each row's class in its second column.
"""

import argparse
import random
import warnings
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import igraph
import numpy as np
import pandas as pd
from sklearn.cluster import HDBSCAN
from sklearn.datasets import make_blobs, make_moons
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import scale

from benchmarks.commands import print_table
from benchmarks.features import Row, figure, slanted
from qacrp_mpi import cluster
from qacrp_mpi.answer.table_levels import table_levels
from qacrp_mpi.data.run import Inputs
from qacrp_mpi.estimator import DirichletClustering
from qacrp_mpi.run.inputs import problem_for

Table = tuple[str, pd.DataFrame, np.ndarray]
MADE = ("aggregation", "chainlink", "jain")
HEADER = [
    "Table",
    "Groups",
    "Default",
    "Closest level",
    "`--clusters`",
    "Mixture by BIC",
    "HDBSCAN",
    "Leiden",
]
_MOST_COMPONENTS, _PATIENCE = 40, 4


def stored(folder: Path) -> Iterator[Table]:
    for path in sorted(folder.glob("*.truth.csv")):
        name = path.name.removesuffix(".truth.csv")
        yield name, pd.read_csv(folder / f"{name}.csv"), pd.factorize(pd.read_csv(path).iloc[:, 1])[0]


def generated() -> Iterator[Table]:
    for name, (cells, labels) in {
        "two moons": make_moons(1000, noise=0.07, random_state=0),
        "blobs": make_blobs(1000, 5, centers=8, random_state=0),
        "Gaussian noise": (np.random.default_rng(0).normal(size=(1000, 5)), np.zeros(1000)),
    }.items():
        yield name, pd.DataFrame(cells), labels


def encoded(frame: pd.DataFrame) -> np.ndarray:
    """For the peers: standardised numbers, with the mean in their gaps, and a column for each category."""
    numbers = frame.select_dtypes("number")
    columns = [np.nan_to_num(scale(numbers))] if numbers.shape[1] else []
    columns += [pd.get_dummies(frame[name]).to_numpy(float) for name in frame if name not in numbers]
    return np.hstack(columns)


def by_bic(cells: np.ndarray, seed: int) -> np.ndarray:
    """Full or diagonal covariances, each with ever more components until BIC has stopped falling."""
    fits = []
    for shape in ("full", "diag"):
        scores: list[float] = []
        while len(scores) < _MOST_COMPONENTS and len(scores) <= np.argmin(scores or [0]) + _PATIENCE:
            mixture = GaussianMixture(len(scores) + 1, covariance_type=shape, random_state=seed).fit(cells)
            scores.append(mixture.bic(cells))
            fits.append((scores[-1], mixture))
    return min(fits, key=lambda fit: fit[0])[1].predict(cells)


def leiden(cells: np.ndarray, seed: int) -> np.ndarray:
    random.seed(seed)
    graph = igraph.Graph(len(cells), np.column_stack(kneighbors_graph(cells, 15).nonzero())).simplify()
    return np.array(graph.community_leiden("modularity", n_iterations=-1).membership)


def ours(frame: pd.DataFrame, labels: np.ndarray, seed: int, **options: Any) -> list[np.ndarray]:
    result = cluster(features=frame, seed=seed, **options)
    levels = [np.array(list(level.values())) for level in result.levels]
    return [
        levels[0],
        max(levels, key=lambda level: ami(labels, level)),
        cluster(features=frame, seed=seed, clusters=len(set(labels)), **options).membership,
    ]


def quality(tables: list[Table], seeds: range, with_mean: bool, **options: Any) -> Iterator[Row]:
    medians = []
    for name, frame, labels in tables:
        cells = encoded(frame)
        methods = [
            *zip(*(ours(frame, labels, seed, **options) for seed in seeds), strict=True),
            [by_bic(cells, seed) for seed in seeds],
            [HDBSCAN(copy=True).fit_predict(cells)],
            [leiden(cells, seed) for seed in seeds],
        ]
        medians.append([np.median([ami(labels, run) for run in runs]) for runs in methods])
        yield [name, len(set(labels)), *(figure(labels, list(runs)) for runs in methods)]
    if with_mean:
        yield ["mean", "", *(f"{mean:.3f}" for mean in np.mean(medians, axis=0))]


def held_out(tables: list[Table], seeds: range, **options: Any) -> Iterator[Row]:
    """A random quarter of the rows is scored: as part of the fit, and as new rows."""
    for name, frame, labels in tables:
        scores = []
        for seed in seeds:
            new = np.random.default_rng(seed).permutation(len(frame)) < len(frame) // 4
            model = DirichletClustering(random_state=seed, **options)
            fitted, placed = model.fit_predict(frame)[new], model.fit(frame[~new]).predict(frame[new])
            scores.append([ami(labels[new], fitted), ami(labels[new], placed), np.mean(placed < 0)])
        yield [name, *(f"{median:.3f}" for median in np.median(scores, axis=0))]


def timed(rows: int) -> Iterator[Row]:
    """The groups overlap, so that the levels do all of their work."""
    cells = slanted(rows, 10, 20, apart=1)[0]
    cluster(features=make_moons(500, noise=0.05, random_state=0)[0], replicas=2)  # has the kernels compiled
    began, run = perf_counter(), cluster(features=cells, replicas=2)._run
    whole = perf_counter() - began
    problem = problem_for(Inputs(run.graph, run.features, "", None, None, None), run.settings)
    began = perf_counter()
    table_levels(problem, run.answer.clusters, run.answer.values)
    levels = perf_counter() - began
    yield [f"{rows:,} rows of 10 numbers", f"{whole:.1f}", f"{levels:.2f} ({levels / (whole - levels):.0%})"]
    cells = make_blobs(30, 100_000, centers=3, random_state=0)[0]
    began = perf_counter()
    cluster(features=cells, replicas=2)
    yield ["30 rows of 100,000 numbers", f"{perf_counter() - began:.1f}", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["quality", "predict", "speed"])
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--replicas", type=int)
    parser.add_argument("--threads", type=int)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    if given.part == "speed":
        return print_table(["Table, 2 replicas", "Seconds", "Of which levels (added)"], timed(100_000))
    tables = list(stored(given.folder)) if given.folder else []
    if not tables:
        parser.error("give a folder that holds NAME.csv and NAME.truth.csv")
    real, made = ([table for table in tables if (table[0] in MADE) == is_made] for is_made in (False, True))
    made += generated()
    seeds, options = range(given.seeds), {"replicas": given.replicas, "threads": given.threads}
    if given.part == "quality":
        print_table(HEADER, quality(real, seeds, True, **options))
        print_table(HEADER, quality(made, seeds, False, **options))
    else:
        print_table(
            ["Table", "Fitted", "Predicted", "Fit no cluster"], held_out(real + made, seeds, **options)
        )


if __name__ == "__main__":
    main()
