"""Other programs' edge tables, Parquet and Arrow."""

import random

import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.reading import INPUTS, contents, drawn, read, write
from tests.reading.test_properties import damaged, outcome

MORE = INPUTS.with_name("inputs-more")
WEIGHTED = {"weighted": True}
APOC = (
    "_id,_labels,name,weight,_start,_end,_type,weight\n"
    "0,:T,ash,70,,,,\n1,:T,elm,80,,,,\n2,:T,fir,90,,,,\n,,,,0,1,SHADES,2\n,,,,1,0,FEEDS,3\n"
)


def mitab(source, target, kind="direct interaction", score="-", more=""):
    aliases = [f"psi-mi:x_{end}(display_short)|uniprotkb:G{end[3:4]}(gene name)" for end in (source, target)]
    cells = [source, target, "-", "-", *aliases, 'psi-mi:"MI:0018"(two hybrid)', '"Doe J (2001)"', *"---"]
    return "\t".join([*cells, f'psi-mi:"MI:0407"({kind})', "-", "-", score]) + more + "\n"


MITAB = mitab("db:1|alt:9", "db:2", score="author:7|intact-miscore:0.4") + mitab(
    "db:2", "db:3", "x", "score:2"
)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (APOC, {**WEIGHTED, "ids": "name"}, "ash>elm:2 elm>ash:3 fir"),
        ('"_start";"_end";"_type"\n"0";"1";"X"\n', {}, "0>1"),
        (":END_ID(T)\tcost:int\tweight:double\t:START_ID(T)\nb\t9\t2\ta\n", WEIGHTED, "a>b:2"),
        (":START_ID,cost:int,size:int,:END_ID\na,9,2,b\n", {**WEIGHTED, "columns": "cost"}, "a>b:9"),
        (":START_ID(User),:END_ID(Film)\n1,1\n", {}, "left:1>right:1"),
        (":START_ID(User),:END_ID(Film)\nu,f\n", {}, "u>f"),
        ("~id,~from,~to,~label,weight:Double\ne1,a,b,x,2\n", WEIGHTED, "a>b:2"),
        ("protein1 protein2 fusion combined_score\np q 0 400\nq p 0 400\n", WEIGHTED, "p-q:400"),
        (
            "#node1\tnode2\tnode1_string_id\tnode2_string_id\tcombined_score\nA\tB\tp\tq\t1\n",
            {"ids": "string_id"},
            "p-q",
        ),
        (
            "stringId_A,stringId_B,preferredName_A,preferredName_B,score,nscore\np,q,A,B,0.9,0\n",
            WEIGHTED,
            "A-B:0.9",
        ),
        (MITAB, WEIGHTED, "db:1-db:2:0.4 db:2-db:3:2"),
        (MITAB, {"ids": "alias"}, "G1-G2 G2-G3"),
        (MITAB + mitab("db:4", "-"), {}, "db:1-db:2 db:2-db:3 db:4"),
        (
            mitab("d:1", "d:2", more="\t-" * 20 + "\tfalse")
            + mitab("d:1", "d:3", more="\t-" * 20 + "\ttrue"),
            {},
            "d:1-d:2",
        ),
        ("shared name;shared interaction;weight\nx (1) (binds) y (2);binds;2\n", WEIGHTED, "x (1)-y (2):2"),
        ("name,interaction,shared name\nrenamed,pp,a (pp) b\n", {}, "a-b"),
        ("name,interaction,source,target\na (pp) b,pp,c,d\n", {}, "c-d"),
        ("source_id,target_id,source_name,target_name\n1,2,a,b\n2,3,b,c\n", {"ids": "name"}, "a-b b-c"),
        ("user::film::rating\n1::7::5\n", WEIGHTED, "1-7:5"),
        ('a :: "b::c"\nd::e:f\n', {}, "a-b::c d-e:f"),
        ("Gene::1\tGene::2\nGene::2\tGene::3\n", {}, "Gene::1-Gene::2 Gene::2-Gene::3"),
        ("a::b a::c\n", {}, "a::b-a::c"),
        ("a b::c d\n", {"format": "colons"}, "a b-c d"),
    ],
)
def test_reading(tmp_path, text, options, expected):
    assert drawn(read(tmp_path, text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "column", "types"),
    [
        (APOC, "_type", {"FEEDS", "SHADES"}),
        (":START_ID,:END_ID,:TYPE\na,b,X\nb,c,Y\n", ":TYPE", {"X", "Y"}),
        (MITAB, "Interaction type(s)", {"direct interaction", "x"}),
        ("SUID,name,interaction\n7,a (pp) b,pp\n8,b (pd) c,pd\n", "interaction", {"pp", "pd"}),
    ],
)
def test_types(tmp_path, text, column, types):
    assert f"({column!r}) not used" in " ".join(read(tmp_path, text).cautions)
    for name in (column, "type"):
        assert set(read(tmp_path, text, relation=name).relations) == types


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        (APOC.replace("elm", "ash"), {"ids": "name"}, "'ash' is repeated"),
        (APOC.replace("1,0,FEEDS", "1,,FEEDS"), {}, "line 6"),
        (APOC + "end\n", {}, "line 7"),
        (APOC, {"ids": "title"}, "no node attribute.*'name'"),
        ("from,to,from_name,to_name\n1,2,a,b\n2,3,x,c\n", {"ids": "name"}, "'2' has both"),
        ("name,interaction\na (pp) b,pp\nc,pp\n", {}, "line 3"),
        (MITAB + mitab("db:1", "db:3"), WEIGHTED, "line 3.*missing"),
    ],
)
def test_refusal(tmp_path, text, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text, **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name",
    [
        *(
            "apoc-export.csv",
            "counts-first.txt",
            "cytoscape-edge-table.csv",
            "interactions.mitab",
            "list-cells.csv",
        ),
        *("python-list-cells.csv", "string-interactions.tsv", "triangle-of-na.csv", "typed-header.csv"),
    ],
)
def test_damage_gives_a_sound_graph_or_one_clear_line(tmp_path, name):
    rng, content, refusals = random.Random(name), (MORE / name).read_bytes(), 0
    for _ in range(80):
        options = rng.choice([{}, WEIGHTED, {"ids": "name"}, {"relation": "type"}, {"bipartite": True}])
        result = outcome(write(tmp_path, damaged(content, rng)), **options)
        refusals += isinstance(result, str)
        assert (
            result.isprintable() if isinstance(result, str) else len(set(result[0][0])) == len(result[0][0])
        )
    assert 0 < refusals < 80


