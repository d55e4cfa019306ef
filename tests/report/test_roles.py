import networkx as nx
import numpy as np
import pytest

from qacrp_mpi.report.roles import profile_clusters
from qacrp_mpi.report.structure import measure
from qacrp_mpi.report.tables import cluster_rows, uncertain_rows
from qacrp_mpi.result import Result
from tests.report.runs import groups, make_run, planted, two_triangles


def roles(run):
    return [profile.role for profile in profile_clusters(measure(run), 100)]


@pytest.mark.parametrize(
    ("sizes", "chances", "directed", "expected"),
    [
        ([40, 30], [[0.4, 0.02], [0.02, 0.4]], False, ["community"] * 2),
        ([200, 10], [[0.2, 0.002], [0.002, 0.9]], False, ["community"] * 2),
        ([40, 30], [[0.01, 0.4], [0.4, 0.01]], False, ["one side"] * 2),
        ([40, 30], [[0.01, 0.4], [0.4, 0.01]], True, ["one side"] * 2),
        ([30] * 3, [[0.01, 0.4, 0], [0.01, 0.01, 0.4], [0, 0.01, 0.01]], True, ["source", "relay", "sink"]),
        ([80, 15], [[0.01, 0.2], [0.2, 0.9]], False, ["periphery", "core"]),
        ([40, 40], [[0.3, 0.3], [0.3, 0.3]], False, ["mixed"] * 2),
        ([40, 5], [[0.3, 0], [0, 0]], False, ["whole network", "unlinked"]),
    ],
)
def test_planted_roles_are_recognised(sizes, chances, directed, expected):
    assert roles(planted(sizes, chances, directed=directed)) == expected


def test_unconnected_pairs_in_one_cluster_are_no_community():
    edges = [(0, 1), (2, 3), (4, 5), (6, 7), (8, 9), (9, 10), (8, 10)]
    assert roles(make_run(edges, [0] * 8 + [1] * 3)) == ["fragments", "community"]


def test_single_nodes_are_not_sides():
    assert roles(make_run(list(nx.cycle_graph(6).edges), range(6))) == ["single node"] * 6
    assert roles(make_run(list(nx.star_graph(5).edges), [1, 0, 0, 0, 0, 0])) == ["periphery", "core"]


def test_uncertain_nodes_that_tie_share_a_row():
    run = make_run(list(nx.star_graph(4).edges), [1, 0, 0, 0, 0], probability=[0.5, 0.7, 0.5, 0.5, 0.5])
    assert [(row.node, row.alike) for row in uncertain_rows(measure(run))] == [(2, 2), (0, 0), (1, 0)]


def test_shares_follow_direction_and_weight():
    run = make_run([(0, 1), (0, 2), (3, 1)], [0, 0, 1, 2], directed=True, weight=[1, 3, 4])
    profile = profile_clusters(measure(run), 1)[0]
    assert profile.sends == [(1, 0.75), (0, 0.25)]
    assert profile.receives == [(2, 0.8), (0, 0.2)]
    assert profile.inside == pytest.approx(2 / 9)


@pytest.mark.parametrize("directed", [False, True])
def test_the_report_and_the_result_count_the_same_blocks(directed):
    run = make_run([(0, 0), (0, 1), (2, 1)], [0, 0, 1], directed=directed, weight=[0.5, 2, 3])
    np.testing.assert_array_equal(measure(run).blocks.toarray(), Result(run).block_matrix)


def test_a_clusters_row_names_its_hubs_and_its_known_group():
    structure = measure(
        two_triangles(
            nodes="abcxyz",
            truth=groups([1, 1, 0, -1, -1, -1], "p", "q"),
            fixed=groups([-1] * 5 + [0], "seed"),
        )
    )
    first, second = cluster_rows(structure, 2)
    assert (first.members, first.known, first.pinned) == (["c", "a", "b"], ("q", 2 / 3), [])
    assert (second.members, second.known, second.pinned) == (["x", "y", "z"], None, ["seed"])


def test_the_least_certain_come_first_and_nodes_without_links_are_left_out():
    run = make_run([(0, 1), (1, 3), (3, 4)], [0, 0, 0, 1, 1], probability=[1, 0.8, 0.1, 0.6, 0.999])
    rows = uncertain_rows(measure(run))
    assert [(row.node, row.cluster, row.probability, row.degree) for row in rows] == [
        (3, 1, 0.6, 2),
        (1, 0, 0.8, 2),
    ]
    assert rows[0].neighbours == [(0, 0.5), (1, 0.5)]
