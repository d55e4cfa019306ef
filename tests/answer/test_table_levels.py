"""Levels and a given number of clusters, for a table with no network."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from sklearn.datasets import make_blobs, make_circles, make_moons
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.neighbors import NearestNeighbors

from qacrp_mpi import cluster, load, score
from qacrp_mpi.answer import neighbours
from qacrp_mpi.answer.table_levels import clean_cut
from qacrp_mpi.data.run import Inputs
from qacrp_mpi.run.inputs import problem_for

QUICK = {"replicas": 2, "sweeps": 4, "threads": 1}
MOONS, SIDES = make_moons(600, noise=0.06, random_state=0)
CURVED = {
    "moons": (MOONS, SIDES),
    "circles": make_circles(600, noise=0.04, factor=0.5, random_state=0),
    "beside useless categories": (
        pd.DataFrame(np.random.default_rng(0).choice(list("abc"), (600, 4))).assign(
            x=MOONS[:, 0], y=MOONS[:, 1]
        ),
        SIDES,
    ),
}


def levels(result):
    return [np.array(list(level.values())) for level in result.levels]


@pytest.mark.parametrize("shape", CURVED)
def test_curved_groups_are_a_level_and_the_answer_for_their_number(shape):
    cells, groups = CURVED[shape]
    found = levels(cluster(features=cells, **QUICK))
    assert ami(groups, found[0]) < 0.7
    assert ami(groups, found[-1]) > 0.97
    for finer, coarser in itertools.pairwise(found):
        assert len(set(zip(finer, coarser, strict=True))) == finer.max() + 1 > coarser.max() + 1
    given = cluster(features=cells, clusters=2, **QUICK)
    assert ami(groups, given.membership) > 0.97
    assert given.log_prob == pytest.approx(score(given, features=cells))
    assert 0.5 < min(given.probabilities.values()) < 1
    assert np.mean(list(given.probabilities.values())) > 0.99


def test_a_long_table_is_sampled_and_every_cluster_takes_part(monkeypatch):
    monkeypatch.setattr(neighbours, "_SAMPLE", 512)
    cells, groups = make_moons(2000, noise=0.05, random_state=0)
    cells[-1] = 4, -2
    found = levels(cluster(features=cells, **QUICK))
    assert np.bincount(found[0]).min() == 1
    assert found[-1].max() == 1
    assert ami(groups, found[-1]) > 0.97


@pytest.mark.parametrize(
    "blobs",
    [
        {"n_samples": 900, "centers": [(6 * x, 6 * y) for x in range(3) for y in range(3)]},
        {"n_samples": 1500, "centers": [(0, 0), (6, 0), (30, 0), (36, 0)]},
        {"n_samples": 100, "centers": 10, "n_features": 6, "cluster_std": 0.5},
        {"n_samples": 600, "centers": 6, "n_features": 20},
    ],
)
def test_separate_blobs_get_no_level(blobs):
    cells, groups = make_blobs(**blobs, random_state=1)
    (only,) = levels(cluster(features=cells, **QUICK))
    assert ami(groups, only) > 0.95


@pytest.mark.parametrize("kind", ["categories", "counts"])
def test_groups_of_groups_are_a_level_without_numbers_too(kind):
    random, groups = np.random.default_rng(0), np.arange(480) % 8
    values = np.column_stack([groups] * 5 + [groups // 4] * 5)
    values = np.where(random.random(values.shape) < 0.7, values, random.integers(8, size=values.shape))
    words = csr_array((values[:, :, None] == np.arange(8)).reshape(480, -1))
    found = levels(
        cluster(features=np.char.add("v", values.astype(str)) if kind == "categories" else words, **QUICK)
    )
    assert found[0].max() >= 7
    assert ami(groups // 4, found[-1]) > 0.9


@pytest.mark.parametrize(("outliers", "is_taken"), [(20, False), (200, True)])
def test_a_gap_that_only_sets_apart_outliers_is_no_clean_cut(outliers, is_taken):
    cells, groups = make_blobs([400, 400, outliers], centers=[(0, 0), (4, 0), (2, 15)], random_state=0)
    run = cluster(features=cells, **QUICK)._run
    problem = problem_for(Inputs(run.graph, run.features, "", None, None, None), run.settings)
    chosen = clean_cut(problem, run.progress.best, rival=(groups > 0).astype(np.int32))
    assert ami(groups == 2, chosen) > 0.999 if is_taken else chosen is None


def test_pinned_rows_stay_apart_at_every_level_and_in_a_cut():
    tips = [int(MOONS[:, 0].argmin()), int(np.where(SIDES == 0, MOONS[:, 0], 0).argmax())]
    fixed = dict(zip(tips, "ab", strict=True))
    for count in None, 2, 3:
        found = levels(cluster(features=MOONS, fixed=fixed, clusters=count, **QUICK))
        assert len(found) > 1 or count
        assert all(level[tips[0]] != level[tips[1]] for level in found)


def test_levels_reach_the_files_and_the_report(tmp_path):
    result = cluster(features=MOONS, output=tmp_path, **QUICK)
    assert load(tmp_path).levels == result.levels
    assert pd.read_csv(tmp_path / "levels.csv").iloc[:, -1].nunique() == result.summary["levels"][-1] == 2
    assert "levels" in result.figures(len(result.levels) - 1)


def test_the_neighbours_are_the_nearest_among_equal_distances_too():
    points = np.random.default_rng(0).integers(6, size=(3000, 4)) / 4
    nearest, squares = neighbours._nearest(points)
    assert squares == pytest.approx(NearestNeighbors(n_neighbors=15).fit(points).kneighbors()[0] ** 2)
    assert (nearest != np.arange(3000)[:, None]).all()
    assert (np.diff(nearest)[np.diff(squares) == 0] > 0).all()
