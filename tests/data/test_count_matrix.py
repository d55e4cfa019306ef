import numpy as np
import pytest

from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.matrix import count_matrix

OUT = np.array([[0, 2, 3], [0, 0, 0], [0, 0, 0.5]])


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("directed", "links", "expected"),
    [
        (True, "out", OUT),
        (True, "in", OUT.T),
        (True, "both", np.hstack([OUT, OUT.T])),
        (False, "both", np.maximum(OUT, OUT.T)),
    ],
)
def test_rows_hold_the_chosen_links_and_a_self_loop_counts_once(directed, links, expected, weighted):
    source, target = (ends.astype(np.int32) for ends in np.nonzero(OUT))
    matrix = count_matrix(
        Graph("abc", source, target, OUT[source, target] if weighted else None, directed), links
    )
    dense = np.zeros((matrix.height, matrix.width))
    dense[np.repeat(range(3), np.diff(matrix.starts)), matrix.columns] = matrix.weights if weighted else 1
    assert dense.tolist() == (expected if weighted else expected > 0).tolist()
