"""log p of a partition that the user brings."""

from collections.abc import Callable, Mapping
from typing import Any

from qacrp_mpi import model
from qacrp_mpi.data.matrix import count_matrix
from qacrp_mpi.run.inputs import graph_from, partition_from


def score_partition(
    source: Any, labels: Any, options: Mapping[str, Any], note: Callable[[str], None]
) -> model.Fit:
    graph = graph_from(source, options, note)
    partition = partition_from(labels, graph, "score", options["encoding"], note)
    tally = model.tally(count_matrix(graph, options["links"]), partition.groups)
    return model.fit(tally, options["alpha"], options["tau"])
