"""The entry point: runs a command, and turns its errors into one line and an exit status."""

import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from types import FrameType
from typing import Any

from qacrp_mpi.cli.console import Console
from qacrp_mpi.cli.flags import parse
from qacrp_mpi.errors import InputError, OutputError
from qacrp_mpi.launcher import launched_rank, launched_world
from qacrp_mpi.options import ModelOptions, checked

FINISHED, FAILED, BAD_INPUT, STOPPED_EARLY = 0, 1, 2, 75


def main(arguments: Sequence[str] | None = None) -> int:
    # Nothing here multiplies matrices, and an idle BLAS thread per core and rank only slows the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    console, speaks = Console(), launched_rank() == 0
    try:
        command, values = parse(sys.argv[1:] if arguments is None else arguments, speaks=speaks)
        if command == "cluster":
            return _cluster(values, console)
        if speaks:
            (_score if command == "score" else _report)(values, console)
        return FINISHED
    except (InputError, OutputError) as error:
        if speaks:
            console.note(f"error: {error}")
        _leave_together()
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        console.note("Interrupted.")
        return FAILED


def _leave_together() -> None:
    """A launcher kills all ranks when one fails, so none may exit before rank 0 has spoken."""
    from qacrp_mpi.ring import Ring

    try:
        Ring(launched_world()).anyone(True)
    except InputError:
        if launched_rank():
            import time

            time.sleep(2)


def _stop_on_signals(console: Console) -> None:
    def request_stop(number: int, _: FrameType | None) -> None:
        if number == signal.SIGINT and console.stop_reason == "SIGINT":
            raise KeyboardInterrupt
        console.stop_reason = signal.Signals(number).name

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
        signal.signal(number, request_stop)


def _cluster(values: dict[str, Any], console: Console) -> int:
    source = values.pop("graph")
    options = checked(values)
    _stop_on_signals(console)
    world = launched_world()

    from qacrp_mpi.graphs.planted import example
    from qacrp_mpi.job.driver import run_job
    from qacrp_mpi.ring import Ring

    ring = Ring(world)
    if source is None:
        source, planted = example()
        options["truth"] = options["truth"] or planted
    outcome = run_job(source, options, ring, console, always_store=True)
    if outcome is not None:
        _tell(*outcome, console)
    finished = ring.share(outcome is not None and outcome[0].progress.finished)
    return FINISHED if finished else STOPPED_EARLY


def _tell(run: Any, directory: Path | None, console: Console) -> None:
    import shlex

    from qacrp_mpi.summary import describe
    from qacrp_mpi.text import printable

    console.clear()
    folder = printable(shlex.quote(str(directory)))
    if not run.progress.finished:
        reason = console.stop_reason or "the time limit or a signal"
        console.note(f"Stopped by {reason}. To go on, repeat the command with: --resume -o {folder}")
    text = f"{describe(run).rstrip()}\nResults are in {folder}. For pictures: qacrp report {folder}"
    encoding = sys.stdout.encoding or "ascii"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def _score(values: dict[str, Any], console: Console) -> None:
    from qacrp_mpi.job.scoring import score_partition

    graph, clusters = values.pop("graph"), values.pop("clusters")
    fit = score_partition(graph, clusters, checked(values, ModelOptions), console.note)
    console.note(f"log p with --alpha {fit.alpha!r} --tau {fit.tau!r}:")
    print(f"{fit.log_prob:.6f}")


def _report(values: dict[str, Any], console: Console) -> None:
    from qacrp_mpi.report.page import render
    from qacrp_mpi.storage.directory import REPORT, load_run
    from qacrp_mpi.storage.files import replace_file
    from qacrp_mpi.text import printable

    path = Path(values["directory"]) / REPORT
    replace_file(path, render(load_run(path.parent, console.note)).encode())
    print(printable(path))
