"""clusters.csv and summary.json."""

import csv
import io
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from qacrp_mpi.base.formulas import guard
from qacrp_mpi.data.run import Run
from qacrp_mpi.storage.directory import CLUSTERS, SUMMARY
from qacrp_mpi.storage.files import replace_file


def write_results(
    directory: Path, run: Run, summary: Mapping[str, Any], *, raw_ids: bool, note: Callable[[str], None]
) -> None:
    ids = [str(node) for node in run.graph.nodes]
    cells = ids if raw_ids else [guard(text) for text in ids]
    if guarded := sum(cell != text for cell, text in zip(cells, ids, strict=True)):
        note(
            f"In {CLUSTERS}, a ' stands before {guarded:,} of the ids, which a spreadsheet would run "
            "as formulas; --raw-ids turns that off."
        )
    table = io.StringIO()
    # The csv module quotes a lone carriage return only if the line end has one.
    writer = csv.writer(table, lineterminator="\r\n" if any("\r" in cell for cell in cells) else "\n")
    writer.writerow(["node", "cluster", "probability"])
    probabilities = (f"{value:.6g}" for value in run.answer.probability.tolist())
    order = zip(cells, run.answer.clusters.tolist(), probabilities, strict=True)
    writer.writerows(order)
    replace_file(directory / CLUSTERS, table.getvalue().encode(errors="backslashreplace"))
    replace_file(directory / SUMMARY, (json.dumps(summary, indent=2, allow_nan=False) + "\n").encode())
