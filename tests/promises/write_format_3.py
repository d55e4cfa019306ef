"""How samples/format-3/ was made: this module, when that format was new. No run is written again."""

import json
import tempfile
from contextlib import chdir
from pathlib import Path

import qacrp_mpi
from tests.promises import write_format_2
from tests.promises.write_samples import SAMPLES

FOLDER, INPUTS = SAMPLES / "format-3", write_format_2.FOLDER
SMALL = {"replicas": 3, "sweeps": 2, "seed": 4}
RUNS = {
    "communities": SMALL | {"graph": "graph.csv", "model": "communities"},
    "samples": SMALL | {"graph": "graph.csv", "samples": 8, "alpha": "auto"},
}


def answer_of(result):
    samples = None if result.samples is None else result.samples.tolist()
    return write_format_2.answer_of(result) | {"samples": samples}


def write_run(name, options, stop):
    """A run is stopped after a sweep or, if it draws samples, after its first."""
    with tempfile.TemporaryDirectory() as directory, chdir(INPUTS):
        step = options | {"output": directory, "resume": True, "time_limit": 0 if stop else None}
        result = qacrp_mpi.cluster(**step)
        while stop and not (
            "and 3 of" in str(result) if "samples" in options else result.summary["sweeps_done"]
        ):
            result = qacrp_mpi.cluster(**step)
        record = {"options": options, "loaded": answer_of(qacrp_mpi.load(directory))}
        (FOLDER / f"{name}.h5").write_bytes(Path(directory, "run.h5").read_bytes())
        (FOLDER / f"{name}.json").write_text(json.dumps(record) + "\n")


if __name__ == "__main__":
    FOLDER.mkdir()
    for name, options in RUNS.items():
        write_run(f"{name}-finished", options, stop=False)
        write_run(f"{name}-stopped", options, stop=True)
