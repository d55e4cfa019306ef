"""Edge types from tables, workbooks and frames."""

import numpy as np
import pandas as pd
import pytest

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.tables import bulk, edges
from tests.reading.reading import drawn, read

TRIPLES = [
    ("ash", "shades", "elm"),
    ("elm", "shades", "fir"),
    ("ash", "feeds", "elm"),
    ("fir", "feeds", "ash"),
]


def triples_of(graph):
    rows = zip(graph.source, graph.relation, graph.target, strict=True)
    return {(graph.nodes[s], graph.relations[r], graph.nodes[t]) for s, r, t in rows}


def table(header, pattern, triples=TRIPLES):
    return header + "".join(pattern.format(*triple) + "\n" for triple in triples)


@pytest.mark.parametrize(
    ("header", "pattern", "column"),
    [
        ("source\trelation\ttarget\n", "{0}\t{1}\t{2}", "relation"),
        ("head,relation,tail\n", "{0},{1},{2}", "relation"),
        ("Tail;Head;Relation\n", "{2};{0};{1}", "Relation"),
        ("Facts\n\nsubject predicate object\n", "{0} {1} {2}", "predicate"),
        ("s,p,o\n", "{0},{1},{2}", "p"),
        ("tree,interaction,other\n", "{0},{1},{2}", "interaction"),
        ("tree,kind,other\n", "{0},{1},{2}", "kind"),
        ("Source,Target,Type\n", "{0},{2},{1}", "Type"),
        ("layer,from,to,weight\n", "{1},{0},{2},1", "layer"),
        ("", "{0}\t{1}\t{2}", "2"),
        ("", "{0} {2} {1}", "3"),
        ("", "{0},{2},1,{1}", "4"),
    ],
)
def test_types_are_pointed_out_and_read(tmp_path, header, pattern, column):
    untyped = read(tmp_path, table(header, pattern), directed=True)
    assert drawn(untyped) == "ash>elm elm>fir fir>ash"
    assert f"--relation {column} " in " ".join(untyped.cautions)
    typed = read(tmp_path, table(header, pattern), directed=True, relation=column)
    assert (triples_of(typed), typed.cautions) == (set(TRIPLES), ())


@pytest.mark.parametrize(
    ("header", "pattern", "column"),
    [
        ("head,relation,tail\n", "{0},{1},{2}", "2"),
        ("from,how,to\n", "{0},{1},{2}", "HOW"),
        ("# from how to\n", "{0} {1} {2}", "how"),
        ("", "{1} {0} {2}", "1"),
        ("", "{0} {2} {{'weight': 2, 'how': '{1}'}}", "how"),
    ],
)
def test_any_column_can_be_named(tmp_path, header, pattern, column):
    assert triples_of(read(tmp_path, table(header, pattern), directed=True, relation=column)) == set(TRIPLES)


def test_numbered_nodes_and_types(tmp_path):
    named = [("10", "_part", "20"), ("20", "_kind", "30"), ("30", "_part", "10"), ("30", "_part", "40")]
    assert drawn(read(tmp_path, table("", "{} {} {}", named))) == "10-20 10-30 20-30 30-40"
    layers = read(tmp_path, "1 5 6 2\n2 5 6 3\n", relation="1", weighted=True)
    assert (triples_of(layers), layers.weight.tolist()) == ({("5", "1", "6"), ("5", "2", "6")}, [2, 3])
    assert drawn(read(tmp_path, "1 tea 2\n2 jam 1\n2 oil 2\n")) == "1-tea 2-jam 2-oil"


def test_typed_facts_run_one_way(tmp_path):
    text = table("subject,predicate,object\n", "{},{},{}")
    assert read(tmp_path, text, relation="predicate").directed
    assert not read(tmp_path, text, relation="predicate", directed=False).directed
    assert not read(tmp_path, text).directed


def test_one_type_is_not_worth_a_word(tmp_path):
    assert read(tmp_path, "from,to,relation\na,b,x\nb,c,x\n").cautions == ()


