import json
from dataclasses import replace

import pytest

from qacrp_mpi.assessment.summary import describe, summarise
from qacrp_mpi.base.text import printable
from tests.report.runs import groups, make_run, two_triangles


def test_the_summary_is_plain_json():
    assert json.loads(json.dumps(summarise(two_triangles()))) == {
        "nodes": 6,
        "edges": 7,
        "directed": False,
        "weighted": False,
        "links": "both",
        "weights": None,
        "clusters": 2,
        "levels": [2],
        "modularity": pytest.approx(5 / 14),
        "warnings": [],
        "advice": [],
        "log_prob": -100.0,
        "one_cluster_log_prob": -150.0,
        "alpha": 1.0,
        "tau": 0.25,
        "model": "mixture",
        "parameters": {"tau": 0.25},
        "method": "qa",
        "paper": False,
        "gamma0": 2.5,
        "seed": 0,
        "replicas": 4,
        "ranks": 1,
        "sweeps": 5,
        "sweeps_done": 5,
        "finished": True,
        "seconds": 1.5,
        "version": "1.0.0",
        "nodes_without_links": 0,
        "clusters_of_nodes_without_links": [],
    }


def test_figures_that_json_cannot_hold_are_null():
    run = two_triangles(truth=groups([-1] * 6))
    summary = summarise(replace(run, answer=run.answer._replace(log_prob=float("-inf"))))
    assert json.loads(json.dumps(summary, allow_nan=False))["log_prob"] is None
    assert summary["adjusted_mutual_information"] is None


@pytest.mark.parametrize(
    ("directed", "links", "places", "line"),
    [
        (False, "out", {0: 1}, "no links  1 node, in cluster 0"),
        (True, "both", {0: 1}, "no links  1 node, in cluster 0"),
        (True, "out", {0: 1, 1: 2}, "no out-links  3 nodes: 2 in cluster 1, 1 in cluster 0"),
        (True, "in", {0: 3}, "no in-links  3 nodes, in cluster 0"),
    ],
)
def test_nodes_without_links_depend_on_the_links_that_are_read(directed, links, places, line):
    run = make_run([(0, 3), (1, 4)], [0, 0, 0, 1, 1], directed=directed, links=links)
    summary = summarise(run)
    assert summary["nodes_without_links"] == sum(places.values())
    assert {row["cluster"]: row["nodes"] for row in summary["clusters_of_nodes_without_links"]} == places
    assert line in describe(run)


def test_agreement_is_over_the_listed_nodes():
    run = two_triangles(truth=groups([1, 1, -1, 0, -1, 0], "x", "y"))
    assert summarise(run)["adjusted_mutual_information"] == 1.0
    assert "adjusted mutual information 1.000, normalized 1.000, over 4 nodes" in describe(run)


def test_fixed_groups_are_named_exactly_in_json_and_harmlessly_on_a_terminal():
    run = two_triangles(fixed=groups([-1, 1, -1, 0, 0, -1], "red\x1b[31m", "blue"))
    assert summarise(run)["fixed_groups"] == {"red\x1b[31m": 1, "blue": 0}
    assert r"red\x1b[31m is cluster 1, blue is cluster 0" in describe(run)


def test_the_description_of_a_plain_run():
    assert describe(two_triangles()).splitlines() == [
        "2 clusters in 6 nodes and 7 undirected edges",
        "  sizes  3, 3",
        "  log p  -100.000 (50.0 above one cluster)",
        "  alpha  1",
        "  tau    0.25 (learned)",
    ]


@pytest.mark.parametrize(("done", "words"), [(2, "after 2 of 5 sweeps"), (0, "before the first sweep")])
def test_an_unfinished_run_says_so(done, words):
    text = describe(two_triangles(finished=False, sweeps_done=done, gain=-3))
    assert f"Stopped early, {words}" in text
    assert "3.0 below one cluster" in text


@pytest.mark.parametrize(("gain", "words"), [(0, "no better"), (-0.01, "no better"), (0.01, "barely above")])
def test_a_gain_that_rounds_to_nothing_is_put_in_words(gain, words):
    assert f"-100.000 ({words}" in describe(two_triangles(gain=gain))


def test_no_zero_has_a_minus_sign():
    run = two_triangles()
    assert "log p  0.000" in describe(replace(run, answer=run.answer._replace(log_prob=-1e-9)))


def test_a_thousand_clusters_stay_short():
    text = describe(make_run([], range(1000)))
    assert "and 988 more" in text
    assert "996 in 996 others" in text
    assert max(map(len, text.splitlines())) < 120


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("東京 Zoë\u00a0می\u200cروم", "東京 Zoë\u00a0می\u200cروم"),
        ("a\r\nb\t\x00\x7f\x9b", r"a\r\nb\t\x00\x7f\x9b"),
        ("\u202eabc\u2028\udc80", r"\u202eabc\u2028\udc80"),
        ((1, "a"), "(1, 'a')"),
    ],
)
def test_printable_keeps_writing_and_escapes_commands(value, shown):
    assert printable(value) == shown
