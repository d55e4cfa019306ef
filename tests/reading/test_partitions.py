import csv
import gzip
import random

import numpy as np
import pandas as pd
import pytest

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.formulas import guard, unguard
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.partitions import read_partition
from tests.reading.reading import write

LETTERS = read_graph([("a", "b"), ("c", "é")])
NUMBERS = read_graph([(0, 1), (2, 3)])


def groups_of(source, graph, role="score"):
    partition, _ = read_partition(source, graph, role=role)
    return "".join(partition.names[group] if group >= 0 else "." for group in partition.groups)


@pytest.mark.parametrize(
    "content",
    [
        "node,cluster,probability\né,1,1\nc,1,1\nb,0,1\na,0,0.5\n",
        "a 0\nb\t0\n# note\n\nc  1\né 1\n",
        "a , 0\nb, 0 \nc,1\ne\u0301,1\na,0\n",
        "Groups, spring term\n\nCommunity;Name\n0;a\n0;b\n1;c\n1;é\n".encode("cp1252"),
        gzip.compress("who\tteam\ra\t0\rb\t0\rc\t1\ré\t1\r".encode("utf-16")),
        ",node,cluster\n0,a,0\n1,b,0\n2,c,1\n3,é,1\n",
        ",0\na,0\nb,0\nc,1\né,1\n",
        '"","x"\n"a",0\n"b",0\n"c",1\n"é",1\n',
        '"node" "group"\n"1" "a" 0\n"2" "b" 0\n"3" "c" 1\n"4" "é" 1\n',
        "Id,Label,modularity_class\n5,a,0\n6,b,0\n7,c,1\n8,é,1\n",
        "0,a\n0,b\n1,c\n1,é\n",
        '"x"\n"a" 0\n"b" 0\n"c" 1\n"é" 1\n',
        "a b\nc é\n",
    ],
    ids=range(13),
)
def test_spellings_of_one_file(tmp_path, content):
    assert groups_of(write(tmp_path, content), LETTERS) == "0011"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0 1\n1 1\n2 0\n3 0\n", "1100"),
        ("cluster,node\n0,3\n1,2\n2,1\n3,0\n", "3210"),
        (",node,cluster\n0,3,0\n1,2,0\n2,1,1\n3,0,1\n", "1100"),
        (",cluster\n0,5\n1,5\n2,6\n3,6\n", "5566"),
        ("# cluster node\n0 3\n1 2\n2 1\n3 0\n", "3210"),
        ("1\n1\n0\n0\n", "1100"),
        ("node,cluster\n0.0,1\n1.0,1\n2.0,0\n3.0,0\n", "1100"),
        ("0.0 a\n1.0 a\n2.0 b\n3.0 b\n", "aabb"),
        ("1 1 0 0\n", "1100"),
        ("*Vertices 4\n1\n1\n2\n2\n", "1122"),
        ("2\n3 0 1\n", "0010"),
    ],
)
def test_files_for_numbered_nodes(tmp_path, content, expected):
    assert groups_of(write(tmp_path, content), NUMBERS) == expected


def test_a_workbook(tmp_path):
    pd.DataFrame({"node": [3, 2, 1, 0], "group": list("xxyy")}).to_excel(tmp_path / "groups.xlsx")
    assert groups_of(tmp_path / "groups.xlsx", NUMBERS) == "yyxx"


@pytest.mark.parametrize(
    "source",
    [
        {3: 1, 2: 1, 1: 0, 0: 0},
        {"0": 0, "1": 0.0, "2": "1", "3": np.int64(1)},
        {"0.0": 0, "1.0": 0, "2.0": 1, "3.0": 1},
        [{2, 3}, {0, 1}],
        ([0, 1], np.array([2, 3])),
        [(3, 1), (2, 1), (1, 0), (0, 0)],
        [(0, 1), (2, 3)],
        [0, 0, 1, 1],
        np.array([0, 0, 1, 1]),
        pd.Series([1, 1, 0, 0], index=[3, 2, 1, 0]),
        pd.DataFrame({"cluster": [1, 1, 0, 0], "node": [3, 2, 1, 0], "probability": 1.0}),
        pd.DataFrame({"cluster": [1, 1, 0, 0], "probability": 1.0}, index=[3, 2, 1, 0]),
        pd.DataFrame({"cluster": [0, 0, 1, 1], "probability": 1.0}),
        pd.DataFrame([[3, 1], [2, 1], [1, 0], [0, 0]]),
    ],
)
def test_objects(source):
    assert groups_of(source, NUMBERS) == "0011"


