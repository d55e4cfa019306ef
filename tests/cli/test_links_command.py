"""`qacrp links`: its table, and the files of pairs that it reads."""

import csv
import io
import re

import networkx as nx
import pytest

from qacrp_mpi import InputError, cluster
from qacrp_mpi.cli.flags import parse
from qacrp_mpi.cli.link_table import link_table
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.node_lists import read_pairs
from tests.processes import qacrp

ODD = ["=1+1", "'=1+1", "a;=cmd;b", 'say "hi", Zoë', "two\n@lines", " padded", "#tag", "-3", "source"]


def test_the_top_list_can_be_fed_back_as_pairs(tmp_path):
    graph = nx.relabel_nodes(nx.karate_club_graph(), dict(enumerate(ODD)))
    cluster(graph, replicas=1, output=tmp_path / "run")
    ended = qacrp("links", tmp_path / "run", "--top", "400").expect(0)
    header, *rows = csv.reader(io.StringIO(ended.out))
    assert (header, len(rows)) == (["source", "target", "score"], 400)
    assert re.search(r"AUC 0\.\d+ on 7 hidden edges", ended.err)
    (tmp_path / "pairs.csv").write_text(ended.out)
    assert qacrp("links", tmp_path / "run", "--pairs", tmp_path / "pairs.csv").expect(0).out == ended.out


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_is_a_formula_whatever_the_table_is_split_at(separator):
    links = [(a, b, 0.5, b) for a in ODD for b in ODD]

    def formulas(raw_ids):
        text = link_table(links, str, typed=True, raw_ids=raw_ids)
        rows = csv.reader(io.StringIO(text), delimiter=separator)
        return [cell for row in rows for cell in row if cell.startswith(("=", "@"))]

    assert formulas(raw_ids=True)
    assert formulas(raw_ids=False) == []


@pytest.mark.parametrize(
    "text",
    [
        "2 1\n0 1\n2 1\n",
        "# pairs\nfrom;to\n2;1\n0;1\n2;1",
        "x,target,source\n9,1,2\n9,1,0\n9,1,2\n",
        "ego\talter\n2\t1\n0\t1\n2\t1\n",
    ],
)
def test_pairs_keep_their_order_and_repeats(text, tmp_path):
    (tmp_path / "pairs").write_text(text)
    ends = read_pairs(tmp_path / "pairs", read_graph(nx.path_graph(3)))
    assert [end.tolist() for end in ends] == [[2, 0, 2], [1, 1, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 7\n0 1\n", "line 1: the graph has no node '7'"),
        ("8 7\n", "no node '8'"),
        ("0 1\n2\n", "line 2: expected a source"),
    ],
)
def test_a_bad_line_is_named(text, message, tmp_path):
    (tmp_path / "pairs").write_text(text)
    with pytest.raises(InputError, match=message):
        read_pairs(tmp_path / "pairs", read_graph(nx.path_graph(3)))


@pytest.mark.parametrize("name", ["links", "validate", "compare"])
def test_a_graph_may_have_a_commands_name(name):
    command, values = parse([f"./{name}"], speaks=False)
    assert (command, values["graph"]) == ("cluster", f"./{name}")


def test_a_count_and_pairs_exclude_each_other():
    with pytest.raises(InputError, match="not allowed with"):
        parse(["links", "run", "--top", "100", "--pairs", "pairs.csv"], speaks=False)
