"""Compare partitions, of which either may be a stored run."""

import os
from pathlib import Path
from typing import Any

from qacrp_mpi.assessment.comparison import Comparison, compare_partitions, refuse_unknown_order
from qacrp_mpi.reading.label_order import nodes_in_order
from qacrp_mpi.run.observer import Observer


def compare_sources(first: Any, second: Any, observer: Observer) -> Comparison:
    refuse_unknown_order(first, second)
    refuse_unknown_order(second, first)
    return compare_partitions(_opened(first, observer), _opened(second, observer), observer.warn)


def _opened(source: Any, observer: Observer) -> Any:
    is_run = isinstance(source, str | os.PathLike) and (os.path.isdir(source) or Path(source).suffix == ".h5")
    if not is_run:
        return source
    from qacrp_mpi.storage.directory import load_run

    run = load_run(Path(source), observer.warn)
    if not run.progress.finished:
        observer.warn(f"The run in {source} is not finished, so this is only its best answer so far.")
    clusters = run.answer.clusters if run.graph.order is None else run.answer.clusters[run.graph.order]
    return dict(zip(nodes_in_order(run.graph), clusters.tolist(), strict=True))
