"""How time and memory grow with the graph and the ranks: python -m benchmarks.scaling [--only PART ...]."""

import argparse
import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.commands import AS_ANYONE, TIME_OUT, clustered, launcher, measured, print_table, warm_up
from benchmarks.networks import Network, planted
from qacrp_mpi.assessment.agreement import normalized_mutual_information

_EXCHANGE = """
import time, numpy as np
from mpi4py import MPI
from qacrp_mpi.ring.exchange import Ring
ring, seconds = Ring(MPI.COMM_WORLD), []
for nodes in (1, 10_000, 100_000, 1_000_000):
    seating = np.ones(nodes, np.int32)
    ring.exchange(2, [seating])
    began = time.perf_counter()
    for _ in range(200):
        ring.exchange(2, [seating])
    if ring.rank == 0:
        print(f"{nodes:,};{8 * nodes / 1e6:.2f};{(time.perf_counter() - began) / 200 * 1e3:.3f}")
"""


def with_hub(network: Network) -> Network:
    graph, hub = network.graph, len(network.graph.nodes)
    source, target = np.append(graph.source, np.arange(hub)), np.append(graph.target, np.full(hub, hub))
    graph = replace(graph, nodes=range(hub + 1), source=source, target=target)
    return Network(f"{network.name}, and a hub", graph, np.append(network.groups, network.groups.max() + 1))


def sizes(folder: Path) -> None:
    """Default runs of 2 replicas on 2 ranks, from a text file."""
    middle, run = planted(100_000, 100), folder / "run"
    networks = (planted(10_000, 10), middle, with_hub(middle), planted(1_000_000, 1000))

    def figures(network: Network) -> list[float]:
        job = (network.written(folder), "--replicas", 2, "--overwrite")
        cost, summary, clusters = clustered(*job, ranks=2, keep=run)
        sweep = (cost.seconds - clustered(*job, "--sweeps", 0, ranks=2).cost.seconds) / summary["sweeps"]
        report = measured([sys.executable, "-m", "qacrp_mpi", "report", run]).seconds
        agreement = normalized_mutual_information(network.groups[network.linked], clusters)
        return [summary["edges"], cost.seconds, sweep, cost.mebibytes, summary["clusters"], agreement, report]

    formats = (",.0f", ".1f", ".2f", ",.0f", ",.0f", ".4f", ".1f")
    print_table(
        ["Network", "Edges", "Seconds", "Per sweep", "MiB, largest rank", "Clusters", "NMI", "Report, s"],
        ([network.name, *map(format, figures(network), formats)] for network in networks),
    )


def ranks(folder: Path) -> None:
    """One long run on 1, 2 and 16 ranks, three times in turn, and the cost of one exchange."""
    path, flags = planted(10_000, 100).written(folder), ("--sweeps", 40, "--threads", 1, "--replicas")

    def whole(count: int) -> tuple[float, float]:
        return clustered(path, *flags, 16, ranks=count).cost[:2]

    def halves() -> tuple[float, float]:
        """What two cores of this machine can give: no messages, and no waiting."""
        with ThreadPoolExecutor(2) as pool:
            costs = list(pool.map(lambda _: clustered(path, *flags, 8).cost, range(2)))
        return max(cost.seconds for cost in costs), sum(cost.cpu_seconds for cost in costs)

    names = ("1 rank", "2 ranks", "16 ranks", "two separate runs of 8 replicas, at once")
    rounds = np.array([[whole(1), whole(2), whole(16), halves()] for _ in range(3)])
    speed_ups = np.percentile(rounds[:, :1, 0] / rounds[:, :, 0], [50, 0, 100], axis=0).T
    print_table(
        ["16 replicas on", "Seconds", "CPU seconds", "Speed-up", "Range"],
        (
            [name, f"{seconds:.1f}", f"{cpu:.1f}", f"{usual:.2f}×", f"{least:.2f}–{most:.2f}"]
            for name, (seconds, cpu), (usual, least, most) in zip(
                names, np.median(rounds, axis=0), speed_ups, strict=True
            )
        ),
    )
    print(f"\n2 ranks get {np.median(rounds[:, 3, 0] / rounds[:, 1, 0]):.0%} of what the separate runs get.")
    lines = measured([*launcher(2), "-c", _EXCHANGE]).output.split()
    print_table(["Nodes", "MB sent by a rank", "Exchange, ms"], (line.split(";") for line in lines))


def _proportional_sizes(launcher_id: int) -> list[float]:
    """MiB of each rank, in the order of their start. Pages that n processes share count 1/n for each."""
    threads = Path(f"/proc/{launcher_id}/task").iterdir()
    children = sorted(int(pid) for thread in threads for pid in (thread / "children").read_text().split())
    rollups = (Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in children)
    return [int(re.findall(r"^Pss: +(\d+)", text, re.MULTILINE)[0]) / 1024 for text in rollups]


def _sampled(path: Path, count: int, **environment: str) -> np.ndarray:
    """The ranks' sizes, ten times a second through a short run with one replica each."""
    command = [
        *launcher(count),
        "-m",
        "qacrp_mpi",
        path,
        "--sweeps",
        3,
        "-o",
        path.parent / "run",
        "--overwrite",
    ]
    samples, deadline = [], time.monotonic() + TIME_OUT
    quietly = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        list(map(str, command)), env=AS_ANYONE | os.environ | environment, **quietly
    ) as job:
        while job.poll() is None:
            with contextlib.suppress(OSError, IndexError):  # a rank has just ended
                samples.append(_proportional_sizes(job.pid))
            if time.monotonic() > deadline:
                job.terminate()
            time.sleep(0.1)
    if job.returncode:
        raise RuntimeError(f"{job.args} ended with status {job.returncode}")
    return np.array([sample for sample in samples if len(sample) == count])


def memory(folder: Path, nodes: int = 200_000, count: int = 8) -> None:
    """What a further rank adds on 2 million edges, with shared memory and where MPI refuses it."""
    path = planted(nodes, nodes // 1000).written(folder)

    def row(name: str, **environment: str) -> list[str]:
        few, many = (_sampled(path, each, **environment) for each in (2, count))
        least, most = few.sum(axis=1).max(), many.sum(axis=1).max()
        figures = (least, most, (most - least) / (count - 2), many[:, 1:].max(axis=0).mean())
        return [name, *(f"{figure:,.0f}" for figure in figures)]

    print_table(
        ["Peak PSS, MiB", "2 ranks", f"{count} ranks", "Each further rank adds", "A further rank's own peak"],
        [row("shared memory"), row("refused", OMPI_MCA_osc="^sm")],
    )


PARTS = {part.__name__: part for part in (ranks, memory, sizes)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    chosen = parser.parse_args().only
    warm_up()
    print(f"{os.cpu_count()} cores")
    for name in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](Path(scratch))
