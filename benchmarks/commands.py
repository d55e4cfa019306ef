"""Running whole commands for their time and memory, and printing the figures."""

import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.compiling.kernels import PACKAGE
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.run.warmup import Recipe, compile_kernels

TIME_OUT = 3600

# A child's peak memory starts at its parent's, so a small process stands between.
_STOPWATCH = """
import json, resource, subprocess, sys, time
began = time.perf_counter()
done = subprocess.run(sys.argv[2:], stdout=subprocess.PIPE, text=True, check=True, timeout=float(sys.argv[1]))
seconds, used = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
print(json.dumps([seconds, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, done.stdout]))
"""
AS_ANYONE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    mebibytes: float  # the peak of the largest process
    output: str


class Clustering(NamedTuple):
    cost: Cost
    summary: dict[str, Any]
    clusters: Ints  # of the nodes, in the order of their ids


def warm_up() -> None:
    """Have byte code and machine code on disk, as after an install and a first run."""
    compileall.compile_dir(PACKAGE, quiet=1)
    for model in MODELS:
        compile_kernels(print, Recipe(model))


def measured(command: Sequence[object], **environment: str) -> Cost:
    done = subprocess.run(
        [sys.executable, "-c", _STOPWATCH, str(TIME_OUT), *map(str, command)],
        env=AS_ANYONE | dict(os.environ) | environment,
        capture_output=True,
        text=True,
        timeout=TIME_OUT + 60,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Cost(*json.loads(done.stdout))


def launcher(ranks: int) -> list[object]:
    mpiexec = shutil.which("mpiexec", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return [mpiexec, "-n", ranks, sys.executable] if ranks > 1 else [sys.executable]


def clustered(
    graph: Path, *flags: object, ranks: int = 1, keep: Path | None = None, **environment: str
) -> Clustering:
    """Our command as a user types it, from the file to the results, which go to `keep` if given."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = keep or scratch
        cost = measured([*launcher(ranks), "-m", "qacrp_mpi", graph, "-o", folder, *flags], **environment)
        clusters = np.loadtxt(
            f"{folder}/clusters.csv", np.int32, delimiter=",", skiprows=1, usecols=1, ndmin=1
        )
        return Clustering(cost, json.loads(Path(folder, "summary.json").read_text()), clusters)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row as soon as it is measured."""
    print("\n| " + " | ".join(header) + " |\n|" + " --- |" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
