import copy
import html
import json
import operator
import pickle
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from qacrp_mpi import InputError, cluster, compare
from qacrp_mpi.report.saving import page_path
from qacrp_mpi.result import Result
from tests.report.runs import features_of, groups, make_run, ring_of_triangles, sampled, two_triangles

LABELS = {"a": 0, "b": 0, "c": 0, "x": 1, "y": 1, "z": 1}


@pytest.fixture
def result():
    run = two_triangles(nodes=list(LABELS), probability=[1, 1, 0.5, 0.75, 1, 1])
    return Result(run, Path("somewhere"))


def test_the_public_surface_is_what_was_promised(result):
    assert {name for name in dir(result) if not name.startswith("_")} == {
        *("labels", "communities", "probabilities", "log_prob", "alpha", "tau", "block_matrix"),
        *("finished", "summary", "directory", "to_frame", "figures"),
        *("membership", "n_clusters", "sizes", "levels", "parameters", "report"),
        *("at_level", "describe", "samples", "soft_membership", "link_scores", "missing_links"),
    }
    assert (result.log_prob, result.alpha, result.tau, result.finished) == (-100, 1, 0.25, True)
    assert result.probabilities["c"] == 0.5


def test_labels_feed_json_pandas_and_networkx(result):
    assert result.labels == LABELS
    assert json.loads(json.dumps(result.labels)) == LABELS
    assert pd.Series(result.labels).to_dict() == LABELS
    assert pd.Series(["z", "a"]).map(result.labels).tolist() == [1, 0]
    graph = nx.Graph(["ab", "bc", "ac", "xy", "yz", "xz"])
    nx.set_node_attributes(graph, result.labels, "cluster")
    assert dict(graph.nodes(data="cluster")) == LABELS
    assert result.communities == [set("abc"), set("xyz")]
    assert nx.community.modularity(graph, result.communities) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "nodes",
    [[(0, 1), (0, 2), (1, 1)], [1, 2.5, 2**60 + 1], [frozenset("a"), "1", 1], [3, 4, 5]],
)
def test_any_hashable_nodes_come_back_as_they_were(nodes):
    result = Result(make_run([(0, 1)], [0, 0, 1], nodes=nodes))
    assert result.communities == [set(nodes[:2]), {nodes[2]}]
    assert result.to_frame().to_dict("list") == {
        "node": nodes,
        "cluster": [0, 0, 1],
        "probability": [1, 1, 1],
    }


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight", [None, [0.5, 2, 3, 4.25]])
def test_the_block_matrix_sums_the_adjacency_matrix(directed, weight):
    edges, clusters = [(0, 0), (0, 1), (2, 1), (2, 3)], [0, 0, 1, 2]
    graph = nx.empty_graph(4, nx.DiGraph if directed else nx.Graph)
    graph.add_weighted_edges_from((*edge, each) for edge, each in zip(edges, weight or [1] * 4, strict=True))
    membership = np.eye(3)[clusters]
    found = Result(make_run(edges, clusters, directed=directed, weight=weight)).block_matrix
    np.testing.assert_array_equal(found, membership.T @ nx.to_numpy_array(graph) @ membership)


@pytest.mark.parametrize(
    "change",
    [
        lambda result: setattr(result, "labels", {}),
        lambda result: setattr(result, "note", 1),
        lambda result: delattr(result, "tau"),
        lambda result: operator.setitem(result.labels, "a", 1),
        lambda result: operator.delitem(result.labels, "a"),
        lambda result: operator.ior(result.labels, {"a": 1}),
        lambda result: result.labels.update(a=1),
        lambda result: result.labels.setdefault("new", 1),
        lambda result: result.labels.pop("a"),
        lambda result: result.labels.popitem(),
        lambda result: result.probabilities.clear(),
        lambda result: result.levels[0].clear(),
        lambda result: result.membership.fill(0),
        lambda result: result.membership.setflags(write=True),
        lambda result: result.block_matrix.fill(0),
        lambda result: result.block_matrix.setflags(write=True),
    ],
)
def test_changes_are_refused(result, change):
    with pytest.raises(
        (AttributeError, TypeError, ValueError), match=r"cannot be changed|read-only|WRITEABLE"
    ):
        change(result)


def test_what_is_handed_out_as_a_copy_leaves_the_result_alone(result):
    result.communities[0].clear()
    result.summary["clusters_of_nodes_without_links"].append(1)
    frame = result.to_frame()
    frame.loc[:, ["cluster", "probability"]] = 0
    copy.copy(result.labels)["a"] = 9
    assert result.communities[0] == set("abc")
    assert result.summary["clusters_of_nodes_without_links"] == []
    assert result.to_frame()["probability"].sum() == 5.25
    assert result.labels == LABELS