def test_groups_are_numbered_by_name():
    partition, notes = read_partition({"a": 10, "b": 9, "c": 10, "é": 2}, LETTERS, role="init")
    assert (partition.groups.tolist(), partition.names, notes) == ([2, 1, 2, 0], ("2", "9", "10"), ())


@pytest.mark.parametrize("role", ["score", "init"])
def test_a_whole_partition_is_needed(role):
    with pytest.raises(InputError, match=r"lacks 1 node \('z'\).*2 nodes \('c', 'é'\)"):
        read_partition({"a": 0, "b": 0, "c": None, "z": 1}, LETTERS, role=role)


def test_fixed_may_leave_nodes_out_but_not_add_any(tmp_path):
    assert groups_of(write(tmp_path, "b,x\n"), LETTERS, "fixed") == ".x.."
    with pytest.raises(InputError, match=r"line 1.*'typo'"):
        read_partition(write(tmp_path, "typo,x\nb,y\n"), LETTERS, role="fixed")


def test_truth_needs_only_some_overlap():
    partition, notes = read_partition({"a": "x", "z": "y"}, LETTERS, role="truth")
    assert (partition.groups.tolist(), partition.names) == ([0, -1, -1, -1], ("x",))
    assert "('z')" in notes[0]
    assert "('b', 'c', 'é')" in notes[0]
    with pytest.raises(InputError, match="no node in common"):
        read_partition({"z": "y"}, LETTERS, role="truth")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "empty"),
        ("a,0\nb,0\na,1\n", "line 3.*two groups"),
        ("a,0\nb\nc,1\n", "line 2"),
        ("node,cluster\na,0\nb,0,5\n", "line 3"),
        ("node,age,height\na,1,2\n", "line 1.*head that column 'cluster'"),
        ("0\n0\n1\n1\n", "numbered from 0 or 1"),
        ('{"a": 0, "b": 1}', "CSV"),
    ],
)
def test_bad_files(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read_partition(write(tmp_path, content), LETTERS, role="truth")


@pytest.mark.parametrize(
    ("source", "graph", "complaint"),
    [
        ([0, 0, 1, 1], LETTERS, "0 to N−1"),
        ([0, 0, 1], NUMBERS, "3 labels for 4 nodes"),
        ([{0, 1}, {1, 2, 3}], NUMBERS, "two groups"),
        ({0: [0, 1]}, NUMBERS, "cannot name a group"),
        ({"x": [0, 1]}, NUMBERS, "cannot name a group"),
        (7, NUMBERS, "not int"),
    ],
)
def test_bad_objects(source, graph, complaint):
    with pytest.raises(InputError, match=complaint):
        read_partition(source, graph, role="score")


def test_text_that_fits_two_nodes_is_refused(tmp_path):
    graph = read_graph([(1, "1")])
    assert groups_of({1: "x", "1": "y"}, graph) == "xy"
    with pytest.raises(InputError, match="several nodes"):
        read_partition(write(tmp_path, "1,x\n"), graph, role="fixed")


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@x", "\tx", "\rx", " =x", "'=x", "-1+2"])
def test_formulas_are_guarded(text):
    assert guard(text) == "'" + text
    assert unguard(guard(text)) == text


@pytest.mark.parametrize("spell", [guard, str], ids=["guarded", "raw"])
def test_every_id_survives_clusters_csv(tmp_path, spell):
    pieces = [*"''=+-@#%\",; \t\r\n\0\ufeffé1", "node", "cluster", "// ", "\x1a"]
    for seed in range(300):
        rng = random.Random(seed)
        ids = sorted({"".join(rng.choices(pieces, k=rng.randint(0, 3))) for _ in range(rng.randint(1, 12))})
        graph = read_graph([(node, node) for node in ids])
        clusters = [rng.randrange(3) for _ in ids]
        with (tmp_path / "clusters.csv").open("w", newline="", encoding="utf-8") as file:
            rows = [(spell(node), cluster, 1.0) for node, cluster in zip(graph.nodes, clusters, strict=True)]
            csv.writer(file).writerows([("node", "cluster", "probability"), *rows])
        assert groups_of(tmp_path / "clusters.csv", graph) == "".join(map(str, clusters)), ids


def test_a_word_among_numbered_groups_is_pointed_out(tmp_path):
    _, notes = read_partition(write(tmp_path, "a,0\nb,0\nc,1\né,NA\n"), LETTERS, role="score")
    assert "'NA' is taken as a group" in notes[0]


def test_a_column_of_nodes_alone_is_not_taken_for_their_groups(tmp_path):
    with pytest.raises(InputError, match="expected a node and its group"):
        read_partition(write(tmp_path, "node\n0\n1\n2\n3\n"), NUMBERS, role="truth")