def test_workbooks_frames_and_tuples(tmp_path):
    frame = pd.DataFrame(TRIPLES, columns=["head", "relation", "tail"])
    frame.to_excel(tmp_path / "facts.xlsx")
    sources = [
        (tmp_path / "facts.xlsx", "relation"),
        (frame, "relation"),
        (frame, "2"),
        (pd.DataFrame(TRIPLES), "1"),
    ]
    for source, column in [*sources, (TRIPLES, "2")]:
        assert triples_of(read_graph(source, directed=True, relation=column)) == set(TRIPLES)
    assert "--relation relation" in read_graph(frame).cautions[0]
    with pytest.raises(InputError, match=r"row 1.*no type"):
        read_graph(frame.assign(relation=["x", None, "x", "y"]), relation="relation")


def test_the_bulk_reader_takes_types_and_negative_weights(tmp_path, monkeypatch):
    batches, read_piece = [], bulk.BulkReader.read
    monkeypatch.setattr(
        bulk.BulkReader, "read", lambda *given: batches.append(read_piece(*given)) or batches[-1]
    )
    monkeypatch.setattr(edges, "BULK_FROM_BYTES", 0)
    monkeypatch.setattr(edges, "PIECE_BYTES", 30)
    text = table("head,relation,tail,weight\n", "{},{},{},0.5") + "fir,harms,elm,-0.25\n"
    assert triples_of(read(tmp_path, text, directed=True, relation="relation", any_unit=True)) == set(TRIPLES)
    assert len(batches) > 1
    assert all(batches)


@pytest.mark.parametrize(
    ("text", "column", "complaint"),
    [
        ("from,to,kind\na,b,x\nb,c,\n", "kind", "line 3.*no type"),
        ("from,to,kind\na,b,x\n", "sort", "'sort'.*--relation"),
        ("from,to,kind\na,b,x\n", "4", "--relation counts from 1 to 3"),
        ("from,to,kind\na,b,x\n", "to", "--relation names a column that holds the ends"),
        ("a b\nb c\n", "2", "leave out --relation"),
    ],
)
def test_refusal(tmp_path, text, column, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text, relation=column)


@pytest.mark.parametrize("form", [list, iter, np.array])
def test_triples_in_memory_are_read_as_in_a_file(tmp_path, form):
    graph = read_graph(form(TRIPLES))
    assert drawn(graph) == drawn(read(tmp_path, table("", "{},{},{}"))) == "ash-elm ash-fir elm-fir"
    assert "--relation 2" in " ".join(graph.cautions)


@pytest.mark.parametrize("third", ["likes", "2", 2])
def test_a_label_or_a_weight_after_the_ends_makes_no_triple(third):
    assert drawn(read_graph([("a", "b", third), ("b", "c", third)])) == "a-b b-c"


@pytest.mark.parametrize("repeats", [1, 5000])
@pytest.mark.parametrize("as_frame", [False, True])
def test_a_column_of_directions_still_directs_when_it_is_the_relation(tmp_path, as_frame, repeats):
    graph = read(
        tmp_path, "Source,Target,Type\n" + "b,a,Directed\nb,c,Undirected\n" * repeats, relation="Type"
    )
    if as_frame:
        graph = read_graph(pd.read_csv(tmp_path / "graph.txt"), relation="Type")
    assert triples_of(graph) == {("b", "Directed", "a"), ("b", "Undirected", "c"), ("c", "Undirected", "b")}


@pytest.mark.parametrize("header", ["h,r,t\n", "s,p,o\n"])
def test_numbered_triples_are_not_taken_for_two_sides(tmp_path, header):
    graph = read(tmp_path, header + "1,0,2\n2,1,3\n3,0,1\n", relation="2")
    assert graph.directed
    assert not graph.cautions


@pytest.mark.parametrize("other", ["LIKES", "likes.", "ｌikes"])
def test_types_that_look_alike_are_pointed_out(other):
    graph = read_graph([(1, 2, "likes"), (2, 3, other)], relation="3")
    assert len(graph.relations) == 2
    assert "are different edge types" in " ".join(graph.cautions)
