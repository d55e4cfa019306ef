"""Which node each row is about, and features that are already in memory."""

from dataclasses import replace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse

from qacrp_mpi import InputError
from qacrp_mpi.reading.features.read import read_features
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.features.looking import cautioned, columns, noted

X = np.array([1.0, 2.0, 4.0])


def test_nodes_without_rows_and_rows_without_nodes(read):
    features = read("node,x,k,w\na,1,p,2\nb,2,p,0\nc,4,q,1\nzed,9,r,5\n", "a b c d", kinds="w=count")[1]
    assert columns(features) == {"x": [1, 2, 4, None], "k": ["p", "p", "q", None], "#w": [2, 0, 1, 0]}
    assert features.category_values == (("p", "q"),)
    assert "the graph lacks: 'zed'" in cautioned(features)
    assert "for 1 node: 'd'" in cautioned(features)


def test_a_repeated_row_counts_once(read):
    assert columns(read("id,w\na,2\nb,1\na,2\n", kinds="w=count")[1]) == {"#w": [2, 1]}


@pytest.mark.parametrize("shared", [0, 1])
@pytest.mark.parametrize("header", ["node,x", "user,x", "who,x", "node,feature,value"])
def test_ids_that_match_almost_none_are_refused_with_examples(header, shared, read):
    ids = [*map(str, range(shared)), *(f"u{number}" for number in range(shared, 30))]
    lines = [f"{node},{'w,' * ('value' in header)}{row}" for row, node in enumerate(ids)]
    with pytest.raises(InputError, match=r"of its 30 ids .* it has 'u\d'.* the graph has '\d'"):
        read("\n".join([header, *lines]), " ".join(map(str, range(30))))


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("x\n1\n2\n4\n", "0 1 2"),
        ("x\n1\n2\n4\n", "1 2 3"),
        ("30 4\n10 1\n20 2\n", "10 20 30"),
        ("id,name,x\n0,c,4\n1,a,1\n2,b,2\n", "a b c"),
        (",node,x\n0,2,4\n1,0,1\n2,1,2\n", "0 1 2"),
        ("x,who\n4,c\n1,a\n2,b\n", "a b c"),
        ("node,x\n1.0,1\n2.0,2\n3.0,4\n", "1 2 3"),
        ("node,x\n'=a,1\nZoe\u0308,2\nyyyy,4\n", "=a Zoë yyyy"),
    ],
)
def test_the_graph_shows_which_node_a_row_is(text, nodes, read):
    features = read(text, nodes)[1]
    assert list(columns(features).values()) == [[1, 2, 4]]


def test_ids_that_are_one_off_get_a_caution(read):
    assert "count from 0" in cautioned(read("id,x\n1,1\n2,2\n3,4\n", "0 1 2")[1])


@pytest.mark.parametrize(
    ("text", "nodes", "words"),
    [
        ("x\n1.5\n2\n4\n", "a b c", "3 rows without ids for the graph's 3 nodes"),
        (",node,x\n0,a,4\n1,b,1\n2,c,2\n", "0 1 2", "none of its 3 ids"),
        ("0 5 1\n0 6 2\n1 5 1\n1 7 1\n2 7 3\n2 5 1\n2 6 1\n", "0 1 2", "node, feature, value"),
    ],
)
def test_rows_are_not_matched_by_chance(text, nodes, words, read):
    with pytest.raises(InputError, match=words):
        read(text, nodes)


def test_the_sides_of_a_two_sided_graph():
    graph = read_graph([(1, 1), (2, 1), (3, 2)], bipartite=True)
    for ids in (["left:1", "left:2", "left:3"], [1, 2, 3]):
        features = read_features(pd.DataFrame({"node": ids, "x": X}), graph)[1]
        assert columns(features) == {"x": [1, 2, 4, None, None]}
    with pytest.raises(InputError, match="left:ID or right:ID"):
        read_features(pd.DataFrame({"node": [1, 2], "x": X[:2]}), graph)


def test_rows_alone_become_nodes_in_the_callers_order():
    graph, features = read_features(pd.DataFrame({"x": X}, index=[10, (1, "a"), 9]), None)
    assert [graph.nodes[index] for index in graph.order] == [10, (1, "a"), 9]
    assert features.numbers[graph.order, 0].tolist() == X.tolist()
    assert (graph.nodes[0], len(graph.source)) == (9, 0)
    assert read_features(X, None)[0].nodes == (0, 1, 2)


@pytest.mark.parametrize("form", [np.array, list, lambda x: scipy.sparse.csr_array(x[:, None]), pd.Series])
def test_rows_without_ids_follow_the_graphs_own_order(form):
    graph = read_graph(nx.path_graph("cab"))
    assert list(columns(read_features(form(X), graph)[1]).values()) == [[2, 4, 1]]
    with pytest.raises(InputError, match="2 rows without ids"):
        read_features(form(X[:2]), graph)


