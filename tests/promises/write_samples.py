"""How the stored runs in samples/ were made: this script, run with release 1.0.0 on the path.

They stand for the runs that users have, so none is ever written again. Another release may add its own.
"""

import json
import random
import tempfile
from contextlib import chdir
from pathlib import Path

import qacrp_mpi

SAMPLES = Path(__file__).parent / "samples"
GRAPH = {"graph": "graph.csv"}
SMALL = GRAPH | {"replicas": 3, "sweeps": 5, "seed": 4}
KNOWN = {"directed": True, "weighted": True, "init": "init.csv", "fixed": "fixed.csv", "truth": "truth.csv"}
LEARNED = {"alpha": "auto", "links": "in", "schedule": "log", "gamma0": 2.0}
# Each run's options, and the number of sweeps after which it was stopped.
RUNS = {
    "finished": (SMALL, None),
    "stopped-in-the-start": (SMALL, 0),
    "paper-finished": (SMALL | {"paper": True}, None),
    "paper-stopped": (SMALL | {"paper": True, "sweeps": 8}, 3),
    "known-groups-finished": (SMALL | KNOWN, None),
    "known-groups-stopped": (SMALL | KNOWN | LEARNED, 1),
    "beam-finished": (GRAPH | {"method": "beam", "beam_width": 4, "tau": 1.0}, None),
    "beam-stopped": (GRAPH | {"method": "beam", "beam_width": 4, "tau": 1.0}, 0),
}
# A checkpoint that came with the release, stopped after two sweeps. Only its record is written here.
PINNED = {"graph": "pinned-graph.txt", "seed": 1, "fixed": {"n0": "first"}}


def write_inputs():
    draw, nodes = random.Random(1), [f"n{number}" for number in range(58)] + ["=Zoë", "007"]
    group = {node: number % 3 for number, node in enumerate(nodes)}
    pairs = [(u, v) for u in nodes for v in nodes if draw.random() < (0.35 if group[u] == group[v] else 0.04)]
    tables = {
        "graph": ["source,target,weight", *(f"{u},{v},{draw.choice([1, 1, 2, 1.5])}" for u, v in pairs)],
        "truth": ["node,cluster", *(f"{node},{'abc'[group[node]]}" for node in nodes[:50])],
        "init": ["node,cluster", *(f"{node},{group[node] % 2}" for node in nodes)],
        "fixed": ["node,cluster", "n0,north", "n3,north", "n1,south"],
    }
    for name, lines in tables.items():
        (SAMPLES / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


def answer_of(result):
    return {
        "labels": result.labels,
        "probabilities": result.probabilities,
        "block_matrix": result.block_matrix.tolist(),
        "summary": result.summary,
        "figures": sorted(result.figures()),
    }


def write_run(name, options, stop, directory):
    def go_on(**more):
        return qacrp_mpi.cluster(output=directory, resume=True, **options, **more)

    result = go_on(time_limit=None if stop is None else 0)
    while stop and result.summary["sweeps_done"] < stop:
        result = go_on(time_limit=0)  # makes one step
    assert result.finished == (stop is None)
    (SAMPLES / f"{name}.h5").write_bytes(Path(directory, "run.h5").read_bytes())
    record = {"options": options, "loaded": answer_of(qacrp_mpi.load(directory))}
    if options.get("paper") and stop:
        record["resumed"] = answer_of(go_on())
    (SAMPLES / f"{name}.json").write_text(json.dumps(record) + "\n")


if __name__ == "__main__":
    write_inputs()
    for name, (options, stop) in RUNS.items():
        with tempfile.TemporaryDirectory() as directory, chdir(SAMPLES):
            write_run(name, options, stop, directory)
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "run.h5").write_bytes((SAMPLES / "pinned-stopped.h5").read_bytes())
        record = {"options": PINNED, "loaded": answer_of(qacrp_mpi.load(directory))}
    (SAMPLES / "pinned-stopped.json").write_text(json.dumps(record) + "\n")
