"""First calls with nothing compiled, and warm runs, beside an earlier commit.

python -m benchmarks.first_calls NETWORKS [--before COMMIT] [--only PART ...]
"""

import argparse
import compileall
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.commands import measured, print_table

ROOT = Path(__file__).parent.parent
DATA = """
import sys, time, warnings, networkx as nx, numpy as np
from qacrp_mpi import cluster
warnings.simplefilter("ignore")
club, random = nx.karate_club_graph(), np.random.default_rng(0)
numbers = random.normal(size=(34, 3)) + 4 * (np.arange(34) % 2)[:, None]
def mixed():
    import pandas
    return pandas.DataFrame(numbers, columns=list("xyz")).assign(colour=random.choice(list("rgb"), 34))
"""
FIRST = {
    "karate": "cluster(club)",
    "with `blocks`": "cluster(club, model='blocks')",
    "a table of numbers": "cluster(features=numbers)",
    "a mixed table": "cluster(features=mixed())",
    "karate with that table": "cluster(club, features=mixed())",
    "that with `blocks`": "cluster(club, features=mixed(), model='blocks')",
}
WARM = {
    "`mixture`, `wiki-vote`": "'{0}/wiki-vote.txt'",
    "`mixture`, `lastfm-asia`": "'{0}/lastfm-asia.txt'",
    "`blocks`, `lastfm-asia`": "'{0}/lastfm-asia.txt', model='blocks'",
    "`irm`, `email-eu-core`": "'{0}/email-eu-core.txt', model='irm'",
    "`mixture`, `cora` with words": "'{0}/cora.txt', features='{0}/cora.features.txt'",
    "`blocks`, `cora` with words": "'{0}/cora.txt', features='{0}/cora.features.txt', model='blocks'",
}
TIMED = """
for seed in (0, 0, 1, 2, 3):
    began = time.perf_counter()
    cluster({}, replicas=3, threads=1, seed=seed)
    print(time.perf_counter() - began)
"""
Rows = Iterator[Sequence[object]]


def _in_new_process(home: Path, call: str) -> tuple[float, str]:
    cost = measured([sys.executable, "-P", "-c", DATA + call], PYTHONPATH=str(home))
    return cost.seconds, cost.output


def cold(homes: list[Path], _: Path) -> Rows:
    """Whole processes, in this order, so that each finds what the earlier ones compiled."""
    yield ["First call", "Before, s", "Now, s", "Times sooner"]
    total = np.zeros(2)
    for name, call in FIRST.items():
        seconds = np.array([_in_new_process(home, call)[0] for home in homes])
        total += seconds
        yield [name, *(f"{each:.1f}" for each in (*seconds, seconds[0] / seconds[1]))]
    yield ["all six", *(f"{each:.1f}" for each in (*total, total[0] / total[1]))]


def warm(homes: list[Path], networks: Path) -> Rows:
    """Four seeds after a call that loads the code; for each, the quickest of three rounds taken in turns."""
    yield ["Warm run", "Before, s", "Now, s", "Change"]
    for name, arguments in WARM.items():
        call = TIMED.format(arguments.format(networks))
        rounds = [[_in_new_process(home, call)[1].split()[1:] for home in homes] for _ in range(3)]
        before, now = np.array(rounds, float).min(axis=0).mean(axis=1)
        yield [name, f"{before:.2f}", f"{now:.2f}", f"{now / before - 1:+.0%}"]


PARTS = {part.__name__: part for part in (cold, warm)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", type=Path)
    parser.add_argument("--before", default="5558b8a", help="the commit (default: release 1.1.0)")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        homes = [Path(folder, "before"), Path(folder, "now")]
        archive = ["git", "archive", "-o", f"{folder}/before.tar", arguments.before, "qacrp_mpi"]
        subprocess.run(archive, cwd=ROOT, check=True, timeout=60)
        shutil.unpack_archive(f"{folder}/before.tar", homes[0])
        shutil.copytree(
            ROOT / "qacrp_mpi", homes[1] / "qacrp_mpi", ignore=shutil.ignore_patterns("__pycache__")
        )
        compileall.compile_dir(folder, quiet=1)
        for part in arguments.only:
            rows = PARTS[part](homes, arguments.networks.absolute())
            print_table(list(map(str, next(rows))), rows)
