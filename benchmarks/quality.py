"""The default search's answers, and what each part gives: python -m benchmarks.quality FOLDER."""

import argparse
import contextlib
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import qacrp_mpi
from benchmarks.commands import print_table
from benchmarks.networks import Network, planted, real
from qacrp_mpi.search import schedules

SEEDS = range(5)
PAPERS_MODEL = {"tau": 0.1, "links": "out"}
PAPERS_NETWORKS = ("netscience", "citeseer", "wiki-vote")
_RING_MOVES = ("moves.move_shared_blocks", "trials.try_grafts")


class Variant(NamedTuple):
    options: dict[str, Any]
    silenced: tuple[str, ...] = ()  # functions of qacrp_mpi.search
    random_start: bool = False


VARIANTS = {
    "the default": Variant({}),
    "no f term": Variant({"gamma0": 1e9}),
    "no ring moves": Variant({}, _RING_MOVES),
    "neither (`--method sa`)": Variant({"method": "sa"}),
    "no shared blocks": Variant({}, _RING_MOVES[:1]),
    "no grafts": Variant({}, _RING_MOVES[1:]),
    "no fine blocks": Variant({}, ("moves.move_fine_blocks",)),
    "no splits": Variant({}, ("trials.try_splits",)),
    "a random start": Variant({}, random_start=True),
}


def best_values(folder: Path) -> None:
    def row(stem: str) -> list[str]:
        graph = real(folder, stem).graph
        results = sorted(
            (qacrp_mpi.cluster(graph, seed=seed, **PAPERS_MODEL) for seed in SEEDS), key=lambda r: r.log_prob
        )
        worst, median, best = results[0], results[len(results) // 2], results[-1]
        return [
            stem,
            *(f"{result.log_prob:,.1f}" for result in (median, worst, best)),
            str(len(best.communities)),
        ]

    print_table(["Network", "Median log p", "Worst", "Best", "Its clusters"], map(row, PAPERS_NETWORKS))


def known_groups(folder: Path) -> None:
    def row(name: str, networks: list[Network]) -> list[str]:
        results, leads = [], []
        for seed, (_, graph, groups) in zip(SEEDS, networks, strict=True):
            truth = dict(zip(graph.nodes, groups.tolist(), strict=True))
            results.append(qacrp_mpi.cluster(graph, seed=seed, truth=truth))
            leads.append(results[-1].log_prob - qacrp_mpi.score(graph, truth))
        scores = [result.summary["adjusted_mutual_information"] for result in results]
        sizes = [[len(nodes) for nodes in result.communities] for result in results]
        found = ", ".join(
            f"{len(run) - run.count(1)}" + (f" + {run.count(1)}" if 1 in run else "") for run in sizes
        )
        return [
            name,
            f"{statistics.median(scores):.3f}",
            f"{min(scores):.3f}",
            found,
            str(len(set(networks[0].groups))),
            f"{min(leads):+,.1f}",
        ]

    cases = {stem: [real(folder, stem)] * len(SEEDS) for stem in ("football", "email-eu-core")}
    for links in ("within", "pairs", "cycle"):
        cases[f"planted, {links}"] = [planted(2000, 10, degree=16, links=links, seed=seed) for seed in SEEDS]
    cases["no structure"] = [planted(2000, 1, degree=16, seed=seed) for seed in SEEDS]
    print_table(
        ["Network", "Median AMI", "Lowest", "Clusters + lone nodes", "Known", "Least lead in log p"],
        (row(*case) for case in cases.items()),
    )


def _run(network: Network, variant: Variant, sweeps: int, seed: int) -> tuple[float, float]:
    """log p and CPU seconds."""
    options = PAPERS_MODEL | variant.options
    if variant.random_start:
        tables = np.random.default_rng(seed).integers(20, size=len(network.graph.nodes))
        options["init"] = dict(zip(network.graph.nodes, tables.tolist(), strict=True))
    with contextlib.ExitStack() as patches:
        for name in variant.silenced:
            patches.enter_context(mock.patch(f"qacrp_mpi.search.{name}"))
        began = time.process_time()
        result = qacrp_mpi.cluster(network.graph, seed=seed, sweeps=sweeps, threads=1, **options)
        return result.log_prob, time.process_time() - began


def ablation(folder: Path) -> None:
    """Each variant gets as many sweeps as fit in the default's time."""

    def column(network: Network) -> Iterator[str]:
        budget = reference = None
        for variant in VARIANTS.values():
            sweeps = schedules.SWEEPS
            if budget is not None:
                starting, whole = (_run(network, variant, count, 0)[1] for count in (0, sweeps))
                sweeps = max(1, round(sweeps * (budget - starting) / (whole - starting)))
            log_prob, seconds = np.median([_run(network, variant, sweeps, seed) for seed in SEEDS], axis=0)
            budget, reference = budget or seconds, reference or log_prob
            yield f"{log_prob - reference:+.1f} ({sweeps}; {seconds:.1f} s)"

    columns = [list(column(real(folder, stem))) for stem in PAPERS_NETWORKS]
    print_table(["Search", *PAPERS_NETWORKS], zip(VARIANTS, *columns, strict=True))


PARTS = {part.__name__: part for part in (best_values, known_groups, ablation)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of real networks")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    for name in arguments.only:
        PARTS[name](arguments.folder)
