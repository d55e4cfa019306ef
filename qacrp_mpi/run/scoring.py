"""log p of a partition that the user brings."""

from typing import Any

from qacrp_mpi.data.weights import as_modelled
from qacrp_mpi.models.prior import Fit, exact_joint
from qacrp_mpi.models.registry import likelihood_for
from qacrp_mpi.run.inputs import partition_from, read_data, settings_for
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.run.options import CheckedOptions


def score_partition(source: Any, labels: Any, options: CheckedOptions, observer: Observer) -> Fit:
    graph, features = read_data(source, options, observer)
    partition = partition_from(labels, graph, "score", options, observer, source)
    likelihood = likelihood_for(as_modelled(graph, options.weights), features, settings_for(options, 1, None))
    for line in likelihood.notes:
        observer.note(line)
    return exact_joint(likelihood, partition.groups).fit(options.alpha, likelihood.given)
