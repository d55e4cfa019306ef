"""clusters.csv, levels.csv and summary.json."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from qacrp_mpi.data.run import Run
from qacrp_mpi.storage.directory import CLUSTERS, LEVELS, SUMMARY
from qacrp_mpi.storage.files import replace_file
from qacrp_mpi.storage.tables import write_table


def write_results(
    directory: Path, run: Run, summary: Mapping[str, Any], *, raw_ids: bool, note: Callable[[str], None]
) -> None:
    columns: dict[str, NDArray[Any]] = {"cluster": run.answer.clusters, "probability": run.answer.probability}
    write_table(directory / CLUSTERS, run.graph.nodes, columns, raw_ids=raw_ids, note=note)
    levels = (run.answer.clusters, *run.answer.levels)
    by_level = {f"level_{number}": level for number, level in enumerate(levels)}
    write_table(directory / LEVELS, run.graph.nodes, by_level, raw_ids=raw_ids)
    replace_file(directory / SUMMARY, (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode())