def test_a_pickled_result_is_the_same_and_as_immutable(result):
    blocks = result.block_matrix
    again = pickle.loads(pickle.dumps(result))
    assert (again.labels, again.summary, again.directory) == (LABELS, result.summary, Path("somewhere"))
    np.testing.assert_array_equal(again.block_matrix, blocks)
    assert not again.block_matrix.flags.writeable
    assert pickle.loads(pickle.dumps(result.labels)) == LABELS


def test_everything_stands_in_the_callers_order():
    run = make_run([(0, 1)], [0, 0, 1, 2], nodes="abcd", probability=[0.1, 0.2, 0.3, 0.4])
    run = replace(
        run,
        graph=replace(run.graph, order=np.array([2, 0, 3, 1])),
        answer=run.answer._replace(levels=(np.array([0, 0, 0, 1]),)),
    )
    result = pickle.loads(pickle.dumps(Result(run)))
    assert list(result.labels.items()) == [("c", 1), ("a", 0), ("d", 2), ("b", 0)]
    assert list(result.probabilities.items()) == [("c", 0.3), ("a", 0.1), ("d", 0.4), ("b", 0.2)]
    assert [list(level.values()) for level in result.levels] == [[1, 0, 2, 0], [0, 0, 1, 0]]
    assert (result.membership.tolist(), result.n_clusters, result.sizes) == ([1, 0, 2, 0], 3, [2, 1, 1])
    assert result.to_frame().values.tolist() == [["c", 1, 0.3], ["a", 0, 0.1], ["d", 2, 0.4], ["b", 0, 0.2]]


def test_a_level_is_a_result_of_its_own(tmp_path):
    run = ring_of_triangles(4, levels=[[1] * 3 + [0] * 9], sweeps_done=0)
    whole = Result(replace(run, graph=replace(run.graph, order=np.arange(12)[::-1])))
    coarse = pickle.loads(pickle.dumps(whole.at_level(np.int64(1))))
    assert coarse.labels == whole.levels[1] == coarse.levels[1]
    assert coarse.membership.tolist() == coarse.to_frame()["cluster"].tolist() == [0] * 9 + [1] * 3
    assert (coarse.n_clusters, coarse.sizes, coarse.communities[1]) == (2, [9, 3], {0, 1, 2})
    assert coarse.block_matrix.tolist() == [[22, 2], [2, 6]]
    assert coarse.describe()["joins"].tolist() == [3, 1]
    assert compare(coarse, whole.levels[1]).adjusted_mutual_information == 1
    assert coarse.at_level(0).labels == whole.labels
    assert len(coarse.figures()["sizes"].axes[0].patches) == 2
    assert repr(coarse) == "<Result: 2 clusters in 12 nodes at level 1>"
    assert str(coarse).startswith("2 clusters at level 1\n  sizes  9, 3\nLevel 0 has 4 clusters")
    assert "Cluster at level 1" in coarse._repr_html_()
    assert "<title>2 clusters in 12 nodes at level 1" in coarse.report(tmp_path).read_text("utf-8")


@pytest.mark.parametrize("level", [1, -1, 0.0, "0", None])
def test_a_level_that_is_not_there_is_refused(result, level):
    with pytest.raises(InputError, match="this run has only level 0"):
        result.at_level(level)


def test_samples_and_shares_stand_in_the_callers_order(result):
    assert result.samples is result.soft_membership is None
    run, order = sampled(levels=[[0] * 6]), np.array([2, 5, 0, 1, 3, 4])
    result = Result(replace(run, graph=replace(run.graph, order=order)))
    result.samples.fill(9)
    result.soft_membership.data.fill(9)
    assert result.samples[2:4].tolist() == [[0, 0, 1, 1, 0, 0], [0, 2, 0, 0, 1, 1]]
    assert result.soft_membership.toarray()[:3].tolist() == [[0.75, 0.25], [0, 0.75], [1, 0]]
    assert result.describe()["stability"].tolist() == result.summary["stability"]
    whole = result.at_level(1)
    assert whole.soft_membership.toarray().tolist() == [[1], [0.75], [1], [1], [1], [1]]
    assert (
        whole.to_frame()["probability"].tolist() == [*whole.probabilities.values()] == [1, 0.75, 1, 1, 1, 1]
    )
    assert whole.describe()["stability"].tolist() == pytest.approx([np.mean(result.summary["stability"])])


