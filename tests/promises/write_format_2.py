"""How the runs in samples/format-2/ were made: this module, run with release 1.1.0. None is written again."""

import json
import random
import tempfile
from contextlib import chdir
from pathlib import Path

import qacrp_mpi
from tests.promises.write_samples import SAMPLES

FOLDER = SAMPLES / "format-2"
SMALL = {"replicas": 3, "sweeps": 4, "seed": 4}
TYPED = SMALL | {"graph": "graph.csv", "relation": "type"}
RUNS = {
    "levels": SMALL | {"graph": "graph.csv", "weights": "auto"},
    "blocks": TYPED | {"model": "blocks", "clusters": 2},
    "irm": TYPED | {"model": "irm", "directed": True},
    "table": SMALL | {"features": "features.csv"},
}


def write_inputs():
    """Three pairs of groups, with a number and a category for each node."""
    draw, nodes = random.Random(1), range(90)
    chance = {(True, True): 0.7, (False, True): 0.15, (False, False): 0.005}
    pairs = [
        (u, v) for u in nodes for v in range(u) if draw.random() < chance[u % 6 == v % 6, u % 3 == v % 3]
    ]
    edges = (f"n{u},n{v},{draw.choice([1, 2, 1.5])},{draw.choice(['calls', 'meets'])}" for u, v in pairs)
    rows = (f"n{u},{draw.gauss(5 * (u % 3), 1):.2f},{'abc'[u % 3]}" for u in nodes)
    (FOLDER / "graph.csv").write_text("\n".join(["source,target,weight,type", *edges, ""]))
    (FOLDER / "features.csv").write_text("\n".join(["node,size,kind", *rows, ""]))


def answer_of(result):
    return {
        "levels": [dict(level) for level in result.levels],
        "probabilities": dict(result.probabilities),
        "summary": result.summary,
    }


def write_run(name, options, stop):
    with tempfile.TemporaryDirectory() as directory, chdir(FOLDER):
        result = qacrp_mpi.cluster(output=directory, time_limit=0 if stop else None, **options)
        while stop and not result.summary["sweeps_done"]:
            result = qacrp_mpi.cluster(output=directory, resume=True, time_limit=0, **options)
        record = {"options": options, "loaded": answer_of(qacrp_mpi.load(directory))}
        Path(f"{name}.h5").write_bytes(Path(directory, "run.h5").read_bytes())
        Path(f"{name}.json").write_text(json.dumps(record) + "\n")


if __name__ == "__main__":
    write_inputs()
    for name, options in RUNS.items():
        write_run(f"{name}-finished", options, stop=False)
        write_run(f"{name}-stopped", options, stop=True)
