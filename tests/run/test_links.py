"""Link scores, judged on edges that the run never saw."""

import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics import roc_auc_score

from qacrp_mpi import ClusteringWarning, InputError, cluster, load
from qacrp_mpi.answer import links as scoring
from qacrp_mpi.answer.closeness import Walks
from qacrp_mpi.answer.pairs import Pairs
from qacrp_mpi.answer.rates import Rates
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.run import links
from tests.processes import ROOT

QUICK = {"replicas": 1, "sweeps": 1}


@pytest.fixture(autouse=True)
def few_folds(monkeypatch):
    monkeypatch.setattr(scoring, "_MOST_FOLDS", 2)


def held_out(graph, **options):
    """A run that lacks every tenth edge, and the AUC of its scores for those."""
    edges, absent = sorted(graph.edges), sorted(nx.non_edges(graph))[::7]
    hidden = [edges[at] for at in np.random.default_rng(0).permutation(len(edges))[::10]]
    rest = graph.copy()
    rest.remove_edges_from(hidden)
    result = cluster(rest, **QUICK, **options)
    return result, roc_auc_score([1] * len(hidden) + [0] * len(absent), result.link_scores(hidden + absent))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("directed", [False, True])
def test_a_models_rates_add_up_to_the_edges_and_follow_the_groups(model, directed):
    graph, groups = planted_graph([40] * 4, range(4), edges=2400, noise=0.1, directed=directed, seed=1)
    run = cluster(graph, model=model, **QUICK)._run
    source, target = np.nonzero(~np.eye(160, dtype=bool))
    rates = Rates(run.graph, run.settings, run.progress.best).of(source, target)
    assert rates.sum() == pytest.approx(len(graph.source) * (2 - directed), rel=0.1)
    inside = groups[source] == groups[target]
    assert rates[inside].mean() > 10 * rates[~inside].mean()


@pytest.mark.parametrize(
    ("graph", "least", "most"),
    [
        (nx.random_geometric_graph(250, 0.13, seed=1), 0.95, 1),
        (nx.planted_partition_graph(6, 30, 0.3, 0.01, seed=1, directed=True), 0.8, 0.92),
        (nx.gnm_random_graph(300, 3000, seed=1), 0.44, 0.56),
    ],
    ids=["geometric", "directed", "random"],
)
def test_the_scores_own_auc_is_what_they_reach_on_new_edges(graph, least, most):
    result, reached = held_out(graph)
    assert least < reached < most
    assert result.missing_links(1).auc == pytest.approx(reached, abs=0.06)


@pytest.mark.parametrize("kind", ["numbers", "categories", "words"])
def test_features_tell_what_sparse_links_cannot(kind):
    graph, groups = nx.planted_partition_graph(20, 20, 0.1, 0.0005, seed=1), np.arange(400) // 20
    features = {
        "numbers": np.random.default_rng(0).normal(groups, 0.1)[:, None],
        "categories": pd.DataFrame({"town": [f"t{group}" for group in groups]}),
        "words": sparse.csr_array(np.eye(20)[groups]),
    }[kind]
    assert held_out(graph, features=features)[1] > held_out(graph)[1] + 0.1


def test_the_list_is_the_best_of_the_absent_pairs_in_the_users_nodes():
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda node: (node % 3, f"n{node}"))
    graph.add_node("alone")
    result, absent = cluster(graph, **QUICK), list(nx.non_edges(graph))
    every, best = result.missing_links(10**6), result.missing_links(20)
    assert sorted(map(sorted, ([str(a), str(b)] for a, b, _ in every))) == sorted(
        sorted(map(str, p)) for p in absent
    )
    assert best == every[:20]
    assert [score for *_, score in every] == sorted(result.link_scores(absent), reverse=True)
    assert result.link_scores([pair[::-1] for pair in absent]).tolist() == result.link_scores(absent).tolist()
    assert 0 < every[-1][2] < every[0][2] < 1
    assert (result.missing_links(0), result.link_scores([]).shape) == ([], (0,))


def test_on_a_large_graph_few_pairs_are_weighed_and_the_best_are_among_them(monkeypatch):
    result = cluster(nx.powerlaw_cluster_graph(420, 4, 0.7, seed=1), **QUICK)
    exact, weighed, real = result.missing_links(50), [], scoring.Predictor.scores
    for name, value in {"_ALL_UP_TO": 0, "_CANDIDATES": 1000, "_HUBS": 20}.items():
        monkeypatch.setattr(scoring, name, value)
    monkeypatch.setattr(
        scoring.Predictor, "scores", lambda self, keys: weighed.extend(keys) or real(self, keys)
    )
    assert len(set(result.missing_links(50)) & set(exact)) >= 45
    assert len(weighed) < 4000


