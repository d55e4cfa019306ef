import io

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from qacrp_mpi.base.errors import InputError
from tests.reading.reading import drawn, edges_of, read

BANNER = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("name,a,b\na,0,2\nb,2,0\n", {"weighted": True}, "a-b:2"),
        (",a,b\na,0,2\nb,2,0\n", {"directed": True}, "a>b b>a"),
        (",b,a,c\na,1,0,0\nb,0,0,0\nc,0,0,0\n", {}, "a>b c"),
        ("a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n", {}, "a-b b-c"),
        ('"1" "2" "3"\n"1" 0 1 0\n"2" 1 0 1\n"3" 0 1 0\n', {}, "1-2 2-3"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", {}, "a-b b-c"),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", {}, "0-1 1-2"),
        (",X1,X2,X3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", {}, "1-2 2-3"),
        (",AA,BB\naa,0,1\nbb,1,0\n", {}, "aa-bb"),
        ("Who knows whom\n\n;a;b\na;-;0,5\nb;0,5;-\n", {"weighted": True}, "a-b:0.5"),
        (",a,b,c\na,,1,\nb,,,1\nc,,,\n", {}, "a-b b-c"),
        (",a,b\na,False,True\nb,False,False\n", {}, "a>b"),
        (",x,y,z\na,1,0,0\nb,0,1,0\n", {}, "left:a-right:x left:b-right:y right:z"),
        ("who,x,y\na,1,0\nb,0,1\n", {"format": "adjacency"}, "left:a-right:x left:b-right:y"),
        (",a,b\na,1,0\nb,0,1\n", {"bipartite": True}, "left:a-right:a left:b-right:b"),
        (BANNER + "coordinate real general\n% c\n\n3 3 2\n1 2 2.5\n2 3 0\n", {"weighted": True}, "1>2:2.5 3"),
        (BANNER + "coordinate real general\n2 2 2\n1 2 -1\n2 1 -1\n", {}, "1-2"),
        (BANNER + "coordinate pattern symmetric\r2 2 1\r2 1\r", {"directed": True}, "1>2 2>1"),
        (BANNER + "coordinate pattern general\n1 2 1\n1 1\n", {}, "left:1-right:1 right:2"),
        (BANNER + "coordinate pattern general\n2 2 0\n", {}, "1 2"),
        (BANNER + "array real general\n2 2\n0\n3\n0\n0\n", {"weighted": True}, "2>1:3"),
        (BANNER + "array real symmetric\n3 3\n0\n0\n2\n0\n5\n0\n", {"weighted": True}, "1-3:2 2-3:5"),
    ],
)
def test_reading(tmp_path, text, options, expected):
    assert drawn(read(tmp_path, text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,1\n", "line 1.*'c'.*--bipartite"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0\n", "line 4"),
        (",a,b,c\na,0,1,0\nb,1,0,oops\nc,0,1,0\n", "line 3.*oops"),
        (",a,b\na,0,1\nb,-1,0\n", "line 3.*negative"),
        (",a,a\na,0,1\nb,1,0\n", "line 1.*twice"),
        ("who,x,y,z\na,1,0,1\nb,0,1,1\n", "line 1.*--format adjacency"),
        (BANNER + "coordinate real general\n2 2 2\n1 2 1\n% c\n2 1 -3\n", "line 5.*negative"),
        (BANNER + "coordinate real general\n2 2 1\n1 2 nan\n", "line 3.*finite"),
        (BANNER + "coordinate real general\n2 2 1\n0 1 1\n", "line 3.*outside"),
        (BANNER + "coordinate real general\n2 2 2\n1 2 1\n2 1\n", "line 4"),
        (BANNER + "coordinate real general\n2 2 1\n1 2 1\n2 1 1\n", "declares 1 entries, but 2"),
        (BANNER + "coordinate complex general\n2 2 1\n1 2 1 1\n", "line 1.*complex"),
        (BANNER + "coordinate pattern general\n2 2 1\n1 2\n", "has no weights"),
    ],
)
def test_refusal(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, text, weighted=True)


@pytest.mark.parametrize(("size", "label"), [(3, "n{}"), (5, "{}"), (40, "n{}"), (600, "n{}")])
def test_a_matrix_with_labels_only_on_its_rows(tmp_path, size, label):
    ring = nx.relabel_nodes(nx.cycle_graph(size), lambda node: label.format(node + 1))
    text = nx.to_pandas_adjacency(ring).to_csv(header=False)
    with pytest.raises(InputError, match=r"line 1.*--format adjacency"):
        read(tmp_path, text)
    assert nx.utils.edges_equal(edges_of(read(tmp_path, text, format="adjacency")), ring.edges)


def test_npz_of_plain_arrays(tmp_path):
    stream = io.BytesIO()
    np.savez(stream, np.eye(3))
    with pytest.raises(InputError, match="not a sparse matrix"):
        read(tmp_path, stream.getvalue())


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_npz_in_every_layout(tmp_path, layout):
    stream = io.BytesIO()
    scipy.sparse.save_npz(stream, scipy.sparse.coo_array([[0, 2, 0], [0, 0, 0], [0, 0, 0]]).asformat(layout))
    graph = read(tmp_path, stream.getvalue(), weighted=True)
    assert (drawn(graph), graph.nodes) == ("0>1:2 2", ("0", "1", "2"))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"indices": [7]}, "valid"),
        ({"indptr": [0, 9, 0]}, "valid"),
        ({"data": np.array([{}], dtype=object)}, "Object arrays"),
        ({"shape": [2, 3_000_000_000]}, "limit"),
    ],
)
def test_bad_npz(tmp_path, changes, complaint):
    stream = io.BytesIO()
    sound = {"format": b"csr", "shape": [2, 2], "data": [1], "indices": [1], "indptr": [0, 1, 1]}
    np.savez(stream, **sound | changes)
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, stream.getvalue())
