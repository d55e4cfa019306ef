"""What the commands do. Each imports what it needs late, since most of it is for rank 0 alone."""

import math
import os
import shlex
import subprocess
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qacrp_mpi.base.text import flag, printable
from qacrp_mpi.cli.console import Console
from qacrp_mpi.data.run import Run
from qacrp_mpi.options import ModelOptions, Options, checked
from qacrp_mpi.options.combinations import check_use
from qacrp_mpi.options.validation import ValidationOptions
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.run.options import CheckedOptions


def cluster(values: dict[str, Any], ring: Ring, console: Console) -> bool:
    """Run the job on every rank, and return whether it finished."""
    source = values.pop("graph")
    options = ring.from_root(lambda: _checked(values, Options, source, console))

    from qacrp_mpi.run.driver import run_job

    if source is None and options.features is None and ring.rank == 0:
        from qacrp_mpi.data.planted import example

        source, planted = example()
        options = replace(options, truth=options.truth or planted)
    with console.hushed(options.quiet):
        outcome: Any = run_job(source, options, ring, console, always_store=True)
    return ring.from_root(lambda: _tell(outcome[0], outcome[1], options, console))


def _checked(values: dict[str, Any], kind: type, graph: str | None, console: Console) -> CheckedOptions:
    options = checked(values, kind)
    check_use(values, options, console.warn, has_graph=graph is not None, stores=True)
    return options


def _tell(run: Run, directory: Path, options: CheckedOptions, console: Console) -> bool:
    from qacrp_mpi.assessment.summary import describe
    from qacrp_mpi.assessment.suspicions import suspicions

    folder = _as_argument(directory)
    for text in suspicions(run):
        console.warn(text)
    if not run.progress.finished:
        limited = options.time_limit < math.inf
        reason = console.stop_reason or ("the time limit" if limited else "a signal to another rank")
        change = "without --overwrite and with" if options.overwrite else "with"
        console.say(f"Stopped by {reason}. To go on, repeat the command {change}: --resume -o {folder}")
    console.answer(f"{describe(run)}\nResults are in {folder}. For pictures: qacrp report {folder}")
    return run.progress.finished


def _as_argument(path: Path) -> str:
    """A path as it can be pasted into a command."""
    text = f"./{path}" if str(path).startswith("-") else str(path)
    return printable(subprocess.list2cmdline([text]) if os.name == "nt" else shlex.quote(text))


def score(values: dict[str, Any], console: Console) -> None:
    from qacrp_mpi.run.scoring import score_partition

    graph, clusters = values.pop("graph"), values.pop("clusters")
    options = _checked(values, ModelOptions, graph, console)
    with console.hushed(options.quiet):
        fit = score_partition(graph, clusters, options, console)
        behind = {"alpha": fit.alpha, **fit.values}
        flags = " ".join(f"{flag(name)} {value!r}" for name, value in behind.items() if name in values)
        learned = [f"{name} = {value:.4g}" for name, value in behind.items() if name not in values]
        console.note(f"log p with {', '.join([flags, *learned])}:")
    console.answer(f"{fit.log_prob:z.6f}")


def report(values: dict[str, Any], console: Console) -> None:
    from qacrp_mpi.storage.directory import REPORT, load_run
    from qacrp_mpi.storage.files import replace_file

    path = Path(values["directory"]) / REPORT
    run = load_run(path.parent, console.warn)

    from qacrp_mpi.report.page import render

    replace_file(path, render(run, values["level"]).encode())
    console.answer(printable(path))


def compare(values: dict[str, Any], console: Console) -> None:
    from qacrp_mpi.run.comparing import compare_sources

    console.answer(str(compare_sources(values["first"], values["second"], console)))


def links(values: dict[str, Any], console: Console) -> None:
    from qacrp_mpi.cli.link_table import link_table
    from qacrp_mpi.run.links import missing_links, scored_links
    from qacrp_mpi.storage.directory import load_run

    with console.hushed(values["quiet"]):
        run = load_run(Path(values["directory"]), console.warn)
        if values["pairs"] is None:
            found = missing_links(run, values["top"], console)
        else:
            found = scored_links(run, values["pairs"], console)
        typed = run.graph.relation is not None
        console.answer(link_table(found, console.note, typed=typed, raw_ids=values["raw_ids"]))


def validate(values: dict[str, Any], console: Console, ring: Ring | None = None) -> None:
    from qacrp_mpi.run.validation import validate_models

    graph, ring = values.pop("graph"), ring or Ring()
    check = partial(_checked, values, ValidationOptions, graph, console)
    with console.hushed(bool(values["quiet"])):
        figures = validate_models(graph, check, ring, console, every_model=values["model"] is None)
    ring.from_root(lambda: console.answer(str(figures)))
