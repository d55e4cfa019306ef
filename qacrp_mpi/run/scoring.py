"""log p of a partition that the user brings."""

from collections.abc import Mapping
from typing import Any

from qacrp_mpi.models.prior import Fit, exact_joint
from qacrp_mpi.models.registry import likelihood_for
from qacrp_mpi.run.inputs import partition_from, read_data, settings_for
from qacrp_mpi.run.observer import Observer


def score_partition(source: Any, labels: Any, options: Mapping[str, Any], observer: Observer) -> Fit:
    graph, features = read_data(source, options, observer)
    partition = partition_from(labels, graph, "score", options, observer)
    likelihood = likelihood_for(graph, features, settings_for(options, 1, None))
    for line in likelihood.notes:
        observer.note(line)
    return exact_joint(likelihood, partition.groups).fit(options["alpha"], likelihood.given)
