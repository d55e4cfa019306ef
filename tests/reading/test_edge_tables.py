import itertools

import networkx as nx
import pandas as pd
import pytest

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.reading import drawn, read, write

PATH = "a-b b-c"
WEIGHTED = {"weighted": True}


@pytest.mark.parametrize(
    "text",
    [
        "a b\nb c",
        "  a   b \n\n\tb\tc\t\n",
        "a\tb\nb c\n",
        "a b\nb\tc\n",
        "a\t\tb\nb\t\tc\n",
        "a, b\nb ,c\n",
        "a,\tb\nb,\tc\n",
        "a|b\nb|c\n",
        "a,b,\nb,c,\n,,\n",
        ",a,b\n,b,c\n",
        '"a" "b"\n"b" "c"\n',
        '"a" , "b"\n"b","c"\n',
        "a,b\r\r\nb,c\r\r\n\x1a",
        'a b # first\n# a 5" disk\n% other\n// third\nb c\n',
        "a b 2\nb c\n",
        "a pp b\nb pp c\n",
        "a -> b\nb -> c\n",
        "a b friend\nb c foe\n",
        "a b 0,5\nb c 1,5\n",
        "a;b;0,5\nb;c;1,5\n",
        "a,b,2020-01-01\nb,c,2020-01-02\n",
        "0,a,b\n1,b,c\n",
        "sep=:\na:b\nb:c\n",
        '"sep=;"\nfrom;to\na;b\nb;c\n',
        "SOURCE TARGET\na b\nb c\n",
        "Node 1,Node 2\na,b\nb,c\n",
        "Node 1 Node 2\na b\nb c\n",
        "gene_a\tgene_b\na\tb\nb\tc\n",
        "0,1\na,b\nb,c\n",
        "0,1,2\na,b,1\nb,c,2\n",
        "Name,Name.1\na,b\nb,c\n",
        "home_team,away_team\na,b\nb,c\n",
        "Drug,Target\na,b\nb,c\n",
        "s,t,w\na,b,1\nb,c,2\n",
        "#Record\tInteractor A\tInteractor B\n103\ta\tb\n117\tb\tc\n",
        "V1,V2\na,b\nb,c\n",
        "person,friend\na,b\nb,c\n",
        "who,whom,times\na,b,1\nb,c,2\n",
        "date,buyer,seller\n2020,a,b\n2021,b,c\n",
        "start_time,end_time,start_station_id,end_station_id\n1,2,a,b\n3,4,b,c\n",
        ",source,target\n0,a,b\n1,b,c\n",
        ",0,1\n0,a,b\n1,b,c\n",
        ",who,whom\n4,a,b\n9,b,c\n",
        "Unnamed: 0,who,whom\n0,a,b\n1,b,c\n",
        "\tsource\ttarget\n0\ta\tb\n1\tb\tc\n",
        '"","from","to"\n"1","a","b"\n"2","b","c"\n',
        '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n',
        "from to\n1 a b\n2 b c\n",
        "#,source,target\n1,a,b\n2,b,c\n",
        "# id, target, source\n1,b,a\n2,c,b\n",
        "Links from here to there\nsource target\na b\nb c\n",
        "Report\nExported,2024-01-01\n\nsource,target\na,b\nb,c\n",
        "Links;;\n;;\nsource;target;note\na;b;x, y\nb;c\n",
        "My links\na,b\nb,c\n",
        "My links\n\na b\nb c\n",
        "Depot links, spring term\na b\nb c\n",
        "source,target\na,b\n# a note, with a comma\n\ufeffsource,target\nb,c\n",
        "| source | target |\n|---|---|\n| a | b |\n| b | c |\n",
        "a,b,{}\nb,c,{'x': 1, 'y': 'p, q'}\n",
    ],
)
def test_spellings_of_one_path(tmp_path, text):
    assert drawn(read(tmp_path, text)) == PATH


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("node1 node2\nnode2 node3\n", {}, "node1-node2 node2-node3"),
        ("node1 node2\nnode3 node4\n", {}, "node1-node2 node3-node4"),
        ("u v\nx y\n", {}, "u-v x-y"),
        ("u v\n1 2\n", {}, "1-2"),
        ("a b 1\n1 2 1\n", {}, "1-2 a-b"),
        (",node1,node2\n0,node1,node3\n", {}, "node1-node3"),
        ("a b\nc d\n", {}, "a-b c-d"),
        ("0 1\n1 0\n", {}, "0-1"),
        ("0 1 1\n1 2 1\n2 0 1\n", {}, "0-1 0-2 1-2"),
        ("1 2\t5\n2 3\t6\n", WEIGHTED, "1-2:5 2-3:6"),
        (",0,1\n0,5,7\n1,7,9\n2,9,5\n", {}, "5-7 5-9 7-9"),
        (",source,target\n0,0,1\n1,1,0\n", {}, "0-1"),
        ("New York\tSan Jose\nSan Jose\tLos Angeles\n", {}, "New York-San Jose San Jose-Los Angeles"),
        ("Doe, J;Roe, K\nRoe, K;Poe, E\n", {}, "Doe, J-Roe, K Poe, E-Roe, K"),
        ('" a",a\n"x ""y""","p\nq"\n', {}, 'a- a p\nq-x "y"'),
        ('"Al" Y\tb\n5" disk\tb\n', {}, 'b-"Al" Y b-5" disk'),
        ("source,target\n#rain,sun\n%x,#rain\n", {}, "%x-#rain sun-#rain"),
        ("a b\n#b c\nc d\n", {}, "a-b c-d"),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", {}, "(0, 0)-(0, 1) (0, 1)-(1, 1)"),
        ("target,source\na,b\n", {"directed": True}, "b>a"),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", {}, "a>b b>c c>b"),
        ("# Undirected graph\nb a\n", {"directed": True}, "b>a"),
        ("# Directed graph\nb a\n", {"directed": False}, "a-b"),
        ("% asym positive\n% 2 4 4\n2 1 3 99\n2 3 1\t98\n", WEIGHTED, "2>1:3 2>3:1 4"),
        ("% bip unweighted\n% 1 1 2\n1 1\n", {}, "left:1-right:1 right:2"),
        ("1 1\n1 2\n", {"bipartite": True}, "left:1-right:1 left:1-right:2"),
        ("a b 1\nb a 2\nb b 1\nb b 1\n", WEIGHTED, "a-b:3 b-b:2"),
        ("a b 1\nb a 1\nb c 1\n", WEIGHTED, "a-b:2 b-c:1"),
        ("a b 0\nb c 1e-3\n", WEIGHTED, "b-c:0.001 a"),
        ("a b -1\nb c 0\n", {}, PATH),
        ('a,b,"1,234"\nb,c,0.5\n', WEIGHTED, "a-b:1234 b-c:0.5"),
        ("a;b;1.234\nb;c;0,5\n", WEIGHTED, "a-b:1234 b-c:0.5"),
        ("a;b;1,234\nb;c;1 000\n", WEIGHTED, "a-b:1.234 b-c:1000"),
        ("a b {'n': {'weight': 9}, 'weight': np.float64(2.5)}\nb c {}\n", WEIGHTED, "a-b:2.5 b-c:1"),
        ("from,to,year,trips\na,b,2020,4\n", WEIGHTED, "a-b:4"),
        ("from,to,trip_id,km\na,b,77,4\n", WEIGHTED, "a-b:4"),
        ("wer,wen\ng1,g2\ng2,g3\ng3,g1\n", {}, "g1-g2 g1-g3 g2-g3"),
        ("0,1\n1,a\na,b\n", {}, "0-1 1-a a-b"),
        ("sep=,\na,b,c\nb\nc\n", {"format": "adjlist"}, "a-b a-c"),
        ("Al Li\tBo Wu\tCy\nBo Wu\tCy\n", {"format": "adjlist"}, "Cy-Al Li Cy-Bo Wu Al Li-Bo Wu"),
        ("a b c\nb c\nd\n", {"format": "adjlist"}, "a-b a-c b-c d"),
    ],
)
def test_reading(tmp_path, text, options, expected):
    assert drawn(read(tmp_path, text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "options", "complaint", "settled_by", "expected"),
    [
        ("a,b;c\nd,e;f\n", {}, "line 1.*--format semicolons", {"format": "semicolons"}, "c-a,b f-d,e"),
        ("a b\t1\nb c\t2\n", {}, "line 1.*--format spaces", {"format": "spaces"}, PATH),
        ("a,pp,b,c\nb,pp,c,a\n", {}, "line 1.*--columns 1,3", {"columns": "1,3"}, PATH),
        ("a;b;c\nb;c\n", {}, "line 1.*--format adjlist", {"format": "adjlist"}, "a-b a-c b-c"),
        (",row,col\np,1,2\nq,2,3\n", {}, "line 1.*--format edges", {"format": "edges"}, "1-2 2-3"),
        ("p,q,r,n\na,x,b,1\nb,y,c,2\n", {}, "line 1.*--columns", {"columns": "P,r"}, PATH),
        ("a b\nb c x y\n", {}, "line 2.*--columns", {"columns": [1, 2]}, PATH),
        ("from,to,to\na,x,b\n", {}, "line 1.*--columns", {"columns": "1,3"}, "a-b"),
        ("a #b\n#b c\n", {}, "line 2.*no-comments", {"columns": "no-comments"}, "a-#b c-#b"),
        ("#b c\na #b\n", {}, "line 1.*--columns comments", {"columns": "comments"}, "a-#b"),
        ("#a #b\n#b #c\n", {}, "no-comments", {"columns": "no-comments"}, "#a-#b #b-#c"),
        ("from to\n", {}, "line 1.*no-header", {"columns": "no-header"}, "to-from"),
        ("from,to,km,min\na,b,1,2\n", WEIGHTED, "line 1.*--columns", {"columns": "min"}, "a-b:2"),
        ("a\tb\t1,234\n", WEIGHTED, "line 1.*decimal-comma", {"columns": "decimal-comma"}, "a-b:1.234"),
        ("a\tb\t1,234\n", WEIGHTED, "line 1.*decimal-point", {"columns": "decimal-point"}, "a-b:1234"),
        ("0 1 0\n1 0 1\n0 1 0\n", {}, "--format adjacency", {"format": "adjacency"}, "1-2 2-3"),
        ("0 1 0\n1 0 1\n0 1 0\n", {}, "--format edges", {"format": "edges"}, "0-1"),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(tmp_path, text, options, complaint, settled_by, expected):
    with pytest.raises(InputError, match=f"graph.txt.*{complaint}"):
        read(tmp_path, text, **options)
    assert drawn(read(tmp_path, text, **options, **settled_by)) == expected


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        ("", {}, "is empty"),
        ("a\nb\n", {}, "line 1"),
        ("d\na b\nb c\n", {}, "line 1"),
        ("a b\rb c\rd\r", {}, "line 3"),
        ("a b\nNew York b\nb c\n", {}, "line 2"),
        ("New York,Boston\nSan Jose\n", {}, "line 2"),
        ("source,target\na,b\n,c\n", {}, "line 3"),
        ("source,target,weight\na,b,0,5\n", {}, "line 2"),
        ('a,b\n"b,c\nc,d\n"e",f\n', {}, "line 2.*quote"),
        ('source,target\n"a\nb",c\nd\n', {}, "line 4"),
        ("source,target,type\na,b,Directed\nb,c,sideways\n", {}, "line 3.*sideways"),
        ("a,b\nsource,target\nb,a\na,c\n", {}, "line 2.*header"),
        ("\tBern\t1.5\n\tChur\t2\n", {}, "line 1.*empty"),
        ("a b\n", WEIGHTED, "has no weights"),
        ("a b 1\nb c\n", WEIGHTED, "line 2.*missing"),
        ("a b x\nb c 1\n", WEIGHTED, "line 1"),
        ("a b 1\nb c nan\n", WEIGHTED, "line 2.*not a number"),
        ("a b 1\nb c 1e999\n", WEIGHTED, "line 2.*finite"),
        ("a b 1\nb c 1_0\n", WEIGHTED, "line 2.*not a number"),
        ("a;b;0,5\nb;c;0.5\n", WEIGHTED, "line 2.*decimal comma"),
        ("a b 1e308\na b 1e308\n", WEIGHTED, "add up"),
        ("a b {'weight': __import__('os')}\n", WEIGHTED, "line 1.*not a number"),
        ("% sym unweighted\n% 5 3 3\n1 2\n", {}, "line 2.*cut short"),
        ("from,to\na,b\n", {"columns": "x,y"}, "no header has 'x', 'y'"),
        ("a b\n", {"columns": "0,1"}, "counts from 1"),
        ("a b\n", {"columns": "1,1"}, "each once"),
        ("1\t2 3\n2\t3\n", {"format": "adjlist"}, "line 1.*one node or several"),
        ("1\t2,3\n2\t3\n3\t1\n", {"format": "adjlist"}, "line 1.*one node or several"),
        ("a,b,c\nb\nc\n", {"format": "adjlist"}, "line 1.*sep="),
        ("a b\n", {"format": "dot"}, "--format 'dot'"),
    ],
)
def test_refusal(tmp_path, text, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("a b\nb a\n", "both ways"),
        ("a b\na b\n", "merged 1 repeated edge"),
        ("a b 2\n", "weights (column 3) not used"),
        ("a a\n", "1 self-loop"),
        ("a b\n", "taken as undirected"),
        ("from,to\na,b\n", "line 1 is a header"),
        ("a b\n#b c\n", "1 comment shaped like an edge"),
        ("# Nodes: 3 Edges: 9\n1 2\n", "cut short"),
        ("node1,node2\nnode2,node3\n", "--columns header"),
        ("1,2.0\n2,3.0\n", "look alike"),
        ("Bern,Chur\nBERN,Chur\n", "look alike"),
        ("Gen\u00e8ve,Chur\nGene\u0300ve,Chur\n", "look alike"),
    ],
)
def test_notes_say_what_was_assumed(tmp_path, text, remark):
    assert remark in " ".join(read(tmp_path, text).notes).lower()


