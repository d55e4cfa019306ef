"""`DirichletClustering` as scikit-learn's users meet it."""

import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from sklearn.base import clone
from sklearn.datasets import make_moons
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_mutual_info_score as ami
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from qacrp_mpi import ClusteringWarning, InputError, cluster
from qacrp_mpi.estimator import DirichletClustering
from tests.models.features.test_tables import BLOBS, GROUPS, QUICK, SHAPES, with_gaps

# Both take whatever has `predict_proba` for a classifier, and ask for its tags and a column for each class.
UNMET = dict.fromkeys(["check_estimator_sparse_array", "check_estimator_sparse_matrix"], "not a classifier")


def model(**options):
    return DirichletClustering(**QUICK | options)


def mixed():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(with_gaps(BLOBS, 0.05), columns=list("wxyz"), index=random.permutation(300) + 7)
    colours = np.array(["red", "green", "blue", "grey"], object)[GROUPS]
    colours[random.random(300) < 0.1] = None
    return frame.assign(colour=colours, large=GROUPS > 1, member=GROUPS % 2, constant=1)


@pytest.fixture(scope="module")
def fitted():
    return model().fit(mixed()[:200])


@pytest.mark.filterwarnings("ignore::qacrp_mpi.ClusteringWarning")
@parametrize_with_checks(
    [DirichletClustering(replicas=1, sweeps=1, threads=1)], expected_failed_checks=lambda _: UNMET
)
def test_the_checks_of_scikit_learn(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # without it, one check skips itself
    check(estimator)


def test_it_is_the_answer_of_cluster_in_the_order_of_the_rows(fitted):
    assert np.array_equal(fitted.labels_, cluster(features=mixed()[:200], **QUICK).membership)
    assert ami(GROUPS[:200], fitted.labels_) > 0.999
    assert fitted.n_clusters_ == 4
    assert list(fitted.result_.labels) == list(mixed().index[:200])


@pytest.mark.parametrize("shape", SHAPES)
def test_new_rows_of_any_shape_join_their_groups(shape):
    cells = SHAPES[shape](np.random.default_rng(0))
    estimator = model().fit(cells[:200])
    assert ami(GROUPS, np.append(estimator.labels_, estimator.predict(cells[200:]))) > 0.9


def test_a_row_is_placed_alike_alone_and_among_others(fitted):
    rows = mixed()[200:230]
    alone = np.vstack([fitted.predict_proba(rows[row : row + 1]) for row in range(len(rows))])
    assert alone == pytest.approx(fitted.predict_proba(rows))
    assert alone.sum(axis=1) == pytest.approx(1)
    assert ami(GROUPS[:230], np.append(fitted.labels_, alone.argmax(axis=1))) > 0.999


def test_an_unseen_category_is_a_gap_and_an_empty_row_follows_the_sizes(fitted):
    rows = mixed()[200:].assign(w=np.nan, x=np.nan, y=np.nan)
    unseen, missing = rows.assign(colour="mauve", member=7), rows.assign(colour=None, member=None)
    assert np.array_equal(fitted.predict_proba(unseen), fitted.predict_proba(missing))
    empty = pd.DataFrame(None, [0], rows.columns)
    assert fitted.predict_proba(empty)[0] == pytest.approx(np.bincount(fitted.labels_) / 200)


@pytest.mark.filterwarnings("ignore::qacrp_mpi.ClusteringWarning")
@pytest.mark.parametrize("cells", [BLOBS, np.random.default_rng(0).normal(size=(300, 4))])
def test_a_row_that_fits_no_cluster_is_told(cells):
    estimator, strays = model().fit(cells[:200]), [[60, 0, 0, 0], [-1e300, np.nan, 1e9, 0]]
    assert estimator.predict(strays).tolist() == [-1, -1]
    assert not estimator.predict_proba(strays).any()
    assert estimator.predict(cells[200:]).min() >= 0


def test_curved_clusters_take_new_rows_by_their_pieces():
    cells, moons = make_moons(800, noise=0.05, random_state=0)
    estimator = model(clusters=2).fit(cells[:500])
    assert ami(moons, np.append(estimator.labels_, estimator.predict(cells[500:]))) > 0.97


def test_it_works_in_a_pipeline_and_survives_copying(fitted, tmp_path):
    pipeline = clone(make_pipeline(PCA(3), model(random_state=np.random.RandomState(1))))
    assert ami(GROUPS, pipeline.fit_predict(BLOBS)) > 0.999
    assert np.array_equal(pipeline.predict(BLOBS), pipeline[-1].labels_)
    joblib.dump(fitted, tmp_path / "model")
    for copy in pickle.loads(pickle.dumps(fitted)), joblib.load(tmp_path / "model", mmap_mode="r"):
        assert np.array_equal(copy.predict_proba(mixed()), fitted.predict_proba(mixed()))


def test_arrays_frames_and_sparse_matrices_may_follow_each_other():
    frame = pd.DataFrame(BLOBS, columns=list("dcba"), index=np.arange(300) // 2)
    for first, second in (frame, BLOBS), (BLOBS, frame), (frame, csr_array(BLOBS)):
        estimator = model().fit(first)
        with pytest.warns(UserWarning, match="feature names"):
            assert np.array_equal(estimator.predict(second), estimator.labels_)
    words = SHAPES["words"](np.random.default_rng(0))
    estimator = model().fit(words)
    assert estimator.predict_proba(words.toarray()) == pytest.approx(estimator.predict_proba(words))


def test_rows_that_cannot_be_placed_say_why(fitted):
    with pytest.raises(ValueError, match="yet now missing:\n- colour"):
        fitted.predict(mixed().drop(columns="colour"))
    with pytest.raises(InputError, match="'x' should hold numbers, not 'tall'"):
        fitted.predict(mixed().assign(x="tall"))
    with pytest.warns(ClusteringWarning, match="count as missing: 'tall'"):
        fitted.predict(mixed()[:2].assign(x=["tall", "1.5"]))


@pytest.mark.filterwarnings("ignore::qacrp_mpi.ClusteringWarning")
def test_no_row_goes_without_a_label():
    frame = mixed().assign(id=[None, *range(299)])
    with pytest.raises(InputError, match="not every row has a label"):
        model().fit(frame)
    assert len(model(feature_kinds={"id": "ignore"}).fit_predict(frame)) == 300
