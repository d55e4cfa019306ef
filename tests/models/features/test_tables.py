"""What users' tables do to the clusters: through `cluster`, on data whose groups are known."""

import logging
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from sklearn.datasets import load_iris, load_wine, make_blobs
from sklearn.metrics import adjusted_mutual_info_score as ami

from qacrp_mpi import InputError, cluster, score
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.models.features.numbers import prepared
from qacrp_mpi.models.features.scales import scales_of, units_of

QUICK = {"replicas": 2, "sweeps": 4, "threads": 1}
BLOBS, GROUPS = make_blobs(300, 4, centers=4, random_state=1)


def clusters(features, graph=None, **options):
    return cluster(graph, features=features, **QUICK | options).membership


def with_gaps(cells, share):
    return np.where(np.random.default_rng(0).random(cells.shape) < share, np.nan, cells)


def words(random, topics, groups):
    """Some words are far more common than others."""
    common = 1 / np.arange(1, 201)
    frequencies = random.dirichlet(100 * common / common.sum(), topics)
    return csr_array(np.array([random.multinomial(40, frequencies[group % topics]) for group in groups]))


SHAPES = {
    "slanted": lambda random: BLOBS @ random.normal(size=(4, 4)),
    "skewed": lambda random: np.exp(BLOBS / 2),
    "rounded": lambda random: np.rint(BLOBS / 3),
    "collinear": lambda random: np.column_stack([BLOBS, BLOBS @ random.normal(size=(4, 3))]),
    "one wild cell": lambda random: np.where(np.arange(1200).reshape(300, 4) == 7, 1e300, BLOBS),
    "with gaps": lambda random: with_gaps(BLOBS, 0.1),
    "wider than long": lambda random: random.normal(size=(4, 400))[GROUPS] + random.normal(0, 2, (300, 400)),
    "wide with gaps": lambda random: with_gaps(random.normal(random.normal(size=(4, 100))[GROUPS]), 0.3),
    "categories": lambda random: (
        np.where(random.random((300, 12)) < 0.75, GROUPS[:, None], random.integers(4, size=(300, 12)))
        .astype(str)
        .astype(object)
        + "th"
    ),
    "words": lambda random: words(random, 4, GROUPS),
}
NOISE = {
    "normal": lambda random: random.normal(size=(300, 4)),
    "correlated": lambda random: random.normal(size=(300, 6)) @ random.normal(size=(6, 6)),
    "skewed": lambda random: random.lognormal(size=(300, 3)),
    "ratings": lambda random: random.integers(1, 6, (300, 4)),
    "half zeros": lambda random: random.exponential(size=(300, 3)) * random.integers(2, size=(300, 3)),
    "with gaps": lambda random: with_gaps(random.normal(size=(300, 4)), 0.4),
    "categories": lambda random: random.choice(["a", "b", "c"], (300, 5), p=[0.8, 0.15, 0.05]),
    "words": lambda random: words(random, 1, GROUPS),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_groups_are_found_in_any_shape(shape):
    found = clusters(SHAPES[shape](np.random.default_rng(0)))
    assert ami(GROUPS, found) > 0.9
    assert np.count_nonzero(np.bincount(found) > 4) == 4  # a few outlying rows may score higher apart


@pytest.mark.parametrize("kind", NOISE)
def test_noise_is_one_cluster(kind):
    assert not clusters(NOISE[kind](np.random.default_rng(0))).any()


def test_heavy_tails_shed_only_a_few_rows():
    assert np.bincount(clusters(np.random.default_rng(0).standard_t(2, (300, 3))))[0] > 270


@pytest.mark.parametrize(("load", "least"), [(load_iris, 0.7), (load_wine, 0.85)])
def test_known_tables(load, least):
    cells, groups = load(return_X_y=True)
    assert ami(groups, clusters(cells)) >= least


@pytest.mark.parametrize(
    "cells", [[[1.0], [2.0], [4.0]], [[1, 5], [2, np.nan], [3, 6], [np.nan, 9]], np.eye(3, 80)]
)
def test_the_smallest_tables_are_clustered(cells):
    assert len(clusters(np.array(cells))) == len(cells)


@pytest.mark.parametrize("shape", ["rounded", "skewed", "with gaps", "wide with gaps"])
def test_units_and_the_order_of_columns_change_no_digit(shape):
    random = np.random.default_rng(0)
    cells = SHAPES[shape](random)
    width = cells.shape[1]
    changed = (cells + random.normal(0, 30, width)) * random.choice([-1e-9, 2.54, 1e12], width)
    names = list(map(str, range(width)))
    points = prepared(changed[:, random.permutation(width)], names).points
    assert np.array_equal(prepared(cells, names).points, points)


def test_blas_threads_change_no_digit(monkeypatch):
    program = (
        "import numpy, zlib; from qacrp_mpi.models.features.numbers import prepared;"
        "print(zlib.crc32(prepared(numpy.random.default_rng(0).normal(size=(900, 300)), 'x' * 300).points))"
    )
    sums = set()
    for threads in "14":
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
        sums.add(subprocess.check_output([sys.executable, "-c", program], timeout=120))
    assert len(sums) == 1


def test_the_user_hears_what_was_done_to_the_numbers(caplog):
    cells = with_gaps(SHAPES["wider than long"](np.random.default_rng(0))[:, :80], 0.01)
    table = pd.DataFrame(cells).assign(income=np.exp(3 * cells[:, 0]), stars=GROUPS, member=GROUPS % 2)
    with caplog.at_level(logging.INFO, "qacrp_mpi"):
        clusters(table, network(0.3)[0])
    for words in ("principal components", "missing numbers", "scale: 'income'", "'stars'", "'member'"):
        assert words in caplog.text


def network(noise):
    graph, groups = planted_graph([75] * 4, range(4), edges=2000, noise=noise, directed=False, seed=0)
    links = csr_array((np.ones(len(graph.source)), (graph.source, graph.target)), (300, 300))
    return links + links.T, groups


def mixed(numbers, categories):
    return pd.DataFrame(numbers).join(pd.DataFrame(categories).add_prefix("kind ").astype("category"))


def test_useless_features_leave_good_links_alone():
    (links, groups), random = network(0.3), np.random.default_rng(0)
    alone = ami(groups, cluster(links, **QUICK).membership)
    for features in (
        mixed(NOISE["correlated"](random), NOISE["categories"](random)),
        words(random, 1, groups),
    ):
        assert ami(groups, clusters(features, links)) > max(alone - 0.03, 0.9)


def test_useless_links_leave_good_features_alone():
    table = np.column_stack([BLOBS, np.random.default_rng(0).integers(2, size=(300, 3))])
    assert ami(GROUPS, clusters(table, network(1.0)[0])) > 0.97


def test_log_likelihoods_add_and_a_node_without_a_row_adds_nothing():
    links, groups = network(0.3)
    table = mixed(BLOBS, NOISE["categories"](np.random.default_rng(0)))[:250]

    def of_features(labels):
        labels = dict(enumerate(labels))
        return score(links, labels, features=table) - score(links, labels)

    assert of_features(groups) == pytest.approx(of_features(np.append(groups[:250], range(50))), abs=1e-6)
    assert of_features(GROUPS) > of_features(groups) + 100


def test_gaps_that_can_only_be_guessed_are_left_to_other_evidence():
    random, side = np.random.default_rng(0), np.arange(200) % 2
    cells = random.normal(size=(200, 2)) + np.outer(side, [10, 0])
    cells[:20, 0], cells[20:40, 1] = np.nan, np.nan
    assert prepared(cells, "xy").known.all()
    known = prepared(cells, "xy", alone=False).known
    assert known[20:].all()
    assert not known[:20].any()


@pytest.mark.parametrize(
    ("option", "reason"), [({"tau": 0.5}, "smooths links"), ({"method": "beam"}, "links alone")]
)
def test_options_without_a_meaning_are_refused(option, reason):
    with pytest.raises(InputError, match=reason):
        clusters(BLOBS, **option)


def test_the_published_method_runs_on_a_table():
    assert ami(GROUPS, clusters(BLOBS, paper=True, sweeps=30)) > 0.5


@pytest.mark.parametrize("slips", [["rde"], ["rde", "Red", "red?"]])
def test_a_misspelt_category_leaves_its_row_in_its_group(slips):
    colours = np.array(["red", "green", "blue", "grey"], object)[GROUPS]
    rows = np.flatnonzero(GROUPS == 0)[: len(slips)]
    colours[rows] = slips
    result = cluster(features=pd.DataFrame(BLOBS).assign(colour=colours), **QUICK)
    assert result.sizes == [75] * 4
    assert all(result.probabilities[row] > 0.9 for row in rows)


def test_a_column_is_scaled_alike_alone_and_among_many():
    random = np.random.default_rng(0)
    cells = with_gaps(random.standard_t(2, (3000, 30)) ** random.integers(1, 3, (3000, 1)), 0.1)
    for fit in units_of, scales_of:
        alone = [np.hstack(fit(cells[column : column + 1])) for column in range(0, 3000, 97)]
        assert np.array_equal(np.vstack(alone), np.hstack(fit(cells))[::97])
