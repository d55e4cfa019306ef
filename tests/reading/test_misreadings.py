"""Tables that could pass for another graph, and ordinary ones that look a little like them."""

import itertools
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.reading import drawn, edges_of, read

WEIGHTED = {"weighted": True}
KITE = [(1, 2), (1, 3), (2, 3), (3, 4), (2, 4), (4, 5), (1, 4)]
KITE_DRAWN = "1-2 1-3 1-4 2-3 2-4 3-4 4-5"


def lines(pattern, rows):
    return "".join(pattern.format(*row) + "\n" for row in rows)


def cautions(graph):
    return " ".join(graph.cautions)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("", "{0}00 {1} {2}"),
        ("", "17041000{0:02},{1},{2},0.5"),
        ("", "{0}0.5;{1};{2}"),
        ("", "2024-03-{0:02}\t{1}\t{2}"),
        ("", "12:{0:02}:00 n{1} n{2}"),
        ("", "{0}00 {1} {2} 7C 8D"),
        ("sec,p,q\n", "{0}00,{1},{2}"),
    ],
)
def test_a_time_in_the_first_column_is_not_a_node(tmp_path, header, pattern):
    text = header + lines(pattern, [(row // 2 + 1, *edge) for row, edge in enumerate(KITE)])
    with pytest.raises(InputError, match="--columns"):
        read(tmp_path, text)
    assert drawn(read(tmp_path, text, columns="2,3")).replace("n", "") == KITE_DRAWN


def test_nor_are_a_date_and_an_hour(tmp_path):
    text = lines("2024-03-01 12:{:02}:00 {} {}", [(row, *edge) for row, edge in enumerate(KITE * 3)])
    with pytest.raises(InputError, match="--columns"):
        read(tmp_path, text)


@pytest.mark.parametrize("steps", [5, 40])
def test_steps_that_count_like_the_nodes_are_not_nodes(tmp_path, steps):
    rng = random.Random(0)
    rows = [(step, *rng.sample(range(40), 2)) for step in range(steps) for _ in range(400 // steps)]
    with pytest.raises(InputError, match="--columns 2,3"):
        read(tmp_path, lines("{} {} {}", rows))


@pytest.mark.parametrize("size", [6, 12, 40, 300])
def test_ordinary_weighted_lists_are_read_as_they_stand(tmp_path, size):
    for seed, most in itertools.product(range(6), (5, size)):
        rng, graph = random.Random(seed), nx.gnm_random_graph(size, min(size * 2, size * size // 3), seed)
        rows = [(u, v, rng.randint(1, most)) for u, v in sorted(graph.edges)]
        found = read(tmp_path, lines("{} {} {}", rows), format="edges")
        assert set(edges_of(found)) == {(str(u), str(v)) for u, v, _ in rows}
        assert "--bipartite" not in cautions(found)


@pytest.mark.parametrize(
    ("counts", "pattern", "options", "expected"),
    [
        ("5 7\n", "{} {}", {}, KITE_DRAWN),
        ("# sizes\n5,7\n\n", "{},{}", {}, KITE_DRAWN),
        ("5 5 7\n", "{} {}", {}, KITE_DRAWN),
        ("5 5 7\n", "{} {} 2", WEIGHTED, KITE_DRAWN.replace(" ", ":2 ") + ":2"),
        ("5\t7\n", "{}\t{}\t2", WEIGHTED, KITE_DRAWN.replace(" ", ":2 ") + ":2"),
        ("5 7\n", "{0} {1}\n{1} {0}", {}, KITE_DRAWN),
        ("5\n", "{} {}", {}, KITE_DRAWN),
        ("5\n7\n", "{} {}", {}, KITE_DRAWN),
        ("7 5\n", "{} {}", {}, KITE_DRAWN),
        ("6 7\n", "{} {}", {}, KITE_DRAWN + " 6"),
        ("5 7\n", "{} {}", {"columns": "no-header"}, KITE_DRAWN + " 5-7"),
        ("2 7\n", "{} {}", {}, KITE_DRAWN.replace("3-4", "2-7 3-4")),
    ],
)
def test_a_first_line_of_counts(tmp_path, counts, pattern, options, expected):
    assert drawn(read(tmp_path, counts + lines(pattern, KITE), **options)) == expected


@pytest.mark.parametrize("text", ["4 4\n1 2\n2 3\n3 4\n4 1\n", "5 9\n" + lines("{} {}", KITE)])
def test_counts_that_may_be_an_edge_name_the_flag(tmp_path, text):
    as_edge, as_counts = read(tmp_path, text), read(tmp_path, text, columns="header")
    assert "--columns header" in cautions(as_edge)
    assert len(as_edge.source) == len(as_counts.source) + 1


RATINGS = [(1, 1), (1, 2), (2, 3), (3, 4), (3, 5), (2, 1)]


@pytest.mark.parametrize("header", ["user_id,movie_id\n", "customerId,productId\n", "Author,Paper\n", ""])
def test_two_numberings_name_bipartite(tmp_path, header):
    text = header + lines("{},{}", RATINGS)
    assert "--bipartite" in cautions(read(tmp_path, text))
    assert read(tmp_path, text, bipartite=True).cautions == ()
    frame = pd.DataFrame(RATINGS, columns=header.strip().split(",") if header else None)
    assert "--bipartite" in cautions(read_graph(frame))


@pytest.mark.parametrize(
    "header", ["source,target", "user1,user2", "user_id,friend_id", "V1,V2", "id,parent_id"]
)
def test_one_numbering_does_not(tmp_path, header):
    assert read(tmp_path, f"{header}\n" + lines("{},{}", RATINGS)).cautions == ()


LISTED = {"a": ["b", "c", "d"], "b": ["c", "e"], "c": ["d"], "e": ["a"]}


@pytest.mark.parametrize("header", [("source", "target"), ("node", "neighbours"), None])
@pytest.mark.parametrize(
    "spell",
    [
        *(mark.join for mark in (";", "; ", "|", ",", ", ", " ")),
        repr,
        lambda items: repr(items).replace("'", '"'),
        lambda items: str(np.array(items)),
        lambda items: "{" + ",".join(items) + "}",
        lambda items: repr(tuple(items)),
    ],
)
def test_cells_that_list_several_targets(tmp_path, header, spell):
    frame = pd.DataFrame([(node, spell(items)) for node, items in LISTED.items()], columns=header)
    for graph in (
        read(tmp_path, frame.to_csv(index=False, header=bool(header), sep="\t")),
        read_graph(frame),
    ):
        assert drawn(graph) == "a-b a-c a-d a-e b-c b-e c-d"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "from,to,n\na,b;c,2\nb,c;a,3\nc,a,1\n",
            {**WEIGHTED, "directed": True},
            "a>b:2 a>c:2 b>a:3 b>c:3 c>a:1",
        ),
        ("source,targets\na,x;y\nb,\n", {}, "a-x a-y b"),
        ("authors,paper\nx|y,p\ny,q\n", {"bipartite": True}, "left:x-right:p left:y-right:p left:y-right:q"),
        ('source,target\n1,"[2, 3]"\n2,[3]\n4,[]\n', {}, "1-2 1-3 2-3 4"),
        ("source,target\na,x;y\n", {"columns": "lists"}, "a-x a-y"),
        ("source,targets\na,x;y\n", {"columns": "no-lists"}, "a-x;y"),
        ("source,target\na,b; Jr\nb,a; Sr\n", {}, "a-b; Jr b-a; Sr"),
        ("source,target\na;b,a\nb,a;b\n", {}, "a-a;b b-a;b"),
        ('source,target\na,"Doe, Jo"\nb,"Doe, Al"\n', {}, "a-Doe, Jo b-Doe, Al"),
        ("source,target\na,sp|P1|X\nb,sp|P2|Y\n", {}, "a-sp|P1|X b-sp|P2|Y"),
        ("source,target\na,[deleted]\nb,a\n", {}, "a-b a-[deleted]"),
        ('source,target\n"[0, 0]","[0, 1]"\n', {}, "[0, 0]-[0, 1]"),
        ("source,target\na,\"('x', 1)\"\nb,\"('y', 2)\"\n", {}, "a-('x', 1) b-('y', 2)"),
    ],
)
def test_lists_and_names(tmp_path, text, options, expected):
    assert drawn(read(tmp_path, text, **options)) == expected


def test_a_cell_that_may_be_a_list_names_the_flag(tmp_path):
    assert "--columns lists" in cautions(read(tmp_path, "source,target\na,b;c\nb,c\n"))
    assert read(tmp_path, "source,target\na,Smith; Jo\nb,a\n").cautions == ()


@pytest.mark.parametrize("targets", [[[2, 3], [3], []], [np.array([2, 3]), {3}, []], ["2;3", "3", "[]"]])
def test_lists_in_frames(targets):
    frame = pd.DataFrame({"source": [1, 2, 4], "targets": targets})
    graph = read_graph(frame, columns="lists")
    assert (drawn(graph), graph.nodes) == ("1-2 1-3 2-3 4", (1, 2, 3, 4))


def test_lists_cannot_pass_the_limit_on_edges(tmp_path):
    cell = ";".join(map(str, range(7_000)))
    with pytest.raises(InputError, match="limit"):
        read(tmp_path, f"sources,targets\n{cell},{cell};x\n", columns="lists")


@pytest.mark.parametrize(
    "header",
    [
        "post,pre",
        "bodyId_post,bodyId_pre",
        "Postsynaptic,Presynaptic",
        "cell_post_id,cell_pre_id",
        "object,subject",
    ],
)
def test_the_later_end_may_come_first(tmp_path, header):
    assert drawn(read(tmp_path, f"{header}\nb,a\nc,b\n", directed=True)) == "a>b b>c"


@pytest.mark.parametrize("gap", ["NA", "NaN", "-", "#N/A", ""])
@pytest.mark.parametrize("diagonal", [0, np.nan])
@pytest.mark.parametrize("flipped", [False, True])
def test_a_triangle_of_gaps(tmp_path, gap, diagonal, flipped):
    cells = np.array([[diagonal, 2, 0], [np.nan, diagonal, 3], [np.nan, np.nan, diagonal]])
    frame = pd.DataFrame(cells.T if flipped else cells, list("abc"), list("abc"))
    assert drawn(read(tmp_path, frame.to_csv(na_rep=gap), **WEIGHTED)) == "a-b:2 b-c:3"
    assert drawn(read_graph(frame, **WEIGHTED)) == "a-b:2 b-c:3"


def test_a_gap_among_entries_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 4.*'NA'"):
        read(tmp_path, ",a,b,c\na,0,1,1\nb,1,0,1\nc,NA,1,0\n")


def test_correlations_are_symmetric_and_may_be_negative(tmp_path):
    text = ",a,b,c\na,0,0.81237113,-0.2\nb,0.8123712,0,0.5\nc,-0.2,0.5,0\n"
    assert drawn(read(tmp_path, text, any_unit=True)) == "a-b:0.812371 b-c:0.5"
