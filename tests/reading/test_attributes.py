"""Node names, edge types and weights come out the same from every source that can hold them."""

import networkx as nx
import pytest

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.reading import drawn, read, typed_edges
from tests.reading.test_declared_formats import gexf, graphml
from tests.reading.test_files import zipped

EDGES = [(0, 1, "likes", 2.0), (0, 1, "owes", 1.0), (1, 2, "likes", 3.0), (1, 2, "likes", 0.5)]
NAMES = ["fir", "elm", "ash", "oak"]


def network(names=NAMES):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from((node, {"name": name} if name else {}) for node, name in enumerate(names))
    graph.add_edges_from((s, t, {"relation": kind, "weight": weight}) for s, t, kind, weight in EDGES)
    return graph


def saved(write):
    def make(graph, path):
        write(graph, path)
        return path

    return make


def tables(graph, node_header, edge_header):
    nodes = "".join(f"{node},{name}\n" for node, name in graph.nodes(data="name", default=""))
    edges = "".join(f"{s},{t},{edge['relation']},{edge['weight']}\n" for s, t, edge in graph.edges(data=True))
    return f"{node_header},name\n{nodes}", f"{edge_header},relation,weight\n{edges}"


def write_gdf(graph, path):
    path.write_text("".join(tables(graph, "nodedef>id", "edgedef>node1,node2")))


def write_bundle(graph, path):
    nodes, edges = tables(graph, "id", "source,target")
    path.write_bytes(zipped({"nodes.csv": nodes, "edges.csv": edges}))


def as_igraph(graph, _):
    return pytest.importorskip("igraph").Graph.from_networkx(graph)


SOURCES = {
    "networkx": lambda graph, _: graph,
    "igraph": as_igraph,
    "graphml": saved(nx.write_graphml),
    "gexf": saved(nx.write_gexf),
    "gml": saved(nx.write_gml),
    "pajek": saved(nx.write_pajek),
    "gdf": saved(write_gdf),
    "bundle": saved(write_bundle),
}
each_source = pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)


@each_source
def test_names_types_and_weights(tmp_path, make):
    source = make(network(), tmp_path / "g")
    graph = read_graph(source, ids="Name", relation="relation", weighted=True, directed=True)
    assert typed_edges(graph) == [
        ("elm", "ash", "likes", 3.5),
        ("fir", "elm", "owes", 1),
        ("fir", "elm", "likes", 2),
    ]
    assert [graph.nodes[index] for index in graph.order] == NAMES
    assert graph.cautions == ()


@each_source
def test_what_is_not_used_is_named_with_its_flag(tmp_path, make):
    graph = read_graph(make(network(), tmp_path / "g"))
    assert list(map(str, graph.nodes)) == ["0", "1", "2", "3"]
    assert graph.relation is None
    assert "--weights auto" in " ".join(graph.cautions)
    assert "--relation relation" in " ".join(graph.cautions)
    assert make is SOURCES["pajek"] or "--ids name" in " ".join(graph.cautions)


