import io
import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.reading import drawn, read

WEIGHTED = {"weighted": True}
REPEATS = [(1, 2, {"weight": 2}), (1, 2, {"weight": 3}), (2, 1, {})]
TRIPS = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "weight": [2, 3]})
ADJACENCY = {"format": "adjacency"}


def through_csv(nodes, index=True, **options):
    """A path's adjacency frame as it comes back from a file."""
    text = nx.to_pandas_adjacency(nx.path_graph(nodes)).to_csv(index=index)
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("source", "options", "expected"),
    [
        (nx.Graph(REPEATS), WEIGHTED, "1-2:3"),
        (nx.DiGraph(REPEATS), WEIGHTED, "1>2:3 2>1:1"),
        (nx.MultiGraph(REPEATS), WEIGHTED, "1-2:6"),
        (nx.MultiDiGraph(REPEATS), WEIGHTED, "1>2:5 2>1:1"),
        (nx.Graph([(1, 2), (2, 2)]), {"directed": True}, "1>2 2>1 2>2"),
        (nx.DiGraph(REPEATS), {"directed": False}, "1-2"),
        (nx.empty_graph(2), {}, "0 1"),
        (nx.path_graph(3).edges, {}, "0-1 1-2"),
        (scipy.sparse.csr_matrix([[0, 2], [2, 1]]), WEIGHTED, "0-1:2 1-1:1"),
        (scipy.sparse.lil_array([[0, 2], [3, 0]]), WEIGHTED, "0>1:2 1>0:3"),
        (scipy.sparse.coo_array(([0, 1, 1], ([0, 1, 1], [1, 2, 2])), shape=(3, 3)), WEIGHTED, "1>2:2 0"),
        (scipy.sparse.csr_array([[True, False]]), {}, "left:0-right:0 right:1"),
        (np.array([[10, 2], [2, -1]]), {}, "2--1 2-10"),
        (np.array([[1, 2, 0.5]]), WEIGHTED, "1-2:0.5"),
        (np.array([["a", "b", "2"]]), WEIGHTED, "a-b:2"),
        (np.array([(1, 2, 0.5)], dtype="i4,i4,f8"), WEIGHTED, "1-2:0.5"),
        (np.array([[1, 1]]), {"bipartite": True}, "left:1-right:1"),
        (nx.to_numpy_array(nx.path_graph(4)), {}, "0-1 1-2 2-3"),
        ([[0, 1], [0, 0]], {"format": "adjacency"}, "0>1"),
        (REPEATS, {**WEIGHTED, "directed": True}, "1>2:5 2>1:1"),
        (iter([("a", "b", 2)]), WEIGHTED, "a-b:2"),
        (pd.DataFrame({"Weight": [2], "to": ["a"], "from": ["b"]}), {**WEIGHTED, "directed": True}, "b>a:2"),
        (pd.DataFrame({"source": [1], "target": [2.0], "Type": ["Directed"]}), {}, "1>2"),
        (pd.DataFrame([[1, 2], [2, 3]]), {}, "1-2 2-3"),
        (pd.DataFrame([[7, 1, 2]]), {"columns": [1, 2]}, "1-2"),
        (pd.DataFrame({"p": ["a"], "q": ["x"], "r": ["b"]}).astype("category"), {"columns": "p,r"}, "a-b"),
        (nx.to_pandas_adjacency(nx.Graph([("a", "b")])), {}, "a-b"),
        (through_csv(4, index_col=0), {}, "0-1 1-2 2-3"),
        (through_csv(4), {}, "0-1 1-2 2-3"),
        (through_csv("abc"), {}, "a-b b-c"),
        (through_csv("abc", index=False), ADJACENCY, "a-b b-c"),
        (pd.crosstab(TRIPS.source, TRIPS.weight), ADJACENCY, "left:a-right:2 left:b-right:3"),
        (TRIPS.set_index("source"), WEIGHTED, "a-b:2 b-c:3"),
        (TRIPS.groupby(["source", "target"]).sum(), WEIGHTED, "a-b:2 b-c:3"),
        (pd.DataFrame({"u": [0, 1, 2], "v": [1, 0, 1], "weight": [1, 1, 0]}), {}, "0-1 1-2"),
        (nx.to_numpy_array(nx.path_graph(4)).tolist(), {}, "0-1 1-2 2-3"),
        ([[0, 1, 5], [1, 2, 5], [2, 3, 5]], {}, "0-1 1-2 2-3"),
    ],
)
def test_reading(source, options, expected):
    assert drawn(read_graph(source, **options)) == expected