def test_describe_has_what_the_reports_table_shows():
    features = features_of(6, {"age": [0, 0, 0, 9, 9, 9]}, {"town": "aaabbb"})
    run = two_triangles(nodes=list(LABELS), features=features, truth=groups([0, 0, 1, -1, -1, -1], "u", "v"))
    frame = Result(run).describe()
    assert frame.iloc[0].to_dict() == {
        "cluster": 0,
        "size": 3,
        "role": "community",
        "inside": 6 / 7,
        "links_to": {0: 6 / 7, 1: 1 / 7},
        "telling_features": ["age ▼ 0.0 (4.5)", "town = a 100% (50%)"],
        "top_members": ["c", "a", "b"],
        "known_group": "u",
        "known_share": 2 / 3,
    }
    assert frame["known_group"].isna().tolist() == [False, True]
    table = Result(
        make_run([], [0, 0, 0, 1, 1, 2], features=features, levels=[[0, 0, 0, 1, 1, 1]])
    ).describe()
    assert list(table) == ["cluster", "size", "part_of", "telling_features", "top_members"]
    assert table["part_of"].tolist() == [0, 1, 1]


def test_describe_leaves_out_no_cluster():
    assert Result(ring_of_triangles(2_500)).describe()["role"].tolist() == ["community"] * 2_500


def test_the_docs_recipes_divide_a_cluster_and_leave_none_tiny(tmp_path, monkeypatch):
    page = (Path(__file__).parents[1] / "docs/python.md").read_text("utf-8").partition("## Partitions")[0]
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code.replace("result.report(", "str("), names)
    result, parts, tidy = names["result"], names["parts"], names["tidy"]
    assert parts.n_clusters > 1
    assert set(parts.labels) == result.communities[0]
    assert min(result.sizes) < 10 <= min(tidy.sizes)
    assert tidy.labels.keys() == result.labels.keys()


def test_links_are_asked_for_and_given_by_the_users_nodes():
    graph = nx.compose(nx.complete_graph("zyxwvuts"), nx.complete_graph("abcdefgh"))
    graph.remove_edge("a", "b")
    result = cluster(graph, replicas=1, sweeps=1)
    (*pair, score), *others = result.missing_links(3)
    assert (sorted(pair), len(others)) == (["a", "b"], 2)
    likely, unlikely = result.link_scores([("b", "a"), ("a", "z")])
    assert likely == pytest.approx(score)
    assert likely > unlikely
    with pytest.raises(InputError, match="nobody"):
        result.link_scores([("a", "nobody")])


def test_a_report_replaces_a_report_but_no_other_file(result, tmp_path):
    page, edges = tmp_path / "report.html", tmp_path / "edges.csv"
    edges.write_text("a,b\n")
    with pytest.raises(InputError, match="overwrite=True"):
        result.report(edges)
    with pytest.raises(InputError, match="no folder"):
        result.report(tmp_path / "missing" / "page.html")
    assert edges.read_text() == "a,b\n"
    page.touch()
    assert result.report(str(page)) == page
    assert page_path(tmp_path, overwrite=False) == page
    assert page_path(edges, overwrite=True) == edges
    assert "2 clusters in 6 nodes" in page.read_text(encoding="utf-8")


def test_it_prints_well():
    result = Result(two_triangles(finished=False, fixed=groups([0] + [-1] * 5, "<b>")))
    assert repr(result) == "<Result: 2 clusters in 6 nodes, log p -100.000, stopped early>"
    assert "<b> is cluster 0" in str(result)
    assert "&lt;b&gt; is cluster 0" in result._repr_html_()


def test_advice_names_keywords_and_leaves_the_users_names_alone(tmp_path):
    edges, pinned = [(one, other) for one in range(3) for other in range(3, 6)], [0] + [-1] * 5
    result = Result(make_run(edges, [0, 0, 0, 1, 1, 1], fixed=groups(pinned, "--seed"), sweeps_done=0))
    assert "--seed is cluster 0" in str(result)
    for text in (str(result), html.unescape(result.report(tmp_path).read_text("utf-8"))):
        assert "not connected inside" in text
        assert "--model" not in text


def test_a_notebook_sees_the_clusters_and_the_warnings_as_text():
    features = features_of(6, {"<u>": [0, 0, 0, 9, 9, 9]})
    card = Result(two_triangles(nodes=["<b>", *"bcxyz"], gain=1, name="<s>", features=features))._repr_html_()
    assert not {"<u>", "<s>", "<b></bdi>"} & set(re.findall(r"<\w>(?:</bdi>)?", card))
    text = html.unescape(re.sub(r"<[^>]*>", "", card))
    for words in ("<s>", "little evidence", "seed=1", "community", "<u> ▲ 9.0", "c, <b>, b"):
        assert words in text


def test_to_frame_says_what_to_install(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()


def test_importing_it_loads_no_drawing_or_frame_library():
    code = "import sys, qacrp_mpi.result; print({'matplotlib', 'pandas', 'sklearn'} & set(sys.modules))"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=120, check=True
    )
    assert done.stdout.strip() == "set()"
