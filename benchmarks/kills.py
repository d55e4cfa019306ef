"""SIGKILL runs at seeded moments, resume them, and compare each with an unbroken run.

From the checkout, with the `openmpi` and `test` extras: python -m benchmarks.kills --kills 100
"""

import argparse
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.processes import Started, launched, qacrp, signal_each
from tests.runs import differing, write_graph

KILLS_PER_RUN = 5
JOB = ("--replicas", "4", "--sweeps", "100", "--checkpoint-every", "0", "--resume")


def checkpoint_stamp(directory: Path) -> int | None:
    path = directory / "run.h5"
    return path.stat().st_mtime_ns if path.exists() else None


def freeze_in_a_write(family: list[int], directory: Path) -> bool:
    """Whether the job now stands still with a checkpoint half made."""
    partial = directory / ".run.h5.partial"
    if not partial.exists():
        return False
    signal_each(family, signal.SIGSTOP)
    time.sleep(0.02)  # a system call under way still completes
    if partial.exists():
        return True
    signal_each(family, signal.SIGCONT)
    return False


def kill_once(graph: Path, directory: Path, moment: str, dice: random.Random) -> None:
    stamp = checkpoint_stamp(directory)
    with Started(*launched(dice.choice([1, 2, 3])), graph, *JOB, "-o", directory) as job:
        if moment == "while starting":
            time.sleep(dice.uniform(0, 0.6))
        else:
            for _ in range(dice.randint(1, 8)):
                job.wait_for(lambda old=stamp: checkpoint_stamp(directory) != old, "a checkpoint", 0.001)
                stamp = checkpoint_stamp(directory)
        if moment == "in a write":
            family = job.family()
            job.wait_for(lambda: freeze_in_a_write(family, directory), "a write", pause=0)
        elif moment == "in the search":
            time.sleep(dice.uniform(0, 0.03))
        signal_each(job.family(), signal.SIGKILL)
        job.wait().expect(-signal.SIGKILL)


def survive(kills: int, seed: int, folder: Path) -> tuple[Counter[str], list[list[str]]]:
    """How many kills fell at each kind of moment, and for each run what differs from the unbroken one."""
    dice, graph = random.Random(seed), write_graph(folder / "graph.txt", group_size=400)
    qacrp(graph, *JOB, "-o", folder / "unbroken").expect(0)
    kinds = ["in a write", "in the search", "in a write", "in the search", "while starting"]
    moments = [kinds[number % len(kinds)] for number in range(kills)]
    dice.shuffle(moments)
    differences = []
    for first in range(0, kills, KILLS_PER_RUN):
        directory = folder / f"killed-{first}"
        for moment in moments[first : first + KILLS_PER_RUN]:
            kill_once(graph, directory, moment, dice)
        qacrp(graph, *JOB, "-o", directory).expect(0)
        differences.append(differing(directory, folder / "unbroken"))
    return Counter(moments), differences


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        moments, differences = survive(options.kills, options.seed, Path(folder))
    print(f"{moments.total()} kills:", ", ".join(f"{count} {kind}" for kind, count in moments.items()))
    print(f"{differences.count([])} of {len(differences)} runs equal the unbroken one")
    for names in filter(None, differences):
        print("differing:", *names)
    return int(any(differences))


if __name__ == "__main__":
    sys.exit(main())
