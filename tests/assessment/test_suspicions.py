import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from qacrp_mpi import cluster
from qacrp_mpi.assessment.suspicions import suspicions
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.options import Options, described
from tests.report.runs import make_run, two_triangles

BRIEF = {"replicas": 3, "sweeps": 3, "threads": 1}
GRAPH = planted_graph([40] * 3, range(3), edges=900, noise=0.2, directed=False, seed=0)[0]
NOISE = planted_graph([120], [0], edges=900, noise=1, directed=False, seed=0)[0]
SCORES = replace(GRAPH, weight=np.random.default_rng(0).integers(400, 1000, len(GRAPH.source)).astype(float))
AT_ODDS = [[0, 0, 0, 1, 1, 1], [0, 1, 0, 1, 0, 1], [0, 0, 1, 1, 2, 2]]


def warnings_of(graph, **options):
    texts = cluster(graph, **BRIEF, **options).summary["warnings"]
    assert {name.replace("-", "_") for name in re.findall(r"--([a-z-]+)", " ".join(texts))} <= set(
        described(Options)
    )
    return texts


@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (GRAPH, {}),
        (GRAPH, {"method": "gibbs"}),
        (GRAPH, {"clusters": 1}),
        (GRAPH, {"clusters": 2}),
        (SCORES, {"weights": "auto"}),
        (nx.disjoint_union(nx.barbell_graph(10, 0), nx.empty_graph(500)), {}),
    ],
)
def test_a_healthy_run_has_no_warning(graph, options):
    assert warnings_of(graph, **options) == []


def test_scores_taken_as_counts_leave_every_node_alone():
    (text,) = warnings_of(SCORES, weighted=True)
    assert "alone" in text
    assert "--weights auto" in text


def test_noise_is_one_cluster_and_nothing_else_is_said():
    (text,) = warnings_of(NOISE)
    assert "one cluster" in text
    assert "--clusters" in text


def test_clusters_forced_on_noise_have_little_evidence():
    (text,) = warnings_of(NOISE, clusters=3)
    assert "little evidence" in text
    assert "--clusters" not in text


def test_a_small_lead_over_one_cluster():
    (text,) = suspicions(two_triangles(gain=2.5))
    assert "only 2.5 above" in text


def test_replicas_at_odds():
    (text,) = suspicions(two_triangles(seatings=AT_ODDS))
    assert "disagree" in text
    assert "--sweeps 30" in text
    assert suspicions(two_triangles(seatings=AT_ODDS, finished=False)) == []


def test_advice_names_only_what_the_run_did_not_do():
    run = make_run([(0, 1), (1, 2)], [0, 0, 0], directed=True, links="out", tau=5.0)
    assert "Try --links both; or --tau auto" in suspicions(run)[0]
    assert "--tau" not in suspicions(make_run([(0, 1), (1, 2)], [0, 0, 0]))[0]