def test_numbered_nodes_in_another_order():
    graph = read_graph(nx.path_graph([2, 0, 1]))
    by_order = read_features(X, graph)[1]
    assert by_order.numbers[:, 0].tolist() == [2, 4, 1]
    assert "not the node named i" in cautioned(by_order)
    assert read_features(X, replace(graph, order=None))[1].numbers[:, 0].tolist() == [1, 2, 4]
    assert columns(read_features(pd.DataFrame({"x": X}), graph)[1]) == {"x": [1, 2, 4]}


def polars_frame(table):
    return pytest.importorskip("polars").from_arrow(table)


@pytest.mark.parametrize("form", [pa.Table.to_pandas, lambda table: table, polars_frame])
def test_a_frames_types_decide_its_kinds(form):
    table = pa.table(
        {
            "id": [3, 1, 2],
            "n": [4, None, 1],
            "flag": [True, None, True],
            "on": [False, True, True],
            "code": pa.array(["7", "7", "8"]).dictionary_encode(),
            "day": np.array(["1970-01-03", "1970-01-02", "1970-01-09"], dtype="M8[s]"),
        }
    )
    graph, features = read_features(form(table), None)
    assert graph.nodes == (1, 2, 3)
    assert columns(features) == {
        **{"day": [1, 8, 2], "n": [None, 1, 4]},
        **{"code": ["7", "8", "7"], "on": ["true", "true", "false"]},
    }
    assert "constant or empty: 'flag'" in noted(features)


def test_a_column_of_vectors_is_spread_out():
    frame = pd.DataFrame({"v": [np.array([1.0, 5]), None, np.array([2.0, 3]), np.array([4.0, 9])]})
    assert columns(read_features(frame, None)[1]) == {"v 0": [1, None, 2, 4], "v 1": [5, None, 3, 9]}


def test_a_long_frame_keeps_its_own_nodes():
    frame = pd.DataFrame({"node": [(1, 2), 7, 7], "feature": [5, 5, 6], "value": [1, 2, 3]})
    for source in (frame, frame.set_index(["node", "feature"])):
        graph, features = read_features(source, None)
        assert (graph.nodes, columns(features)) == ((7, (1, 2)), {"#5": [2, 1], "#6": [3, 0]})


def test_node_attributes_by_name():
    source = nx.Graph([("c", "a"), ("a", "b")])
    nx.set_node_attributes(source, {"a": 1, "c": 4}, "size")
    nx.set_node_attributes(source, {"a": "x", "b": "x", "c": "y"}, "name")
    for own in (source, igraph.Graph.from_networkx(source)):
        features = read_features(["size", "name"], read_graph(source), graph_source=own)[1]
        assert columns(features) == {"size": [1, None, 4], "name": ["x", "x", "y"]}
    assert read_features("size", read_graph(source), graph_source=source)[1].number_names == ("size",)
    with pytest.raises(InputError, match="'sise', only 'name', 'size'"):
        read_features("sise", read_graph(source), graph_source=source)


def test_features_pass_through():
    graph, features = read_features(X, None)
    assert read_features(features, graph) == (graph, features)
    with pytest.raises(InputError, match="3 rows for 2 nodes"):
        read_features(features, read_graph([(0, 1)]))


def test_useless_features_leave_a_graph_to_its_links():
    features = read_features(np.ones((2, 3)), read_graph([(0, 1)]))[1]
    assert (features.numbers.shape, features.counts.height) == ((2, 0), 2)
    assert "only the links count" in cautioned(features)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (np.zeros((2, 2, 2)), "two dimensions"),
        (np.array([1j, 2]), "real numbers"),
        (np.zeros((0, 3)), "no rows"),
        ([[1, 2], [3]], "differ in length"),
        (scipy.sparse.csr_array([[1, -1]]), "counts are from 0"),
        (["age"], "need a networkx or igraph graph"),
        (pd.DataFrame({"id": [{1}, {2}], "x": [1, 2]}), "hashable"),
        (7, "should be a path"),
    ],
)
def test_other_objects_are_refused(source, words):
    with pytest.raises(InputError, match=words):
        read_features(source, None)


@pytest.mark.parametrize(
    ("values", "code"),
    [((1, 2, 3, 4, -99), "-99"), ((0, 1, 99), "99"), ((0, 1, 10, 100), None), ((-5, 0, 5), None)],
)
def test_a_code_for_gaps_is_pointed_out_on_a_short_scale(values, code):
    cells = np.c_[np.random.default_rng(0).normal(size=60), np.resize(values, 60)]
    cautions = cautioned(read_features(cells, None)[1])
    assert f"{code} recurs far" in cautions if code else not cautions
