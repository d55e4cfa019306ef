"""Memory follows the edges, however many types they have."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from qacrp_mpi import score
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.models.registry import MODELS

NODES, EDGES = 2000, 10_000


def peak(model, types, directed):
    """Bytes, with each node alone: then neither nodes × types nor clusters × types can hide."""
    graph, _ = planted_graph([NODES], [0], edges=EDGES, noise=1, directed=directed, seed=0)
    relation = np.random.default_rng(0).integers(types, size=len(graph.source), dtype=np.int32)
    graph = replace(graph, relation=relation, relations=tuple(map(str, range(types))))
    tracemalloc.start()
    try:
        score(graph, np.arange(NODES), model=model)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_thousands_of_types_take_about_the_memory_of_two(model, directed):
    peak(model, 2, directed)  # which loads the kernels
    assert peak(model, 5000, directed) < 3 * peak(model, 2, directed)
