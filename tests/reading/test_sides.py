"""`--bipartite` either keeps the sides apart or says that it does not."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from qacrp_mpi.reading.graphs import read_graph
from tests.reading.reading import write

EDGES = [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    "source",
    [
        EDGES,
        nx.Graph(EDGES),
        np.eye(4),
        pd.DataFrame(EDGES, columns=["source", "target"]),
        "1 2\n2 3\n",
        ",a,b\na,0,1\nb,1,1\n",
        "p edge 3 2\ne 1 2\ne 2 3\n",
        "*Vertices 3\n*Edges\n1 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n",
        "\n".join(nx.generate_graphml(nx.Graph(EDGES))),
        "\n".join(nx.generate_gml(nx.Graph(EDGES))),
    ],
)
def test_the_flag_is_never_ignored_in_silence(tmp_path, source):
    graph = read_graph(write(tmp_path, source) if isinstance(source, str) else source, bipartite=True)
    is_split = all(str(node).startswith(("left:", "right:")) for node in graph.nodes)
    assert is_split != ("--bipartite has no effect" in " ".join(graph.cautions))
