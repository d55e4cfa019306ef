"""AnnData, in memory and as .h5ad, and partitions that are given as a node attribute's name."""

import anndata
import h5py
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from qacrp_mpi import InputError, cluster
from qacrp_mpi.reading.features.read import read_features
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.label_order import keyed_by_node, nodes_in_order
from tests.reading.features.looking import columns
from tests.reading.reading import drawn


def cells():
    links = np.array([[0, 0.5, 0], [0.5, 0, 1], [0, 1, 0]], dtype=np.float32)
    obs = {"kind": pd.Categorical(["T", None, "B"]), "age": pd.array([3, None, 1], dtype="Int64")}
    data = anndata.AnnData(np.zeros((3, 2)), pd.DataFrame(obs, index=list("cab")))
    data.obsp["connectivities"], data.obsp["other"] = scipy.sparse.csr_matrix(links), np.eye(3)
    data.obsm["X_pca"] = np.array([[4, 9], [1, 5], [2, 3]], dtype=np.float32)
    data.obsm["frame"] = pd.DataFrame({"u": [4, 1, 2]}, index=data.obs_names)
    data.obsm["words"] = scipy.sparse.csc_matrix([[4], [1], [0]])
    return data


@pytest.fixture(params=["memory", "file", "compressed"])
def give(request, tmp_path):
    def give(data):
        if request.param == "memory":
            return data
        data.write_h5ad(
            tmp_path / "cells.h5ad", compression="gzip" if request.param == "compressed" else None
        )
        return str(tmp_path / "cells.h5ad")

    return give


def test_the_neighbour_graph_goes_by_obs_names(give):
    graph = read_graph(source := give(cells()), any_unit=True)
    assert (drawn(graph), nodes_in_order(graph), graph.cautions) == ("a-b:1 a-c:0.5", list("cab"), ())
    assert drawn(read_graph(source, columns="other")) == "a-a b-b c-c"


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("X_pca", {"X_pca 0": [1, 2, 4], "X_pca 1": [5, 3, 9]}),
        (["frame", "age"], {"frame 0": [1, 2, 4], "age": [None, 1, 3]}),
        ("words", {"#column 0": [1, 0, 4]}),
    ],
)
def test_embeddings_and_annotations_are_features(names, expected, give):
    source = give(cells())
    assert columns(read_features(names, read_graph(source), graph_source=source)[1]) == expected


def test_without_a_neighbour_graph_only_features_are_left(give):
    data = cells()
    del data.obsp
    source = give(data)
    with pytest.raises(InputError, match=r"scanpy\.pp\.neighbors"):
        read_graph(source, any_unit=True)
    bare = read_graph(source, any_unit=True, has_features=True)
    for graph, features in (read_features("X_pca", bare, graph_source=source), read_features(source, None)):
        assert (drawn(graph), features.numbers[:, 0].tolist()) == ("a b c", [1, 2, 4])


@pytest.mark.filterwarnings("ignore:Observation names")
def test_mistakes_are_named(give):
    source = give(data := cells())
    with pytest.raises(InputError, match=r"'X_umap', only 'X_pca'"):
        read_features("X_umap", read_graph(source), graph_source=source)
    del data.obsm["frame"]
    data.obs_names = list("aab")
    with pytest.raises(InputError, match="obs_names_make_unique"):
        read_graph(give(data))


def test_damaged_and_foreign_files_are_refused(tmp_path):
    cells().write_h5ad(path := tmp_path / "cells.h5ad")
    with h5py.File(path, "r+") as file:
        file["obsp/connectivities/indices"][0] = 1 << 30
    with pytest.raises(InputError, match="valid AnnData"):
        read_graph(path)
    path.write_bytes(path.read_bytes()[:999])
    with pytest.raises(InputError, match="valid AnnData"):
        read_graph(path)
    h5py.File(path, "w").close()
    with pytest.raises(InputError, match=r"no \.h5ad"):
        read_graph(path)


def test_a_partition_may_be_a_node_attribute(give):
    network = nx.path_graph("cab")
    nx.set_node_attributes(network, {"c": "T", "b": "B"}, "kind")
    for source in (network, igraph.Graph.from_networkx(network), give(cells())):
        given = {"graph": read_graph(source), "beside_features": False, "warn": print, "graph_source": source}
        labels = keyed_by_node("kind", **given)
        assert (labels["c"], labels["b"], pd.isna(labels["a"])) == ("T", "B", True)
        assert keyed_by_node("kind.csv", **given) == "kind.csv"
        with pytest.raises(InputError, match=r"'knid', only .*'kind'"):
            keyed_by_node("knid", **given)


@pytest.mark.filterwarnings("ignore::qacrp_mpi.ClusteringWarning")
def test_attributes_reach_a_run():
    network = nx.barbell_graph(5, 0)
    nx.set_node_attributes(network, {node: node // 5 for node in network}, "side")
    result = cluster(network, truth="side", fixed="side", replicas=2, threads=1)
    assert result.summary["adjusted_mutual_information"] == pytest.approx(1)
