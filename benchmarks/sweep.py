"""A sweep beside a textbook compiled sampler, and what coupling adds: python -m benchmarks.sweep FOLDER."""

import argparse
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from benchmarks.commands import print_table
from benchmarks.networks import real
from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.data.matrix import Matrix, count_matrix
from qacrp_mpi.models.mixture.likelihood import Mixture
from qacrp_mpi.search import schedules, starts
from qacrp_mpi.search.coupling import Coupling
from qacrp_mpi.search.problem import customers_of
from qacrp_mpi.search.restaurant import Restaurant

ALPHA, TAU, SWEEPS, REPLICAS = 1.0, 0.1, 30, 4


@numba.njit
def textbook_sweep(
    bounds: Longs, columns: Ints, order: Ints, seating: Ints, counts: Floats, b: float, uniforms: Floats
) -> None:
    """Collapsed Gibbs as it is taught: take the customer off, weigh each table with logarithms, put it back.

    `counts` is tables × (V + 2), with n_k and N_k in the last two columns; its last table is vacant.
    """
    mass = (counts.shape[1] - 2) * TAU
    weights = np.empty(len(counts))
    for customer in order:
        links = columns[bounds[customer] : bounds[customer + 1]]
        for sign in (-1, 1):
            if sign > 0:
                vacant = np.argmin(counts[:, -1])
                for table in range(len(counts)):
                    weights[table] = -np.inf
                    if counts[table, -1] or table == vacant:
                        total = mass + counts[table, -2]
                        weight = math.log(counts[table, -1] or ALPHA)
                        weight += math.lgamma(total) - math.lgamma(total + len(links))
                        for column in links:
                            weight += math.log(TAU + counts[table, column])
                        weights[table] = b * weight
                best, total = weights.max(), 0.0
                for table in range(len(counts)):
                    if weights[table] > -np.inf:
                        total += math.exp(weights[table] - best)
                    weights[table] = total
                seating[customer] = np.searchsorted(weights, uniforms[customer] * total, side="right")
            for column in links:
                counts[seating[customer], column] += sign
            counts[seating[customer], -2] += sign * len(links)
            counts[seating[customer], -1] += sign


def textbook_counts(matrix: Matrix, seating: Ints) -> Floats:
    counts = np.zeros((seating.max() + 9, matrix.width + 2))
    np.add.at(counts, (np.repeat(seating, np.diff(matrix.starts)), matrix.columns), 1)
    counts[:, -2] = counts.sum(axis=1)
    counts[:, -1] = np.bincount(seating, minlength=len(counts))
    return counts


def _with_counts(*state: Any) -> Restaurant:
    """A restaurant makes its counts on first use."""
    restaurant = Restaurant(*state)
    restaurant.reseat(restaurant.everyone[:0], restaurant.everyone[:0])
    return restaurant


def _timed(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    began = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - began


def sweep_seconds(matrix: Matrix) -> Floats:
    """Means over a run of the paper's ring: textbook, building our counts, ours, and ours coupled.

    All samplers get the same seating, order and temperature, and the quickest of three tries counts.
    """
    customers, random = customers_of(Mixture(matrix)), np.random.default_rng(0)
    seatings = [starts.prior_draw(matrix.height, ALPHA, random) for _ in range(REPLICAS)]
    gamma0, seconds = schedules.gamma0_from_graph(matrix.height), []
    for t in range(1, SWEEPS + 1):
        b, f = schedules.inverse_temperature("sqrt", 0.4, t), schedules.coupling(gamma0, t, SWEEPS)
        earlier = list(seatings)
        for index, seating in enumerate(earlier):
            coupling, tries = Coupling(earlier[index - 1], earlier[(index + 1) % REPLICAS], f), []
            for _ in range(3):
                order, uniforms = (
                    random.permutation(len(seating)).astype(np.int32),
                    random.random(len(seating)),
                )
                textbook = (
                    matrix.starts,
                    matrix.columns,
                    order,
                    seating.copy(),
                    textbook_counts(matrix, seating),
                )
                state = (customers, seating, ALPHA, {"tau": TAU}, t * REPLICAS + index)
                times = [_timed(textbook_sweep, *textbook, b, uniforms), _timed(_with_counts, *state)]
                for neighbours in (None, coupling):
                    restaurant = _with_counts(*state)
                    times.append(_timed(restaurant.sweep, b, order, coupling=neighbours, reach="all"))
                tries.append(times)
            seatings[index] = renumbered(restaurant.seating)
            seconds.append(np.min(tries, axis=0))
    return np.mean(seconds, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of real networks")
    parser.add_argument(
        "--real", nargs="+", default=["wiki-vote", "netscience", "citeseer"], help="their file stems"
    )
    arguments, rows = parser.parse_args(), []
    for stem in arguments.real:
        matrix = count_matrix(real(arguments.folder, stem).graph, "out")
        textbook, building, ours, coupled = sweep_seconds(matrix)
        times = [f"{1e3 * seconds:.2f}" for seconds in (textbook, ours)]
        ratios = [
            f"{textbook / ours:.1f}×",
            f"{1e9 * ours / len(matrix.columns):.1f}",
            f"{coupled / ours - 1:+.0%}",
        ]
        rows.append([stem, *times, *ratios, f"{1e3 * building:.2f}"])
    print_table(
        ["Network", "Textbook, ms", "Ours, ms", "Ratio", "ns per link", "Coupling", "Counts rebuilt, ms"],
        rows,
    )


if __name__ == "__main__":
    main()