@pytest.mark.parametrize("steps", [2, 3])
def test_walks_end_as_often_as_the_odds_assume(steps):
    random = np.random.default_rng(0)
    walks = Walks(read_graph(nx.krackhardt_kite_graph()), random)
    source, target = walks.draw(400_000, steps, random)
    expected = walks.columns(*np.divmod(np.arange(100), 10))[steps - 2] / walks.degree.sum()
    assert np.bincount(10 * source + target, minlength=100) / 400_000 == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("form", ["named", "directed", "plain"])
def test_links_of_a_two_sided_graph_cross(form):
    random = np.random.default_rng(0)
    edges = sorted(
        {(user, 3 * random.integers(8) + user % 3) for user in range(60) for _ in range(6)} | {(0, 1), (0, 2)}
    )
    if form == "named":
        result = cluster(edges, bipartite=True, **QUICK)
        assert result.link_scores([(0, 1)]) == result.link_scores([("left:0", "right:1")])
    else:
        result = cluster([(f"l{a}", f"right{b}") for a, b in edges], directed=form == "directed", **QUICK)
    every = result.missing_links(10**6)
    assert len(every) == 60 * 24 - len(edges)
    assert {source[0] + target[0] for source, target, _ in every} in (
        {"lr"},
        {"rl"} if form == "plain" else (),
    )
    assert every.auc > 0.8


def test_a_tree_is_not_taken_for_two_sided():
    assert Pairs(read_graph(nx.balanced_tree(2, 4))).absent_count == 31 * 30 // 2 - 30


def test_typed_and_weighted_links_get_their_likeliest_type():
    graph = nx.planted_partition_graph(2, 25, 0.6, 0.3, seed=1)
    kind = lambda a, b: "kin" if a // 25 == b // 25 else "trade"  # noqa: E731
    frame = pd.DataFrame(
        [(a, b, kind(a, b), 0.1 + a % 3) for a, b in graph.edges],
        columns=["source", "target", "kind", "weight"],
    )
    found = cluster(frame, relation="kind", weights="auto", **QUICK).missing_links(10**6)
    assert [relation for *_, relation in found] == [kind(a, b) for a, b, *_ in found]
    assert len(found) == 50 * 49 // 2 - len(frame)


@pytest.mark.parametrize("graph", [nx.path_graph(3), nx.complete_graph(12), nx.Graph([(0, 0), (1, 1)])])
def test_a_graph_with_nothing_to_hide_gets_untested_scores(graph):
    result = cluster(graph, **QUICK)
    with pytest.warns(ClusteringWarning, match="untested"):
        found = result.missing_links(5)
    assert (found.auc, len(found)) == (None, len(list(nx.non_edges(graph))))
    assert 0 < result.link_scores([(0, 1)])[0] < 1


def test_no_fit_sees_the_edges_that_test_it_nor_the_start(monkeypatch):
    seen, real = [], links.fitted_rates
    monkeypatch.setattr(
        links, "fitted_rates", lambda inputs, *rest: seen.append(inputs) or real(inputs, *rest)
    )
    graph = nx.gnm_random_graph(60, 300, seed=1)
    cluster(graph, model="communities", init=[set(graph)], **QUICK).missing_links(1)
    tested, *taught = ({*zip(each.graph.source, each.graph.target, strict=True)} for each in seen)
    assert (len(tested), [len(edges) for edges in taught]) == (270, [243, 243])
    assert all(edges < tested for edges in taught)
    assert {each.init for each in seen} == {None}


@pytest.mark.parametrize(
    "sample", sorted((ROOT / "tests/promises/samples").rglob("*finished.h5")), ids=lambda path: path.stem
)
def test_stored_runs_of_earlier_releases(sample, tmp_path):
    shutil.copy(sample, tmp_path / "run.h5")
    result = load(tmp_path)
    if not len(result._run.graph.source):
        with pytest.raises(InputError, match="no edges"):
            result.missing_links(3)
    else:
        found = result.missing_links(3)
        assert len(found) == 3
        assert found.auc > 0.55


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([(0, 1), (0, "nobody")], "item 1: the graph has no node 'nobody'"),
        ((0, 1), r"expected \(source, target\)"),
        (["01"], r"expected \(source, target\)"),
        ([([], 1)], "not hashable"),
        (7, "should be a list"),
    ],
)
def test_bad_pairs_are_named(pairs, message):
    with pytest.raises(InputError, match=message):
        cluster(nx.path_graph(3), **QUICK).link_scores(pairs)


@pytest.mark.parametrize("count", [-1, 2.5, "3", True])
def test_a_bad_count_is_refused(count):
    with pytest.raises(InputError, match="whole number"):
        cluster(nx.path_graph(3), **QUICK).missing_links(count)


def test_names_like_those_of_two_sides_do_not_make_them():
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda node: f"{('left', 'right')[node > 16]}:{node}")
    assert cluster(graph, **QUICK).link_scores([("left:1", "left:4")])[0] > 0
