"""The features' likelihoods written as plainly as possible, for the fast code to be checked against."""

import math

import numpy as np
from scipy.special import gammaln, multigammaln

from qacrp_mpi.data.planted import planted_features
from qacrp_mpi.models.features.categories import Categories
from qacrp_mpi.models.features.gaussians import NAMES, Gaussians
from qacrp_mpi.models.features.numbers import prepared
from qacrp_mpi.models.features.words import IGNORED, Words
from qacrp_mpi.models.mixture.likelihood import Mixture
from qacrp_mpi.models.prior import exact_joint
from qacrp_mpi.models.product import product
from tests.models.case import Case, Sample
from tests.models.mixture import plain as mixture
from tests.runs import write_graph

PRIORS = [(0.3, 0.1, 3, 0.5), (0.2, 0.5, 20, 0.3), (1e-4, 1e-5, 0.01, 1e-4), (0.5, 0.5, 1e4, 1e3)]


def gaussians(points, seating, values, price):
    variance, shared, shape_weight, kappa = (values[name] for name in NAMES)
    width, spectrum = points.shape[1], np.square(points).mean(axis=0)
    nu = width + 1 + shape_weight
    psi = nu * np.diag(variance + shared * spectrum)
    total = -price * shared * spectrum.mean() / (variance + shared * spectrum.mean())
    for table in set(seating):
        x = points[seating == table]
        n, mean = len(x), x.mean(axis=0)
        psi_n = psi + (x - mean).T @ (x - mean) + kappa * n / (kappa + n) * np.outer(mean, mean)
        total += multigammaln((nu + n) / 2, width) - multigammaln(nu / 2, width)
        total += nu / 2 * np.linalg.slogdet(psi)[1] - (nu + n) / 2 * np.linalg.slogdet(psi_n)[1]
        total += width / 2 * (math.log(kappa / (kappa + n)) - n * math.log(math.pi))
    return total


def dirichlet(dense, seating, weight):
    dense = dense[:, dense.any(axis=0)]
    prior = weight * dense.sum(axis=0) / dense.sum()
    counts = (seating == np.unique(seating)[:, None]) @ dense
    columns = (gammaln(prior + counts) - gammaln(prior)).sum()
    return columns - (gammaln(weight + counts.sum(axis=1)) - gammaln(weight)).sum()


def numbers(seed, size):
    """With missing cells, ties and rows that have nothing."""
    random = np.random.default_rng(seed)
    cells = random.normal(size=(size + 3, 1 + seed % 5)).round(1 + seed % 3)
    cells[:size][random.random(cells[:size].shape) < 0.15 * (seed % 2)] = np.nan
    points, known, *_ = prepared(cells, list("abcde")[: cells.shape[1]])
    points, known = points[-size:], np.roll(known, 1)[:size]
    likelihood = Gaussians(points, known)

    def plainly(seating, values):
        return gaussians(points[known], seating[known], values, likelihood.price)

    return Sample(likelihood, dict(zip(NAMES, PRIORS[seed % 4], strict=True)), plainly)


def categories(seed, size):
    random = np.random.default_rng(seed)
    codes = random.integers(-(seed % 3 > 0), random.integers(2, 6, 4), (size, 4), np.int32)
    codes[0] = 0
    columns = [column[:, None] == np.arange(6.0) for column in codes.T]
    columns = [each & (each.sum(axis=0) > 1) if each.sum(axis=0).max() > 1 else each for each in columns]
    width = np.mean([column.any(axis=0).sum() for column in columns])

    def plainly(seating, values):
        return sum(dirichlet(1.0 * each, seating, values["category_smoothing"] * width) for each in columns)

    return Sample(Categories(codes), {"category_smoothing": (0.6, 2.0, 1e-3)[seed % 3]}, plainly)


def counts(seed, size):
    dense = mixture.random_dense(seed, size, 7 + seed % 37, 0.3, ("unit", "whole", "halves")[seed // 2 % 3])
    dense[0, 0] = 1
    together = exact_joint(Mixture(mixture.matrix_of(dense)), np.zeros(size, np.int32))
    tau = together.fit(1.0, {"tau": "auto"}).values["tau"]

    def plainly(seating, values):
        if values["count_smoothing"] == IGNORED:
            return mixture.log_likelihood(dense, [0] * size, tau)
        return mixture.log_likelihood(dense, seating, values["count_smoothing"])

    values = {"count_smoothing": (1e-3, 0.6, 5.0, IGNORED, 0.1)[seed % 5]}
    return Sample(Words(mixture.matrix_of(dense)), values, plainly)


def times(first, second):
    def plainly(seating, values):
        return first.log_likelihood(seating, values) + second.log_likelihood(seating, values)

    return Sample(product(first.likelihood, second.likelihood), first.values | second.values, plainly)


def beside_links(seed, size):
    return times(times(numbers(seed, size), categories(seed, size)), mixture.sample(seed, size))


def write_table(folder, *kinds):
    """For the nodes of `write_graph`, less a few, and with gaps."""
    features = planted_features(np.arange(190) % 3, kinds, seed=1)
    cells = np.column_stack([features.numbers.astype(str), np.char.add("v", features.categories.astype(str))])
    cells[np.random.default_rng(1).random(cells.shape) < 0.1] = ""
    rows = [["id", *features.number_names, *features.category_names]]
    rows += [[f"n{node}", *row] for node, row in enumerate(cells)]
    (folder / "table.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    return ["--features", folder / "table.csv"]


NUMBERS = Case(numbers, lambda folder: write_table(folder, "numbers"))
CATEGORIES_OR_COUNTS = Case(
    lambda seed, size: (categories, counts)[seed % 2](seed, size),
    lambda folder: write_table(folder, "categories"),
)
BESIDE_LINKS = Case(
    beside_links,
    lambda folder: [write_graph(folder / "graph.txt"), *write_table(folder, "numbers", "categories")],
)
