"""Repeat the paper's experiment: print the tables of docs/paper.md, and draw its figure.

python -m benchmarks.paper FOLDER [--quick] [--only PART] [--page docs/paper.md]
"""

import argparse
import json
import shutil
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from benchmarks.paper_figure import draw
from benchmarks.paper_networks import read_networks
from benchmarks.paper_runs import FULL, PARTS, QUICK, Plan, Results
from benchmarks.paper_tables import refreshed, tables
from qacrp_mpi import ClusteringWarning
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.graph import Graph


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="holds the three networks; see docs/paper.md")
    parser.add_argument("--quick", action="store_true", help="a small trial run, too small to judge a claim")
    parser.add_argument(
        "--only",
        nargs="*",
        choices=list(PARTS),
        default=list(PARTS),
        help="run just these parts, or none, and take the others from the output folder",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help="for the raw results and the figure (default: build/paper, or build/paper-quick)",
    )
    parser.add_argument("--page", type=Path, help="write the tables into this page, and the figure beside it")
    return parser


def _store(path: Path, plan: Plan, results: Results) -> None:
    draft = path.with_suffix(".tmp")
    draft.write_text(json.dumps({"plan": repr(plan), "results": results}, indent=1))
    draft.replace(path)


def _stored(output: Path, plan: Plan) -> dict[str, Results]:
    """By part."""
    parts = {}
    for part in PARTS:
        path = output / f"{part}.json"
        if path.exists():
            try:
                content = json.loads(path.read_text())
                same_plan, parts[part] = content["plan"] == repr(plan), content["results"]
            except (ValueError, KeyError, TypeError):
                raise InputError(f"{path} holds no results of this experiment") from None
            if not same_plan:
                raise InputError(f"{path} is from a run of another size; check --quick, or change --output")
    return parts


def _measure(part: str, graphs: dict[str, Graph], plan: Plan) -> Results:
    results = {}
    for network, graph in graphs.items():
        print(f"{part}: {network}, {len(graph.nodes):,} nodes, {len(graph.source):,} edges", file=sys.stderr)
        results[network] = PARTS[part](graph, plan)
    return results


def _run(arguments: argparse.Namespace) -> None:
    plan = QUICK if arguments.quick else FULL
    output = arguments.output or Path("build", "paper-quick" if arguments.quick else "paper")
    if arguments.page and not arguments.page.is_file():
        raise InputError(f"there is no page {arguments.page}")
    graphs, parts = read_networks(arguments.folder), _stored(output, plan)
    output.mkdir(parents=True, exist_ok=True)
    for part in arguments.only:
        parts[part] = _measure(part, graphs, plan)
        _store(output / f"{part}.json", plan, parts[part])

    results = {
        network: {name: trials for part in parts.values() for name, trials in part[network].items()}
        for network in graphs
    }
    new_tables = tables(results, plan, parts)
    print(*new_tables.values(), sep="\n\n")
    if arguments.page:
        arguments.page.write_text(refreshed(arguments.page.read_text("utf-8"), new_tables), "utf-8")
    if {"rivals", "default"} <= parts.keys():
        draw(results, plan, output / "paper.png")
        print(f"The figure is {output / 'paper.png'}", file=sys.stderr)
        if arguments.page:
            (arguments.page.parent / "images").mkdir(exist_ok=True)
            shutil.copy(output / "paper.png", arguments.page.parent / "images")
    if missing := [part for part in PARTS if part not in parts]:
        print(f"Not in {output}, so left out with all that needs it: {', '.join(missing)}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    try:
        with warnings.catch_warnings(action="ignore", category=ClusteringWarning):
            _run(_parser().parse_args(argv))
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
