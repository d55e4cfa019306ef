"""Any two forms of a partition can be compared."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from qacrp_mpi import ClusteringWarning, InputError, cluster, compare
from tests.processes import qacrp


def test_the_figures_are_scikit_learns_and_each_cluster_has_its_best_match():
    random = np.random.default_rng(0)
    a = random.integers(5, size=300)
    b = np.where(random.random(300) < 0.7, (a + 1) % 4, random.integers(7, size=300))
    found = compare(a, b)
    assert found.adjusted_mutual_information == pytest.approx(metrics.adjusted_mutual_info_score(a, b))
    assert found.normalized_mutual_information == pytest.approx(metrics.normalized_mutual_info_score(a, b))
    assert (found.nodes, found.n_clusters) == (300, (5, 7))
    assert [match.size for match in found.clusters] == sorted(np.bincount(a), reverse=True)
    for match in found.clusters:
        overlaps = [metrics.jaccard_score(a == match.cluster, b == other) for other in range(7)]
        assert (match.match, match.jaccard) == (np.argmax(overlaps), pytest.approx(max(overlaps)))


@pytest.mark.filterwarnings("error::qacrp_mpi.ClusteringWarning")
@pytest.mark.parametrize("name", [int, "n{}".format, "={}".format])
def test_every_form_agrees_with_every_other(name, tmp_path):
    graph = nx.relabel_nodes(nx.ring_of_cliques(3, 8), name)
    result = cluster(graph, replicas=1, output=tmp_path / "run")
    labels = result.labels
    (tmp_path / "bare.txt").write_text("".join(f"{node} g{labels[node]}\n" for node in reversed(list(graph))))
    (tmp_path / "turned.csv").write_text("group,id\n" + "".join(f"{labels[node]},{node}\n" for node in graph))
    files = [tmp_path / each for each in ("run", "run/clusters.csv", "bare.txt", "turned.csv")]
    forms = [result, *files, result.communities, pd.Series(dict(labels)), result.to_frame()]
    forms.append(list(labels.items()))
    for a, b in [*itertools.product(forms, repeat=2), (result.membership, result)]:
        found = compare(a, b)
        assert (found.adjusted_mutual_information, found.nodes, found.n_clusters) == (1, 24, (3, 3))
    for unordered in (*files, result.communities):
        for pair in itertools.permutations([result.membership, unordered]):
            with pytest.raises(InputError, match="another order"):
                compare(*pair)


def test_a_row_of_labels_follows_the_nodes_of_the_other():
    labels = {"z": 0, "a": 0, "m": 1, "b": 1, "c": 2}
    assert compare(labels, list(labels.values())).adjusted_mutual_information == 1
    with pytest.warns(ClusteringWarning, match="node named i"):
        assert compare({2: 0, 0: 0, 3: 1, 1: 1}, [5, 6, 5, 6]).adjusted_mutual_information == 1


def test_two_files_of_bare_labels_are_compared_line_by_line(tmp_path):
    (tmp_path / "a").write_text("0\n0\n1\n1\n2\n")
    (tmp_path / "b").write_text("7\n7\n3\n3\n3\n")
    assert [match.jaccard for match in compare(tmp_path / "a", tmp_path / "b").clusters] == [1, 2 / 3, 1 / 3]


def test_nodes_that_only_one_has_are_left_out_with_a_warning():
    with pytest.warns(
        ClusteringWarning, match="second partition.*lacks 1 node.*no group is given for 1 node"
    ):
        assert compare({"a": 0, "b": 1, "c": 1}, {"b": 0, "c": 0, "d": 1}).nodes == 2


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        ({"a": 0}, {"b": 0}, "no node in common"),
        ([0, 1], [0, 1, 1], "3 labels"),
        ({}, {}, "neither"),
        ([0, 1, 0], [{"a", "c"}, {"b"}], "no order"),
        ({"a": 0}, 5, "should be"),
    ],
)
def test_what_cannot_be_compared_is_refused(a, b, message):
    with pytest.raises(InputError, match=message):
        compare(a, b)


def test_the_command_prints_what_the_function_gives(unbroken, tmp_path):
    other = tmp_path / "halves.csv"
    other.write_text("node,cluster\n" + "".join(f"n{node},half\x1b{node % 2}\n" for node in range(200)))
    printed = qacrp("compare", unbroken, other).expect(0).out
    assert printed == f"{compare(unbroken, other)}\n"
    assert r"half\x1b" in printed
