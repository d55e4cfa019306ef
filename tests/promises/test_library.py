"""A program written for release 1.0.0: every public name, attribute and keyword. It passes there too."""

import datetime
import json
import logging
import pickle
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qacrp_mpi
from qacrp_mpi import InputError, Result, cluster, load, score
from tests.processes import mpiexec, run

LEFT, RIGHT = set(range(8)), set(range(8, 14))
# log p of LEFT and RIGHT as that release gives it: with τ = 0.1, with α and τ learned, and of in-links.
LOG_PROB, LEARNED, IN_LINKS = -236.07580611093414, -231.66512140312443, -129.4314418175319
QUICK = {"replicas": 2, "sweeps": 2}
TWO_RANKS = """
import networkx, qacrp_mpi
from mpi4py import MPI
result = qacrp_mpi.cluster(networkx.complete_bipartite_graph(8, 6), comm=MPI.COMM_WORLD, sweeps=2)
assert [result.summary[key] for key in ("ranks", "replicas", "clusters")] == [2, 2, 2]
"""


@pytest.fixture(scope="module")
def graph():
    return nx.complete_bipartite_graph(8, 6)


def test_the_names():
    assert {"InputError", "Result", "__version__", "cluster", "load", "score"} <= set(qacrp_mpi.__all__)
    assert int(qacrp_mpi.__version__.split(".")[0]) >= 1
    assert issubclass(InputError, ValueError)


def test_every_attribute_of_a_result(graph):
    result = cluster(graph=graph, comm=None, tau=0.1, **QUICK)
    assert isinstance(result, Result)
    assert result.labels == {node: int(node in RIGHT) for node in graph}
    assert json.loads(json.dumps(result.labels))["13"] == 1
    assert result.communities == [LEFT, RIGHT]
    assert dict(result.probabilities) == pytest.approx(dict.fromkeys(graph, 1), abs=0.01)
    assert result.block_matrix.tolist() == [[0, 48], [48, 0]]
    assert (result.alpha, result.tau, result.finished, result.directory) == (1, 0.1, True, None)
    assert result.log_prob == result.summary["log_prob"] == pytest.approx(LOG_PROB)
    frame = result.to_frame()
    assert list(frame.columns) == ["node", "cluster", "probability"]
    assert dict(zip(frame["node"], frame["cluster"], strict=True)) == result.labels
    figures = {"network", "adjacency", "blocks", "sizes", "certainty", "trace", "replicas"}
    assert figures <= result.figures().keys()
    assert all("2 clusters" in text for text in (repr(result), str(result), result._repr_html_()))
    assert pickle.loads(pickle.dumps(result)).labels == result.labels
    with pytest.raises(AttributeError):
        result.tau = 1
    with pytest.raises(TypeError):
        result.labels[0] = 1


@pytest.mark.parametrize(
    "form",
    [nx.to_scipy_sparse_array, nx.to_pandas_edgelist, lambda g: np.array(g.edges), lambda g: list(g.edges)],
    ids=["sparse", "frame", "array", "list"],
)
def test_every_form_of_a_graph(form, graph):
    assert cluster(form(graph), **QUICK).communities == [LEFT, RIGHT]


@pytest.mark.parametrize(
    "options",
    [
        *({"method": method} for method in ("qa", "sa", "gibbs", "beam")),
        *({"schedule": schedule, "beta0": 2} for schedule in ("sqrt", "log", "linear")),
        *({"directed": True, "links": links} for links in ("out", "in", "both")),
        {"paper": True, "sweeps": 20},
        {"gamma0": 3.0, "seed": 5, "replicas": 3, "threads": 2},
        {"gamma0": "auto", "tau": "auto", "alpha": "auto", "undirected": True},
        {"method": "beam", "beam_width": 3, "alpha": 0.5, "tau": 0.2},
        {"time_limit": datetime.timedelta(hours=1), "sweeps": 0},
        {"time_limit": "1-00:00:00"},
    ],
    ids=str,
)
def test_the_keywords_of_the_model_and_the_search(options, graph):
    given = options if options.get("method") == "beam" else QUICK | options
    result = cluster(list(graph.to_directed().edges), **given)
    assert result.communities == [LEFT, RIGHT]
    summary = result.summary
    assert all(summary[key] == value for key, value in given.items() if key in summary and value != "auto")


def test_the_keywords_of_a_file(tmp_path, caplog):
    caplog.set_level(logging.INFO, "qacrp_mpi")
    path = tmp_path / "links.txt"
    path.write_bytes("n;p;q\n2;Łoś;1\n3;1;1\n".encode("cp1250"))
    options = {
        "format": "edges",
        "columns": "p,q,n",
        "encoding": "cp1250",
        "weighted": True,
        "bipartite": True,
    }
    result = cluster(path, **options, **QUICK)
    assert set(result.labels) == {"left:Łoś", "left:1", "right:1"}
    assert result.block_matrix.sum() == 10
    assert "3 nodes" in caplog.text
    assert score(str(path), result.labels, tau=result.tau, **options) == pytest.approx(result.log_prob)


def test_known_groups(graph):
    truth = pd.Series({node: node in LEFT for node in graph})
    result = cluster(graph, init=[set(graph)], fixed={0: "left", 13: "right"}, truth=truth, **QUICK)
    assert result.summary["fixed_groups"] == {"left": 0, "right": 1}
    assert result.summary["adjusted_mutual_information"] == pytest.approx(1)


def test_score_gives_the_same_numbers(graph):
    assert score(graph=graph, labels=[LEFT, RIGHT], tau=0.1) == pytest.approx(LOG_PROB)
    assert score(graph, [LEFT, RIGHT], paper=True) == pytest.approx(LOG_PROB)
    assert score(graph, [LEFT, RIGHT], tau="auto", alpha="auto", undirected=True) == pytest.approx(LEARNED)
    assert score(list(graph.edges), [LEFT, RIGHT], directed=True, links="in", tau=1) == pytest.approx(
        IN_LINKS
    )


def test_storing_resuming_and_loading(tmp_path):
    graph = nx.relabel_nodes(nx.complete_bipartite_graph(8, 6), {0: "=1+1", 1: (2, "b")})
    stopped = cluster(graph, output=tmp_path, time_limit=0, checkpoint_every=0, **QUICK)
    assert (stopped.finished, load(directory=tmp_path).finished) == (False, False)
    with pytest.raises(InputError, match="resume"):
        cluster(graph, output=tmp_path, **QUICK)
    result = cluster(graph, output=tmp_path, resume=True, **QUICK)
    assert result.finished
    assert result.directory == Path(tmp_path)
    assert load(str(tmp_path)).labels == result.labels
    assert "\n'=1+1," in (tmp_path / "clusters.csv").read_text()
    cluster(graph, output=str(tmp_path), overwrite=True, raw_ids=True, **QUICK)
    assert "\n=1+1," in (tmp_path / "clusters.csv").read_text()


def test_bad_input(graph, tmp_path):
    for call in (lambda: cluster(graph, tau=-1), lambda: score(graph, [LEFT]), lambda: load(tmp_path)):
        with pytest.raises(InputError):
            call()
    with pytest.raises(TypeError):
        cluster(graph, no_such_option=1)


def test_a_communicator():
    run(*mpiexec(2), sys.executable, "-c", TWO_RANKS).expect(0)