@each_source
@pytest.mark.parametrize(
    ("names", "options", "complaint"),
    [
        (["fir", "elm", "fir", "oak"], {"ids": "name"}, "'fir' is repeated, on '.', '.'"),
        (NAMES, {"ids": "colour"}, "no node attribute 'colour'.*'name'"),
        (NAMES, {"relation": "colour"}, "colour.*'relation'"),
    ],
)
def test_refusal(tmp_path, make, names, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read_graph(make(network(names), tmp_path / "g"), **options)


@pytest.mark.parametrize("kind", sorted(set(SOURCES) - {"pajek"}))  # there the label stands in
def test_a_missing_name_is_refused_only_when_names_are_asked_for(tmp_path, kind):
    source = SOURCES[kind](network(["fir", "elm", None, "oak"]), tmp_path / "g")
    assert "--ids" not in " ".join(read_graph(source).cautions)
    with pytest.raises(InputError, match="missing for '2'"):
        read_graph(source, ids="name")


@pytest.mark.parametrize("kind", ["networkx", "igraph", "graphml", "gml"])
def test_the_keys_of_a_multigraph_are_types(tmp_path, kind):
    source = SOURCES[kind](nx.MultiGraph([("a", "b", "x"), ("a", "b", "y"), ("b", "c", "x")]), tmp_path / "g")
    assert [edge[2] for edge in typed_edges(read_graph(source, relation="key"))] == ["x", "y", "x"]


def test_an_edge_without_a_type_is_named():
    with pytest.raises(InputError, match=r"from '2' to '3'.*no type"):
        read_graph(nx.Graph([(1, 2, {"layer": 0}), (2, 3, {})]), relation="layer")


@pytest.mark.parametrize(
    "graph",
    [
        nx.MultiGraph([(1, 2), (1, 2), (2, 3)]),
        nx.Graph([(1, 2, {"type": "road", "weight": 2}), (2, 3, {"type": "road", "weight": 2.0})]),
        nx.Graph([(1, 2, {"label": "e1"}), (2, 3, {"label": "e2"})]),
        nx.Graph([(1, 2, {"Type": "Directed"}), (2, 3, {"Type": "Undirected"})]),
    ],
)
def test_nothing_to_lose_gives_no_caution(tmp_path, graph):
    nx.write_gexf(graph, tmp_path / "g")
    assert read_graph(graph).cautions == read_graph(tmp_path / "g").cautions == ()


@pytest.mark.parametrize(
    ("name", "text", "relation"),
    [
        ("g.sif", "1 likes 2 3\n1 owes 2\n", "interaction"),
        ("g.sif", "1 likes 2 3\n1 owes 2\n", "type"),
        ("g", '*Vertices 3\n*Arcslist :7 "likes"\n1 2 3\n*Arcs :2 "owes"\n1 2\n', "relation"),
        ("g", '*Vertices 3\n*Edges :1 "likes"\n*Edges :2 owes\n1: 1 2\n1 2\n1:1 3 2 c Red\n', "relation"),
    ],
)
def test_types_that_have_no_heading(tmp_path, name, text, relation):
    graph = read(tmp_path, text, name, relation=relation)
    assert [edge[:3] for edge in typed_edges(graph)] == [
        ("1", "2", "owes"),
        ("1", "2", "likes"),
        ("1", "3", "likes"),
    ]
    assert "--relation" in " ".join(read(tmp_path, text, name).cautions)


YED = """<graphml xmlns:y="y"><key id="d" for="node" yfiles.type="nodegraphics"/><graph>
<node id="g"><data key="d"><y:GroupNode><y:NodeLabel> </y:NodeLabel><y:NodeLabel>trees</y:NodeLabel>
  <y:NodeLabel>closed</y:NodeLabel></y:GroupNode></data>
  <graph><node id="g::0"><data key="d"><y:NodeLabel>ash<y:LabelModel/>
  </y:NodeLabel></data></node></graph></node>
<node id="n"><data key="d"><y:Label Text="elm"/></data></node>
<edge source="n" target="g::0"/></graph></graphml>"""
TWO_EDGES = '<edge source="a" target="b"/><edge source="b" target="c">{}</edge>'


def with_gexf_default(title, edges):
    declared = f'<attribute id="0" title="{title}"><default> 2.5 </default></attribute>'
    return gexf(edges).replace("<nodes>", f'<attributes class="edge">{declared}</attributes><nodes>')


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (YED, {"ids": "label"}, "ash-elm trees"),
        ('graph [ node [ id 1 label "x" ] node [ id 2 label "y" ] ]', {"ids": "id"}, "1 2"),
        ('*Vertices 2\n1 "x"\n2 "y"\n*Edges\n', {"ids": "id"}, "1 2"),
        (
            with_gexf_default(
                "weight", TWO_EDGES.format('<attvalues><attvalue for="0" value="4"/></attvalues>')
            ),
            {"weighted": True},
            "a-b:2.5 b-c:4",
        ),
        (
            with_gexf_default(
                "Weight", '<edge source="a" target="b" weight="4"/><edge source="b" target="c"/>'
            ),
            {"weighted": True},
            "a-b:4 b-c:2.5",
        ),
        (
            with_gexf_default("km", TWO_EDGES.format("")),
            {"weighted": True, "columns": "km"},
            "a-b:2.5 b-c:2.5",
        ),
        (
            graphml(TWO_EDGES.format(""), '<key id="weight"><default>\n3\n</default></key>'),
            {"weighted": True},
            "a-b:3 b-c:3",
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_labels_and_defaults(tmp_path, text, options, expected):
    assert drawn(read(tmp_path, text, **options)) == expected


def test_igraph_nodes_go_by_name_where_names_are_distinct():
    igraph = pytest.importorskip("igraph")
    edges = [("fir", "elm", 2), ("elm", "ash", 3)]
    graph = igraph.Graph.TupleList(edges, weights=True)
    assert drawn(read_graph(graph, weighted=True)) == drawn(read_graph(edges, weighted=True))
    graph.vs["name"] = ["x", "x", "y"]
    assert drawn(read_graph(graph)) == "0-1 1-2"
    assert drawn(read_graph(igraph.Graph(2, directed=True))) == "0 1"
