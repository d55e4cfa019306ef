"""Hidden edges judge the models, and nothing that was hidden helps one."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from qacrp_mpi import InputError, validate
from qacrp_mpi.answer.pairs import Pairs
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.reading.graphs import read_graph
from tests.processes import launched, run

QUICK = {"replicas": 1, "sweeps": 1}
NOISE = {
    "uniform": nx.gnm_random_graph(200, 1200, seed=1),
    "directed": nx.gnm_random_graph(150, 1200, seed=1, directed=True),
}


@pytest.mark.parametrize("name", NOISE)
def test_on_a_random_graph_every_model_scores_as_degrees_do(name):
    figures = validate(NOISE[name], **QUICK)
    assert set(figures) == {*MODELS, "degrees"}
    assert figures["degrees"]["auc"] == pytest.approx(0.5, abs=0.04)
    for model in MODELS:
        assert figures[model]["auc"] == pytest.approx(figures["degrees"]["auc"], abs=0.03)
    assert "No model beats degrees alone" in str(figures)


@pytest.mark.parametrize(
    "graph",
    [nx.random_regular_graph(8, 150, seed=1), nx.barabasi_albert_graph(300, 3, seed=1)],
    ids=["even", "uneven"],
)
def test_degrees_of_any_kind_are_no_sign_of_groups(graph):
    assert "No model beats degrees alone" in str(validate(graph, **QUICK))


def test_a_leak_would_show_on_a_random_graph(monkeypatch):
    monkeypatch.setattr(Pairs, "without", lambda self, hidden: self)
    assert validate(NOISE["uniform"], model="mixture", **QUICK)["mixture"]["auc"] > 0.56


def test_a_hidden_pair_loses_every_type_and_weight():
    rows = [(a, b, kind, 1 + a) for a, b in NOISE["uniform"].edges for kind in "xy"]
    frame = pd.DataFrame(rows, columns=["source", "target", "kind", "weight"])
    pairs = Pairs(read_graph(frame, relation="kind", weighted=True))
    folds = pairs.folds(5, np.random.default_rng(0))
    rest = pairs.without(folds[0])
    assert len(np.unique(folds)) == 600
    assert set(rest.linked) == set(pairs.linked) - set(folds[0])
    assert len(rest.graph.weight) == len(rest.graph.relation) == 2 * 1080


def test_groups_that_avoid_themselves_count_against_communities():
    chances = 0.02 + 0.4 * np.eye(4)[[1, 0, 3, 2]]
    figures = validate(nx.stochastic_block_model([25] * 4, chances, seed=1), **QUICK)
    for model in ("mixture", "blocks", "irm"):
        assert {"communities", "degrees"} <= set(figures[model]["beats"])
        assert figures[model]["clusters"] == 4
    assert "its lead over communities is more than noise" in str(figures)


@pytest.mark.parametrize("telling", [True, False])
def test_it_says_whether_the_features_help(telling):
    graph, groups = nx.planted_partition_graph(8, 40, 0.06, 0.002, seed=1), np.arange(320) // 40
    towns = groups if telling else np.random.default_rng(0).permutation(groups)
    features = pd.DataFrame({"town": [f"t{town}" for town in towns]})
    features["age"] = np.random.default_rng(1).normal(10 * towns)
    figures = validate(graph, features=features, model="mixture", **QUICK)
    assert ("The features help under mixture" in str(figures)) == telling
    assert (figures["mixture"]["auc"] > figures["mixture"]["auc_without_features"] + 0.05) == telling


def test_weights_are_judged_and_leave_out_the_model_that_refuses_them():
    graph = nx.gnm_random_graph(50, 300, seed=1)
    nx.set_edge_attributes(graph, {(a, b): 1 + (a + b) % 3 for a, b in graph.edges}, "weight")
    figures = validate(graph, weights="auto", **QUICK)
    assert set(figures) == {*MODELS, "degrees"} - {"irm"}
    assert "without weights" in str(figures)
    with pytest.raises(InputError, match="weights have no meaning"):
        validate(graph, weights="auto", model="irm")


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.path_graph(9), "needs 30 linked pairs"),
        (nx.complete_graph(12), "every pair"),
        (None, "needs a graph"),
    ],
)
def test_what_cannot_be_validated_is_refused(graph, message):
    with pytest.raises(InputError, match=message):
        validate(graph)


def test_no_partition_is_taken_since_it_may_have_seen_every_edge():
    with pytest.raises(TypeError, match="init"):
        validate(NOISE["uniform"], init=[set(range(200))])


def test_the_figures_are_the_same_on_any_ranks(graph_file):
    ended = run(*launched(3), "validate", graph_file, "--model", "mixture", "--seed", "3").expect(0)
    assert ended.out == f"{validate(graph_file, model='mixture', seed=3)}\n"
