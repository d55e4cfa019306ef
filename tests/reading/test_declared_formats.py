"""GML, GraphML, GEXF and Pajek."""

import pytest

from qacrp_mpi.base.errors import InputError
from tests.reading.reading import drawn, read

WEIGHTED = {"weighted": True}
GML_NODES = "node [ id 1 ] node [ id 2 ]\n"
XML_NODES = '<node id="a"/><node id="b"/><node id="c"/>\n'


def graphml(body, keys="", default="undirected"):
    return f'<graphml>{keys}<graph edgedefault="{default}">{XML_NODES}{body}</graph></graphml>'


def gexf(body, default="undirected"):
    parts = f"<nodes>{XML_NODES}</nodes><edges>{body}</edges>"
    return f'<gexf><graph defaultedgetype="{default}">{parts}</graph></gexf>'


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            'graph[node[id 1 label "Z&#252;&amp;x&copy"]node[id 2 label "é ]"]edge[source 1 target 2]]',
            {},
            "é ]-Zü&x&copy",
        ),
        ('graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] ]', {}, "1 2"),
        ('graph [ node [ id 1 label "x" ] node [ id 2 ] ]', {}, "1 2"),
        ('graph [ node [ id 1 label "a \\"b\\"" ] node [ id 2 label "C:\\" ] ]', {}, 'C:\\ a "b"'),
        (
            "# c\ngraph [ edge [ source 2 target 1 ] node [ id 1 x [ id 9 ] ] node [ id 2 ] directed 1 ]",
            {},
            "2>1",
        ),
        (
            f"graph [ {GML_NODES} edge [ source 1 target 2 value 2 ] edge [ source 1 target 2 ] ]",
            WEIGHTED,
            "1-2:3",
        ),
        (f'graph [ {GML_NODES} edge [ source 1 target 2 value "x" weight 2 ] ]', WEIGHTED, "1-2:2"),
        (f"graph [ {GML_NODES} edge [ source 1 target 2 km 7 ] ]", {**WEIGHTED, "columns": "km"}, "1-2:7"),
        (
            graphml('<edge source="a" target="b"/><edge source="b" target="c" directed="true"/>'),
            {},
            "a>b b>a b>c",
        ),
        (
            graphml(
                '<edge source="a" target="b"/><edge source="b" target="c"><data key="k"> 3 </data></edge>',
                '<key id="k" for="edge" attr.name="Weight"><default>2</default></key>',
            ),
            WEIGHTED,
            "a-b:2 b-c:3",
        ),
        (
            graphml('<node id="g"><graph><node id="d"/></graph></node><edge source="d" target="a"/>'),
            {},
            "a-d b c g",
        ),
        ('\n<?xml version="1.0"?><!-- c -->' + graphml("", default="directed"), {}, "a b c"),
        (
            gexf('<edge source="b" target="a" weight="2"/><edge source="b" target="c"/>', "directed"),
            WEIGHTED,
            "b>a:2 b>c:1",
        ),
        (
            gexf('<edge source="a" target="b" type="mutual"/><edge source="b" target="c"/>', "directed"),
            {},
            "a>b b>a b>c",
        ),
        (
            '% c\n*Network n\n*vertices 3\n1 "x y" 0.1 0.2\n2 z\n3 "w"\n*Arcs\n*Edges\n1 2 2 c Blue\n',
            WEIGHTED,
            "z-x y:2 w",
        ),
        ("*Vertices 3\n*Arcslist\n1 2 3\n*Edgeslist\n2 3\n", {}, "1>2 1>3 2>3 3>2"),
        ('*Vertices 2\n1 "a"\n*Edges\n1 2 c Red\n', {}, "1-2"),
        ("*Vertices 2\n*Matrix\n0 2\n2 0\n*Partition p\n*Vertices 2\n1\n2\n", WEIGHTED, "1-2:2"),
        ("*Vertices 2\n*Matrix\n0 0\n1 0\n", {}, "2>1"),
        ("*Vertices 3 1\n*Matrix\n0 1\n", {}, "1-3 2"),
    ],
)
def test_reading(tmp_path, text, options, expected):
    assert drawn(read(tmp_path, text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (f"graph [ {GML_NODES} edge [ source 1 target 3 ] ]", "line 2.*'3'.*not a declared node"),
        (f"graph [ {GML_NODES} node [ id 1 ] ]", "line 2.*twice"),
        (f"graph [ {GML_NODES} edge [ source 1 ] ]", "line 2.*target"),
        (f"graph [ {GML_NODES} edge [ source 1 target 2", "line 2.*cut short"),
        (f"graph [ {GML_NODES} ] edge [ source 1 target 2 ]", "line 2.*brackets"),
        (f"graph [ {GML_NODES} edge [ source 1 target 2 weight -1 ] ]", "line 2.*negative"),
        (f"graph [ {GML_NODES} edge [ source 1 target 2 km 1 ] ]", "'km' with --columns"),
        (f"graph [ {GML_NODES} ] graph [ ]", "line 2.*second graph"),
        (graphml('<edge source="a" target="b"/>')[:-9], "line 2.*cut short"),
        (graphml('<edge source="a" target="z"/>'), "line 2.*'z'"),
        (graphml("<hyperedge/>"), "line 2.*hyperedges"),
        (gexf('<edge source="a" target="b" weight="heavy"/>'), "line 2.*heavy"),
        ("*Vertices 2\n*Edges\n1 2 1\n1 3 1\n", "line 4.*'3'"),
        ("*Vertices 2\n*Edges\n1 2 1\n2 1 -1\n", "line 4.*negative"),
        ("*Vertices 2\n*Edges\n1 2 1\n2\n", "line 4.*two vertices"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "line 2.*3 entries"),
        ('*Vertices 2\n1 "a"\n', "cut short"),
        ("*Vertices 2\n*Edges\n1 2\n*Vertices 2\n", "line 4.*second network"),
    ],
)
def test_refusal(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text, weighted=True)


def test_xml_follows_its_declared_encoding(tmp_path):
    text = '<?xml version="1.0" encoding="windows-1251"?>' + graphml('<node id="Москва"/>')
    assert "Москва" in read(tmp_path, text.encode("cp1251")).nodes