def test_an_unrecognised_header_is_pointed_out_and_can_be_named(tmp_path):
    text = "wer,wen\na,b\nb,c\n"
    assert "'wer,wen' on line 1 is an edge (--columns header if not)" in read(tmp_path, text).notes[1]
    assert drawn(read(tmp_path, text, columns="header")) == PATH
    assert drawn(read(tmp_path, text, columns="wen,wer", directed=True)) == "b>a c>b"


def test_a_first_row_that_alone_stands_apart_is_a_doubt(tmp_path):
    clique = "".join(f"{a},{b}\n" for a, b in itertools.combinations("abcdef", 2))
    with pytest.raises(InputError, match=r"line 1.*--columns header or --columns no-header"):
        read(tmp_path, "wer,wen\n" + clique)
    assert len(read(tmp_path, "wer,wen\n" + clique, columns="header").nodes) == 6
    assert len(read(tmp_path, "wer,wen\n" + clique, columns="no-header").nodes) == 8
    assert len(read(tmp_path, "wer,wen\n" + clique + "x,y\n").nodes) == 10
    assert len(read(tmp_path, "wer,wen\n" + clique + "wen,a\n").nodes) == 8


@pytest.mark.parametrize("as_frame", [False, True])
@pytest.mark.parametrize(
    ("text", "settled_by", "expected"),
    [
        ("id,parent_id,weight\n2,1,50\n3,2,70\n", None, "1-2 2-3"),
        ("Nr,next,count\n2,1,1\n3,2,2\n", None, "1-2 2-3"),
        ("id,user_id,friend_id\n7,1,2\n8,2,3\n", None, "1-2 2-3"),
        ("id,who,whom,weight\n1,a,b,5\n2,b,c,6\n", None, PATH),
        ("index,wer,wen\n7,1,2\n8,2,3\n", None, "1-2 2-3"),
        ("id,manager_id,salary\n2,1,900\n3,2,800\n", "id,manager_id", "1-2 2-3"),
        ("id,nearest,distance\n2,1,0.5\n3,2,1.5\n", "id,nearest", "1-2 2-3"),
        ("id,name,manager_id\n2,a,1\n3,b,2\n", "id,manager_id", "1-2 2-3"),
        ("id,parent,weight,depth\n2,1,5,1\n3,2,6,2\n", "id,parent", "1-2 2-3"),
        ("index,parent,weight\n2,1,50\n3,2,70\n", "index,parent", "1-2 2-3"),
    ],
)
def test_a_first_column_of_ids_is_dropped_only_if_it_numbers_edges(
    tmp_path, text, settled_by, expected, as_frame
):
    source = pd.read_csv(write(tmp_path, text)) if as_frame else write(tmp_path, text)
    if settled_by:
        with pytest.raises(InputError, match="--columns SOURCE,TARGET"):
            read_graph(source)
    assert drawn(read_graph(source, columns=settled_by)) == expected


