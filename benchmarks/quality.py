"""How high the default search gets, and what each part gives: python -m benchmarks.quality FOLDER."""

import argparse
import contextlib
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import networkx as nx
import numpy as np

import qacrp_mpi
from benchmarks.commands import print_table
from benchmarks.networks import Network, real
from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.search import plan, trials

TAUS = {
    "netscience": 0.1,
    "citeseer": 0.1,
    "wiki-vote": 0.1,
    "lastfm-asia": 0.02,
    "pubmed": 0.02,
    "cora-full": 0.02,
}


class Variant(NamedTuple):
    options: dict[str, Any]
    replaced: dict[str, Any]  # names in qacrp_mpi.search


def _nothing(*_: object) -> None:
    pass


VARIANTS = {
    "the default": Variant({}, {}),
    "no f term": Variant({"gamma0": 1e9}, {}),
    "the next replica as partner": Variant({}, {"schedules.partner_distance": lambda *_: 1}),
    "no contact (`--method sa`)": Variant({"method": "sa"}, {}),
    "no splits": Variant({}, {"splits.try_splits": _nothing}),
    "no grafts": Variant({}, {"grafts.try_grafts": _nothing}),
}


def _with_plans(**changes: Any) -> dict[str, Any]:
    return {
        f"steps.{make.__name__}": lambda *sweep, make=make: make(*sweep)._replace(**changes)
        for make in (plan.lone_plan, plan.partnered_plan)
    }


HEURISTICS = {
    "the default": {},
    "no shakes": {"steps._SHAKES": (1.0,)},
    "no trial is hopeless": {
        "splits.is_hopeless": lambda *_: False,
        # A kernel cannot be replaced, but with endless evidence it never gives up.
        "restaurant.empty_notes": lambda ties, work, evidence: trials.empty_notes(
            ties, work, evidence + np.inf
        ),
    },
    "no heat": _with_plans(hot=False),
    "no fine blocks": _with_plans(fine_share=0.0),
    "no plan for a lone replica": {"steps.lone_plan": plan.partnered_plan},
}


def _run(network: Network, seed: int, variant: Variant = VARIANTS["the default"]) -> tuple[float, int, float]:
    """log p, clusters and processor seconds."""
    with contextlib.ExitStack() as patches:
        for name, value in variant.replaced.items():
            patches.enter_context(mock.patch(f"qacrp_mpi.search.{name}", value))
        options = {"tau": TAUS.get(network.name), "links": "out"} | variant.options
        began = time.process_time()
        result = qacrp_mpi.cluster(network.graph, seed=seed, threads=1, **options)
        return result.log_prob, result.n_clusters, time.process_time() - began


def best_values(folder: Path) -> None:
    def row(stem: str) -> list[object]:
        network = real(folder, stem)
        runs = sorted(_run(network, seed) for seed in range(5))
        return [stem, TAUS[stem], *(f"{runs[place][0]:,.1f}" for place in (2, 0, -1)), runs[-1][1]]

    print_table(["Network", "τ", "Median log p", "Worst", "Best", "Its clusters"], map(row, TAUS))


def ablation(folder: Path) -> None:
    def column(network: Network) -> Iterator[str]:
        runs = np.median([[_run(network, seed, it) for it in VARIANTS.values()] for seed in range(3)], axis=0)
        for log_prob, _, seconds in runs:
            yield f"{log_prob - runs[0, 0]:+z.0f} ({seconds / runs[0, 2]:.1f})"

    stems = ("citeseer", "wiki-vote", "lastfm-asia")
    columns = [list(column(real(folder, stem))) for stem in stems]
    print_table(["Search", *stems], zip(VARIANTS, *columns, strict=True))


def heuristics(folder: Path) -> None:
    """With τ learned: the change in mean log p ± its standard error, and the ratio of processor times."""

    def column(network: Network, replicas: int, seeds: int) -> Iterator[str]:
        options = {"tau": "auto", "links": "both", "replicas": replicas}
        variants = [Variant(options, replaced) for replaced in HEURISTICS.values()]
        runs = np.array([[_run(network, seed, it) for it in variants] for seed in range(seeds)])
        changes, seconds = (runs - runs[:, :1])[..., 0].T, runs[..., 2].sum(axis=0)
        for change, ratio in zip(changes, seconds / seconds[0], strict=True):
            yield f"{change.mean():+z.0f} ± {change.std(ddof=1) / seeds**0.5:.0f} ({ratio:.2f})"

    networks = [real(folder, stem) for stem in ("netscience", "wiki-vote", "lastfm-asia")]
    cliques = nx.ring_of_cliques(200, 6)
    cliques.add_edges_from((1200, node) for node in range(1200))
    networks.append(Network("a ring of cliques with a hub", read_graph(cliques), None))
    _run(networks[0], 0)  # loads the kernels
    for replicas, seeds in ((1, 8), (16, 2)):
        columns = [list(column(network, replicas, seeds)) for network in networks]
        heading = [counted(replicas, "replica"), *(network.name for network in networks)]
        print_table(heading, zip(HEURISTICS, *columns, strict=True))


def smoothing(folder: Path) -> None:
    """The number of clusters under each τ."""
    taus = (1e-9, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0)

    def row(stem: str) -> list[object]:
        graph = real(folder, stem).graph
        results = [qacrp_mpi.cluster(graph, tau=tau, replicas=4) for tau in (*taus, "auto")]
        return [
            stem,
            *(result.n_clusters for result in results[:-1]),
            f"{results[-1].n_clusters} at {results[-1].tau:.2g}",
        ]

    print_table(
        ["τ", *(f"{tau:g}" for tau in taus), "`auto`"], map(row, ("football", "email-eu-core", "cora"))
    )


PARTS = {part.__name__: part for part in (best_values, ablation, heuristics, smoothing)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of real networks")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qacrp_mpi.ClusteringWarning)
    for name in arguments.only:
        PARTS[name](arguments.folder)
