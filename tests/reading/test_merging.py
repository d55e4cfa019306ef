"""From listed edges to a graph: types, repeats, negative weights, rounding and the caller's order."""

import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.partitions import read_partition
from tests.reading.reading import contents, drawn, read, typed_edges


@pytest.mark.parametrize("directed", [False, True])
def test_repeats_merge_within_a_type_in_any_order(directed):
    rng = random.Random(0)
    rows = [(rng.randrange(9), rng.randrange(9), rng.choice([2, 10, 300])) for _ in range(300)]
    counts = Counter(row if directed else (*sorted(row[:2]), row[2]) for row in rows)
    expected = [(s, t, str(kind), count) for (s, t, kind), count in sorted(counts.items())]
    for _ in range(3):
        rng.shuffle(rows)
        edges = [(s, t, {"layer": kind}) for s, t, kind in rows]
        graph = read_graph(edges, relation="layer", count_repeats=True, directed=directed)
        assert typed_edges(graph) == expected
        assert graph.relations == ("2", "10", "300")


def test_only_a_reverse_of_the_same_type_is_the_same_edge():
    def read_typed(*rows):
        edges = [(s, t, {"kind": kind, "weight": weight}) for s, t, kind, weight in rows]
        return read_graph(edges, relation="kind", weighted=True)

    assert typed_edges(read_typed((1, 2, "x", 3), (2, 1, "x", 3))) == [(1, 2, "x", 3)]
    assert typed_edges(read_typed((1, 2, "x", 3), (2, 1, "y", 3))) == [(1, 2, "x", 3), (1, 2, "y", 3)]
    assert read_typed((1, 2, "x", 0), (2, 3, "y", 1)).relations == ("y",)


def test_every_row_counts_even_where_each_has_a_reply():
    assert drawn(read_graph([(1, 2), (2, 1), (2, 3), (3, 2)], count_repeats=True)) == "1-2:2 2-3:2"
    assert drawn(read_graph(nx.MultiGraph([(1, 2), (2, 1), (2, 3)]), count_repeats=True)) == "1-2:2 2-3:1"
    assert drawn(read_graph([(1, 2, 9), (1, 2, 5)], count_repeats=True, any_unit=True)) == "1-2:2"


@pytest.mark.parametrize(
    "text",
    [
        "1 2 -4\n2 3 1e-30\n",
        "*Vertices 3\n*Edges\n1 2 -4\n2 3 1e-30\n",
        "*Vertices 3\n*Edges\n1 2 -4 c Red\n2 3 1e-30\n",
        "*Vertices 3\n*Matrix\n0 -4 0\n-4 0 1e-30\n0 1e-30 0\n",
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 -4\n3 2 1e-30\n",
        "p edge 3 2\ne 1 2 -4\ne 2 3 1e-30\n",
        "3 2 1\n2 -4\n1 -4 3 1e-30\n2 1e-30\n",
        "edgedef>node1,node2,weight\n1,2,−4\n2,3,1e-30\n",
    ],
)
def test_a_negative_weight_in_any_unit_is_no_link(tmp_path, text):
    graph = read(tmp_path, text, weighted=True, any_unit=True)
    assert drawn(graph) == "2-3:1e-30 1"
    assert "1 edge of negative weight" in graph.cautions[0]
    with pytest.raises(InputError, match="negative; --weights auto"):
        read(tmp_path, text, weighted=True)


def test_errors_name_the_flag_that_was_given():
    with pytest.raises(InputError, match="leave out --weights auto"):
        read_graph([(1, 2)], weighted=True, any_unit=True)
    with pytest.raises(InputError, match="leave out --relation"):
        read_graph(nx.path_graph(2), relation="kind")
    with pytest.raises(InputError, match="leave out --ids"):
        read_graph([(1, 2)], ids="name")


def correlations():
    return np.corrcoef(np.random.default_rng(0).normal(size=(12, 9)))


def one_digit_off(matrix):
    matrix = matrix.round(4)
    matrix[0, 1] = (matrix[0, 1] + 1e-4).round(4)
    return matrix


def with_residue(matrix):
    matrix[0, 1], matrix[1, 0] = 0, 1e-17
    return matrix


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("blur", [lambda m: np.triu(m) + np.tril(m, -1).astype(np.float32), with_residue])
def test_rounding_does_not_make_a_matrix_directed(tmp_path, blur, scale):
    matrix = blur(correlations()) * scale
    assert (matrix != matrix.T).any()
    scipy.io.mmwrite(tmp_path / "m.mtx", matrix, symmetry="general")
    rows = "\n".join(" ".join(map(str, row)) for row in matrix)
    (tmp_path / "m.net").write_text(f"*Vertices 12\n*Matrix\n{rows}")
    expected = contents(read_graph(matrix.T, any_unit=True))
    assert contents(read_graph(scipy.sparse.csr_array(matrix), any_unit=True)) == expected
    assert not expected[2]
    assert not read_graph(tmp_path / "m.mtx").directed
    assert not read_graph(tmp_path / "m.net").directed


def test_the_last_of_several_printed_digits_may_differ():
    assert not read_graph(one_digit_off(correlations())).directed


@pytest.mark.parametrize(
    ("usual", "upper", "lower"), [(1e6, 1e6, 1e6 + 1), (0.5, 0.5, 0.6), (0.5, 0.001, 0.004), (0.5, 0.01, 0)]
)
def test_a_real_difference_keeps_a_matrix_directed(usual, upper, lower):
    matrix = np.full((5, 5), usual)
    matrix[0, 1], matrix[1, 0] = upper, lower
    assert read_graph(matrix).directed


def test_the_callers_order_is_kept_apart_from_the_graph(tmp_path):
    forward, backward = nx.path_graph("cab"), nx.path_graph("bac")
    graphs = read_graph(forward), read_graph(backward)
    assert contents(graphs[0]) == contents(graphs[1])
    assert [[graph.nodes[index] for index in graph.order] for graph in graphs] == [list("cab"), list("bac")]
    assert read_graph(list(forward.edges)).order is None
    text = "graph [ edge [ source 1 target 2 ] node [ id 2 ] node [ id 1 ] ]"
    assert read(tmp_path, text).order.tolist() == [1, 0]


def test_a_sequence_of_labels_follows_the_callers_order_unless_nodes_are_numbered():
    partition, notes = read_partition([0, 1, 1], read_graph(nx.path_graph("cab")), role="init")
    assert (partition.groups.tolist(), notes) == ([1, 1, 0], ())
    partition, notes = read_partition([0, 1, 1], read_graph(nx.path_graph([2, 0, 1])), role="init")
    assert partition.groups.tolist() == [0, 1, 1]
    assert "another order" in notes[0]


def test_a_graph_that_is_read_again_keeps_its_types_and_order():
    graph = read_graph(nx.MultiDiGraph([(2, 1, "x"), (1, 2, "y")]), relation="key")
    assert read_graph(graph) is graph
    again = read_graph(graph, directed=False)
    assert typed_edges(again) == [(1, 2, "x", None), (1, 2, "y", None)]
    assert again.order.tolist() == [1, 0]