def test_an_index_without_a_header_is_not_taken_for_sources(tmp_path):
    text = nx.to_pandas_edgelist(nx.karate_club_graph()).to_csv(header=False)
    with pytest.raises(InputError, match=r"line 1.*--columns 2,3"):
        read(tmp_path, text)
    assert len(read(tmp_path, text, columns="2,3").nodes) == 34
    ring = "".join(f"{node} {(node + 1) % 20} {node % 7}\n" for node in range(20))
    assert len(read(tmp_path, ring).source) == 20


@pytest.mark.parametrize("name", ["graph.txt", "graph.ADJLIST", "graph.gz"])
def test_networkx_adjacency_lists_under_any_name(tmp_path, name):
    graph = nx.Graph([("a", "b"), ("a", "c")])
    nx.write_adjlist(graph, tmp_path / name)
    assert drawn(read_graph(tmp_path / name)) == "a-b a-c"
    nx.write_multiline_adjlist(graph, tmp_path / name)
    with pytest.raises(InputError, match=r"line 5.*write_edgelist"):
        read_graph(tmp_path / name)


def test_lgl_is_not_taken_for_edges_among_comments(tmp_path):
    with pytest.raises(InputError, match="LGL"):
        read(tmp_path, "# a\nb 1.5\n# b\nc 2\n", name="graph.lgl")


def test_a_fault_in_a_sheet_is_not_blamed_on_commas(tmp_path):
    pd.DataFrame({"from": ["a", "Total"], "to": ["b", None]}).to_excel(tmp_path / "graph.xlsx", index=False)
    with pytest.raises(InputError, match=r"row 3: .*'Total', ''; check the row"):
        read_graph(tmp_path / "graph.xlsx")


def test_messages_carry_no_control_characters(tmp_path):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, "a b 1\nb c \x1b[2J\u202e\n", name="\x07.txt", weighted=True)
    assert str(refusal.value).isprintable()
    assert r"\x1b[2J\u202e" in str(refusal.value)