@pytest.mark.parametrize(
    ("source", "options", "complaint"),
    [
        (None, {}, "not NoneType"),
        ({1: [2]}, {}, "not dict"),
        ([], {}, "no nodes"),
        (nx.Graph(), {}, "no nodes"),
        (nx.path_graph(2), WEIGHTED, "no weights"),
        (nx.Graph([(1, 2, {"weight": -1})]), WEIGHTED, "edge from '1' to '2'.*negative"),
        (nx.Graph([(1, 2, {"weight": None})]), WEIGHTED, "weight is missing"),
        (scipy.sparse.csr_array([[0, np.nan], [0, 0]]), {}, "row 0, column 1"),
        (scipy.sparse.csr_array([[1j]]), {}, "real numbers"),
        (scipy.sparse.coo_array((10**10, 10**10)), {}, "limit"),
        (np.zeros((2, 9)), {}, "transpose"),
        (np.eye(3), {}, "format='adjacency'"),
        (np.eye(3).tolist(), {}, "format='adjacency'"),
        (through_csv("abcd", index=False), {}, "--format adjacency"),
        (pd.crosstab(TRIPS.source, TRIPS.target), {}, "--format adjacency"),
        (pd.DataFrame([[1, 0, 2], [0, 1, 0]], ["p", "q"], ["x", "y", "z"]), {}, "--format adjacency"),
        (pd.crosstab(TRIPS.source, TRIPS.target), ADJACENCY, "except 'a', 'c'.*bipartite"),
        (nx.MultiGraph(REPEATS).edges, WEIGHTED, "no weights"),
        (nx.MultiDiGraph(REPEATS).edges, WEIGHTED, "no weights"),
        (np.array([[1, np.nan]]), {}, "row 0"),
        (np.array([[1, 2.0**60]]), {}, "too large"),
        ([(1, 2), "ab"], {}, "row 1"),
        ([(1, [2])], {}, "hashable"),
        ([(1, 2, 1), (2, 3)], WEIGHTED, "row 1.*missing"),
        (pd.DataFrame({"source": ["a", None], "target": ["b", "c"]}), {}, "row 1"),
        (pd.DataFrame({"p": ["a"], "q": ["x"], "r": ["b"]}), {}, "--columns"),
        (pd.DataFrame(), {}, "two nodes"),
    ],
)
def test_refusal(source, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read_graph(source, **options)


def test_integers_stay_plain_and_take_the_order_of_their_text(tmp_path):
    pairs = np.random.default_rng(0).integers(-50, 500, size=(200, 2))
    from_file = read(tmp_path, "".join(f"{source} {target}\n" for source, target in pairs))
    for source in (
        pairs,
        pairs.astype(float),
        list(map(tuple, pairs)),
        pd.DataFrame(pairs),
        nx.Graph(pairs.tolist()),
    ):
        graph = read_graph(source)
        assert {type(node) for node in graph.nodes} == {int}
        assert drawn(graph) == drawn(from_file)


def test_the_callers_array_is_left_alone():
    pairs = np.array([[3, 1], [1, 2]], dtype=np.int32)
    read_graph(pairs, bipartite=True)
    assert pairs.tolist() == [[3, 1], [1, 2]]


def test_nodes_with_one_text_keep_one_order():
    assert read_graph([(1, "1")]).nodes == read_graph([("1", 1)]).nodes == (1, "1")


def test_a_graph_is_returned_or_converted():
    graph = read_graph([(1, 2, 0.5)], weighted=True)
    assert read_graph(graph) is graph
    directed = read_graph(graph, directed=True)
    assert drawn(directed) == "1>2:0.5 2>1:0.5"
    assert drawn(read_graph(directed, directed=False)) == drawn(graph)


def test_node_order_is_the_same_in_every_process():
    program = """
from qacrp_mpi.reading.graphs import read_graph
class Thing: pass
sets = [frozenset(word) for word in ("abc", "abd", "bcd", "axy", "cxz")]
nodes = [*sets, *((node, 1) for node in sets), *(Thing() for _ in range(9))]
print([nodes.index(node) for node in read_graph(zip(nodes, nodes[1:])).nodes])
"""
    orders = {
        subprocess.check_output(
            [sys.executable, "-c", program], env={**os.environ, "PYTHONHASHSEED": seed}, timeout=60
        )
        for seed in "123"
    }
    assert len(orders) == 1
