"""METIS, DIMACS, SIF, GDF, Infomap's Pajek, and zips of nodes and edges."""

import random

import networkx as nx
import pytest

from qacrp_mpi.base.errors import InputError
from tests.reading.reading import drawn, edges_of, read
from tests.reading.test_files import zipped

WEIGHTED = {"weighted": True}
GDF_NODES = "nodedef>name VARCHAR\na\nb\n"
BUNDLE_NODES = "# index, name\n0,ash\n1,elm\n2,fir\n"


def bundle(edges, nodes=BUNDLE_NODES, **others):
    return zipped({"edges.csv": edges, "nodes.csv": nodes} | {f"{n}.csv": t for n, t in others.items()})


@pytest.mark.parametrize(
    ("name", "content", "options", "expected"),
    [
        ("g", "4 2\n3\n\n% node 3\n1 4\n3\n", {}, "1-3 3-4 2"),
        ("g", "5 2\n2 3\n1\n1", {}, "1-2 1-3 4 5"),
        ("g", "3 2 001\n2 7 3 1\n1 7\n1 1\n", WEIGHTED, "1-2:7 1-3:1"),
        ("g", "3 2 10\n9 2\n9 1 3\n9 2\n", {}, "1-2 2-3"),
        ("g", "2 1 111 2\n5 6 7 2 4\n5 6 7 1 4\n", WEIGHTED, "1-2:4"),
        ("g", "2 1\n2\n1\n", {"directed": True}, "1>2 2>1"),
        ("g.metis", "2 0\n\n\n", {}, "1 2"),
        ("g", "4 4\n2 4\n1 3\n2 4\n1 3\n", {}, "1-2 1-4 2-3 3-4"),
        ("g", "4 4\n2 4\n1 3\n2 4\n1 3\n", {"format": "edges", "columns": "no-header"}, "1-3 2-4 4-4"),
        ("g.graph", "3 1\n1 2\n2 3\n3 4\n", {}, "1-2 1-3 2-3 3-4"),
        ("g", "3 1 1\n1 2 1\n2 3\n", {}, "1-2 1-3 2-3"),
        ("g", "c x\r\np col 3 2\r\nn 1 5\r\ne 1 2\r\nc y\r\ne\t2 3\r\n", {}, "1-2 2-3"),
        ("g", "p edge 2 1\ne 1 2\ne 2 1\n", {}, "1-2"),
        ("g", "p sp 3 2\na 2 1 7\na 2 3 2\n", WEIGHTED, "2>1:7 2>3:2"),
        ("g", "p max 2 1\nn 1 s\nn 2 t\na 1 2 4\n", WEIGHTED, "1>2:4"),
        ("g", "p min 2 1\nn 1 4\na 1 2 0 4 9\n", WEIGHTED, "1>2:4"),
        ("g", "p tw 3 1\n1 3\n", {}, "1-3 2"),
        ("g", "p edge 2 0\n", {}, "1 2"),
        ("g", "a pp b c\nd\n", {}, "a-b a-c d"),
        ("g.sif", "a b\tbinds to\tc\t#d\t\n", {}, "c-a b #d-a b"),
        ("g", "a binds b c\nb binds c\n", {}, "a-b a-c b-c"),
        ("g.sif", "a edge b\nb edge c\n", {}, "a-b b-c"),
        ("g.SIF", "1 2 3\n", {}, "1-3"),
        ("g.sif", "1 pp 2\n", {}, "1-2"),
        ("g.sif", "a b\nb c\n", {}, "a-b b-c"),
        ("g.sif", "a b 2\nb c 3\n", WEIGHTED, "a-b:2 b-c:3"),
        ("g.sif", "a pp b\n", {"columns": "1,2"}, "a-pp"),
        ("g.sif", "source\tinteraction\ttarget\na\tpp\tb\n", {}, "a-b"),
        ("g", "a likes b\n", {"format": "sif", "directed": True}, "a>b"),
        ("g", "nodedef> name\n'x, y'\nO'Hare\nedgedef> node1, node2\n\"x, y\", O'Hare\n", {}, "x, y-O'Hare"),
        (
            "g",
            GDF_NODES + "EDGEDEF>weight DECIMAL(5,2) default 3,node2 VARCHAR,node1 VARCHAR,directed BOOLEAN\n"
            ",a,b,true\n2,b,a,true\n",
            WEIGHTED,
            "a>b:2 b>a:3",
        ),
        ("g", "edgedef>node1;node2;weight\na;b;0,5\n", WEIGHTED, "a-b:0.5"),
        ("g", '*Vertices 3\n0 "a"\n1 "b"\n70 "c"\n*Links\n70 0\n', {"directed": True}, "c>a b"),
        ("g", "*Vertices 3\n0 a\n1 b\n2 c\n*Matrix\n0 1 0\n0 0 0\n0 0 0\n", {}, "a>b c"),
        ("g", "# c\n*Links 2\n0 5 2\n5 7 1\n", WEIGHTED, "0-5:2 5-7:1"),
        ("g", "*Vertices 3\n*Bipartite 3\n1 3\n2 3\n", {}, "1-3 2-3"),
        ("g", bundle("# source, target, weight\n2,0,4\n"), WEIGHTED, "0-2:4 1"),
        ("g", bundle("# source, target\n2,0\n", gprops="tags,\"['Directed']\"\n"), {}, "2>0 1"),
        (
            "g",
            zipped(
                {"x/a [Edges].csv": "Source;Target\nb;a\n", "x/a [Nodes].csv": "Label;Id\nB;b\nA;a\nC;c\n"}
            ),
            {"ids": "label"},
            "A-B C",
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_reading(tmp_path, name, content, options, expected):
    assert drawn(read(tmp_path, content, name, **options)) == expected


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("g", "4 4\n2 3 4\n1\n1 4\n", "line 1.*cut short.*METIS"),
        ("g", "3 2\n2 3\n1\n2\n", "line 2.*nodes 1 and 3 should list each other"),
        ("g", "3 2 1\n2 1 3 1\n1 1\n1 2\n", "line 2.*same weight"),
        ("g", "3 3\n2 2 3\n1 1\n1\n", "line 2.*once"),
        ("g", "3 2\n2 9\n1\n1\n", "line 2.*9 is not"),
        ("g", "3 2 1\n2 1 3 1\n1\n1 1\n", "line 3.*lacks a weight"),
        ("g", "6 8\n2 3\n1 3\n1 2 4\n3 5 6\n4 6\n4 5\n", "line 1.*16 neighbours"),
        ("g.graph", "4 6\n1 2 3\n0 2 3\n0 1 3\n0 1 2\n", "line 2.*not another"),
        ("g.graph", "2 1\n2\n1\n1 2\n", "line 4.*more than"),
        ("g.metis", "2 1\n2\nx\n", "line 3.*'x'"),
        ("g.metis", "3000000000 1\n2\n1\n", "limit"),
        ("g.metis", "40000000 90000000\n2\n1\n", "limit"),
        ("g", "p edge 3 3\ne 1 2\n", "line 1.*cut short"),
        ("g", "c\np edge 3 2\ne 1 2\nc\ne 1 4\n", "line 5.*outside"),
        ("g", "p edge 3 2\ne 1 2\na 2 3\n", "line 3"),
        ("g", "p sp 2 1\na 1 2 -1\n", "line 2.*negative"),
        ("g", "p edge 40000000 90000000\ne 1 2\n", "limit"),
        ("g.sif", "a pp b\nb pp\n", "line 2.*targets"),
        ("g.sif", "a pp b\n", "no weights"),
        ("g", GDF_NODES, "cut short"),
        ("g", GDF_NODES + "edgedef>node1,node2\na,z\n", "line 5.*'z'"),
        ("g", GDF_NODES + "edgedef>node1,node2\na\n", "line 5.*target"),
        ("g", GDF_NODES + "edgedef>node1,node2\na,b,1\n", "line 5.*more cells"),
        ("g", GDF_NODES + 'edgedef>node1,node2\na,"b\n', "line 5.*quote"),
        ("g", GDF_NODES + "edgedef>node1,node2,directed\na,b,maybe\n", "line 5.*maybe"),
        ("g", GDF_NODES + GDF_NODES, "line 4.*second graph"),
        ("g", bundle("# source, target, weight\n0,9,1\n"), "'9'.*nodes.csv"),
        ("g", bundle("# source, target, weight\n0,1,-1\n"), "edges.csv', line 2.*negative"),
        ("g", bundle("# source, target, weight\n0,1,1\n", "# index\n0\n1\n0\n"), "nodes.csv', line 4.*twice"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_refusal(tmp_path, name, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, content, name, weighted=True)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_metis_is_known_though_its_rows_are_as_even_as_a_table(tmp_path, degree):
    graph = nx.random_regular_graph(degree, 12, seed=degree)
    rows = [" ".join(str(other + 1) for other in graph[node]) for node in range(12)]
    found = read(tmp_path, "\n".join([f"12 {graph.size()}", *rows]))
    assert set(edges_of(found)) == {(str(min(edge) + 1), str(max(edge) + 1)) for edge in graph.edges}


def test_small_edge_lists_are_not_taken_for_metis(tmp_path):
    rng = random.Random(0)
    for _ in range(200):
        rows = [f"{rng.randint(1, 6)} {rng.randint(1, 6)}" for _ in range(rng.randint(2, 7))]
        ending = rng.choice(["\n", " 1\n"])
        try:
            said = read(tmp_path, ending.join(rows) + ending, "edges.graph").notes[0]
        except InputError as error:
            said = str(error)
        assert "METIS" not in said, rows


def test_half_of_the_declared_edges_is_worth_a_caution(tmp_path):
    assert "cut short" in read(tmp_path, "p edge 3 4\ne 1 2\ne 2 3\n").cautions[0]
