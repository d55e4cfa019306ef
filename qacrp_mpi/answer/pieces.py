"""A table's given clusters may be curved, and then its model describes only their pieces."""

import numpy as np

from qacrp_mpi.data.run import Run


def joins_free_clusters(run: Run) -> bool:
    """Whether a plain table's `--clusters` has only joined whole clusters of the search's own."""
    answer, pieces = run.answer, run.progress.best.seating.astype(np.int64)
    if answer.free_clusters is None or len(run.graph.source):
        return False
    return len(np.unique(pieces * len(pieces) + answer.clusters)) == answer.free_clusters


def evidence(run: Run) -> float:
    """Nats above one cluster. Clusters that join the search's own are no more chance than those are."""
    answer = run.answer
    free = answer.free_log_prob if answer.free_log_prob is not None and joins_free_clusters(run) else -np.inf
    return max(answer.log_prob, free) - answer.one_cluster_log_prob