def categories(frame):
    table = pa.Table.from_pandas(frame.astype({"source": "category", "target": "category"}))
    return pa.concat_tables([table[:5], table[5:]])


@pytest.mark.parametrize(
    "graph", [nx.karate_club_graph(), nx.les_miserables_graph()], ids=["numbers", "names"]
)
@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).lazy(),
        lambda frame: pl.from_pandas(frame).cast({"weight": pl.Float32}).reverse(),
        pa.Table.from_pandas,
        pa.RecordBatch.from_pandas,
        categories,
    ],
)
def test_tables_in_memory_give_networkxs_graph(graph, convert):
    table = convert(nx.to_pandas_edgelist(graph))
    assert contents(read_graph(table, **WEIGHTED)) == contents(read_graph(graph, **WEIGHTED))


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (pl.DataFrame({"from": ["a", "b"], "to": [["c", "d"], []]}), {}, "a-c a-d b"),
        (pl.DataFrame({"from": ["a"], "to": ["b"]}).cast(pl.Enum(["z", "b", "a"])), {}, "a-b"),
        (pl.DataFrame({"": ["a", "b"], "b": [2, None], "a": [0, 0]}).fill_null(0), WEIGHTED, "a>b:2"),
        (pa.table({"user": [1], "film": [1]}), {"bipartite": True}, "left:1-right:1"),
        (pa.table({"h": ["a", "a"], "r": ["x", "y"], "t": ["b", "b"]}), {"relation": "r"}, "a>b"),
    ],
)
def test_shapes_of_tables_in_memory(table, options, expected):
    assert drawn(read_graph(table, **options)) == expected


def test_a_gap_in_an_arrow_table_is_named_by_row():
    with pytest.raises(InputError, match="row 1"):
        read_graph(pa.table({"source": ["a", None], "target": ["b", "c"]}))


@pytest.mark.parametrize("save", [pd.DataFrame.to_parquet, pyarrow.feather.write_feather])
def test_frames_as_pandas_saves_them(tmp_path, save):
    graph, path = nx.Graph([(7, 8, {"weight": 2}), (8, 9, {"weight": 3})]), tmp_path / "graph"
    edges = nx.to_pandas_edgelist(graph)
    matrix = nx.to_pandas_adjacency(nx.relabel_nodes(graph, str))
    for frame in (edges.set_axis([5, 1]), edges.set_index("source"), edges.astype({"target": str}), matrix):
        save(frame, path)
        found = read_graph(path, **WEIGHTED)
        assert (drawn(found), found.nodes) == ("7-8:2 8-9:3", ("7", "8", "9"))
    save(nx.to_pandas_adjacency(nx.path_graph(4)).rename(columns=str).reset_index(drop=True), path)
    assert drawn(read_graph(path)) == "0-1 1-2 2-3"


def test_a_small_parquet_file_cannot_claim_gigabytes(tmp_path, monkeypatch):
    monkeypatch.setattr("qacrp_mpi.reading.limits.FREE_EXPANSION_BYTES", 0)
    zeros = pa.repeat(pa.scalar(0, pa.int8()), 1_000_000)
    pyarrow.parquet.write_table(
        pa.table({"source": zeros, "target": zeros}), tmp_path / "graph", compression="zstd"
    )
    with pytest.raises(InputError, match="limit"):
        read_graph(tmp_path / "graph")
