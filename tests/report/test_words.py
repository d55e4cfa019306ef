from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score

from qacrp_mpi.assessment.replicas import compare_replicas
from qacrp_mpi.assessment.summary import summarise
from qacrp_mpi.report.findings import certainty, findings
from qacrp_mpi.report.roles import profile_clusters
from qacrp_mpi.report.structure import measure
from qacrp_mpi.report.verdict import advice, verdict
from tests.report.runs import features_of, make_run, planted, sampled, two_triangles

AT_ODDS = [[0, 0, 0, 1, 1, 1], [0, 1, 0, 1, 0, 1], [0, 0, 1, 1, 2, 2]]


def opening(run):
    structure = measure(run)
    return " ".join(findings(structure, profile_clusters(structure, 10), summarise(run)))


def judgement(run):
    consensus = compare_replicas(run)
    return " ".join([verdict(run, consensus), *advice(run, consensus)])


@pytest.mark.parametrize(
    ("gain", "words"),
    [
        (122_582, "122,582.0 above that of a single cluster. Under the model, that is strong evidence"),
        (1, "weak evidence"),
        (-4, "4.0 below that of a single cluster: the model would rather leave"),
    ],
)
def test_the_gain_over_one_cluster_is_weighed(gain, words):
    text = opening(two_triangles(gain=gain))
    assert "2 clusters of 3 nodes each. Going by their links, they are both communities." in text
    assert words in text
    assert "The modularity is 0.357." in text


def test_a_count_of_roles_cannot_be_read_as_a_clusters_number():
    chances = [[0.5, 0, 0, 0], [0, 0, 0, 0.5], [0, 0, 0, 0.5], [0, 0, 0, 0]]
    text = opening(planted([10] * 4, chances, directed=True))
    assert "they make up one community, 2 sources and one sink." in text


def test_a_given_number_is_set_beside_the_free_answer():
    run = make_run([(0, 1)], [0, 0, 0], gain=0, clusters_given=1)
    answer = run.answer._replace(free_clusters=2, free_log_prob=-90.0)
    text = opening(replace(run, answer=answer))
    assert "Left free, the search found 2 clusters, with a log p that is 10.0 higher." in text
    assert "no division" not in text


def test_clusters_that_join_clear_pieces_are_not_called_chance():
    run = make_run(
        [], [0, 0, 0, 1, 1, 1], features=features_of(6, {"x": range(6)}), gain=-4, clusters_given=2
    )
    best = run.progress.best._replace(seating=np.array([0, 0, 1, 2, 2, 3], np.int32))
    answer = run.answer._replace(free_clusters=4, free_log_prob=-20.0)
    text = opening(replace(run, answer=answer, progress=replace(run.progress, best=best)))
    assert "join clear pieces" in text
    assert "would rather" not in text


def test_one_cluster_and_nodes_without_links_are_explained():
    text = opening(make_run([(0, 1)], [0, 0, 0], directed=True, links="out", gain=0))
    assert "stays in one cluster" in text
    assert "Nodes without out-links" in text
    assert "2 nodes, in cluster 0" in text


def test_certainty_counts_only_nodes_with_links():
    run = make_run([(0, 1)], [0, 0, 0], probability=[1, 0.5, 0.2])
    assert certainty(measure(run)).startswith("1 node (50% of those with links) has a probability below 90%")


def test_chains_are_judged_by_whether_they_met():
    apart = judgement(sampled(AT_ODDS[:2] * 2))
    assert "have not met: the adjusted mutual information is 1.00 between samples of one chain" in apart
    assert "--sweeps 32" in apart
    assert "--samples" not in apart
    assert "It takes two chains" in judgement(sampled(AT_ODDS[:2]))
    assert "--samples 200" in judgement(two_triangles())


def test_agreement_is_adjusted_mutual_information():
    consensus = compare_replicas(two_triangles(seatings=AT_ODDS))
    partitions = [*AT_ODDS, AT_ODDS[0]]
    expected = [[adjusted_mutual_info_score(one, other) for one in partitions] for other in partitions]
    np.testing.assert_allclose(consensus.agreement, expected, atol=1e-9)


def test_nodes_without_links_cause_no_disagreement():
    run = make_run([(0, 1), (2, 3)], [0, 0, 1, 1, 0], seatings=[[0, 0, 1, 1, 0], [0, 0, 1, 1, 2]])
    assert compare_replicas(run).between_replicas == 1


def test_a_long_ring_is_sampled_evenly():
    consensus = compare_replicas(two_triangles(seatings=AT_ODDS[:1] * 64))
    assert consensus.replicas.tolist() == list(range(0, 64, 4))


@pytest.mark.parametrize(
    ("options", "present", "absent"),
    [
        ({}, ["no evidence", "--seed 1"], "mutual information"),
        ({"method": "sa"}, ["no evidence", "--seed 1"], "--sweeps"),
        ({"seatings": AT_ODDS}, ["disagree", "--sweeps 30", "--replicas 6"], "--tau"),
        ({"seatings": AT_ODDS, "paper": True, "tau": 0.1}, ["--paper", "--tau auto"], "--resume"),
        ({"seatings": AT_ODDS, "method": "gibbs"}, ["never cools"], "--paper"),
        ({"seatings": AT_ODDS[:1]}, ["only one replica", "--seed 1"], "agree"),
        ({"seatings": AT_ODDS, "clusters_given": 2}, ["free search disagree"], "with the answer"),
        ({"method": "beam"}, ["Beam search"], "agree"),
        ({"seatings": [[-1] * 6] * 2, "finished": False}, ["cannot be compared yet", "--resume"], "agree"),
    ],
)
def test_advice_fits_the_run(options, present, absent):
    text = judgement(two_triangles(**options))
    assert [words for words in present if words not in text] == []
    assert absent not in text
