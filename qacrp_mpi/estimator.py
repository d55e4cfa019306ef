"""The clustering of a table, as a scikit-learn estimator."""

import warnings
from collections.abc import Mapping
from numbers import Integral
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from qacrp_mpi.answer.pieces import joins_free_clusters
from qacrp_mpi.api import cluster
from qacrp_mpi.base.errors import ClusteringWarning, InputError
from qacrp_mpi.data.run import Run
from qacrp_mpi.models.features.placing import Placer
from qacrp_mpi.options.keywords import with_keywords
from qacrp_mpi.reading.features.new_rows import rows_like
from qacrp_mpi.reading.objects.values import is_instance_of


class DirichletClustering(ClusterMixin, BaseEstimator):
    """A Dirichlet-process mixture of numbers, categories and counts, which finds the number of clusters.

    It takes data frames and arrays as they are, with text and gaps, and reads a sparse matrix as counts.
    Fitting is `qacrp_mpi.cluster(features=X)`.

    Parameters
    ----------
    clusters : int or None
        Exactly this many clusters. By default their number is found.
    alpha : float or "auto"
        The prior's readiness to open a cluster.
    feature_kinds : mapping, str or None
        Columns' kinds, such as {"zip": "category"}: number, category, count, id or ignore.
    replicas : int or None
        Searches on the ring; 16 by default.
    sweeps : int or None
        More sweeps search longer; 8 by default.
    threads : int or None
        By default, the usable cores. They do not change the answer.
    random_state : int, RandomState or None
        An integer is the `seed` of `cluster`.

    Attributes
    ----------
    labels_ : array of shape (n_samples,)
        Each row's cluster, numbered from 0, largest first.
    n_clusters_ : int
    result_ : Result
        With the coarser levels, the probabilities and the report.
    n_features_in_ : int
    feature_names_in_ : array of shape (n_features_in_,)
        If X has columns that are named by strings.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> X, _ = make_blobs([60, 40], centers=[[0, 0], [10, 10]], random_state=0)
    >>> model = DirichletClustering(replicas=2).fit(X)
    >>> model.n_clusters_, model.predict([[9, 11], [0, np.nan], [500, -500]]).tolist()
    (2, [1, 0, -1])
    """

    def __init__(
        self,
        clusters: int | None = None,
        *,
        alpha: float | Literal["auto"] = 1.0,
        feature_kinds: str | Mapping[str, str] | None = None,
        replicas: int | None = None,
        sweeps: int | None = None,
        threads: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.clusters, self.alpha, self.feature_kinds = clusters, alpha, feature_kinds
        self.replicas, self.sweeps, self.threads, self.random_state = replicas, sweeps, threads, random_state

    def fit(self, X: Any, y: object = None) -> Self:
        """Cluster the rows of X. y is ignored."""
        X, options = self._checked(X, reset=True), self.get_params()
        if not isinstance(seed := options.pop("random_state"), Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        result = cluster(features=X, seed=int(seed), **options)
        if len(result.membership) != X.shape[0]:
            raise InputError(
                "a column of X was taken for ids, and some are missing or repeated, so not every row has "
                'a label: give that column a kind, as in feature_kinds={"id": "ignore"}'
            )
        self._placer = _placer(result._run)
        self.result_, self.labels_, self.n_clusters_ = result, result.membership.copy(), result.n_clusters
        return self

    def predict(self, X: Any) -> NDArray[np.int64]:
        """Each row's likeliest cluster, or −1 for a row that fits none."""
        probabilities = self.predict_proba(X)
        return np.where(probabilities.any(axis=1), probabilities.argmax(axis=1), -1)

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """Each row's probability of each cluster. They add up to 1, or are all 0 for a row that fits none.

        A row fits none if it is likelier to open a new cluster, or its numbers lie very far out. Missing
        cells and unseen categories count for no cluster and against none.
        """
        check_is_fitted(self, "result_")
        features = self.result_._run.features
        assert features is not None
        X = self._checked(X, reset=False)
        names = getattr(self, "feature_names_in_", None)
        try:
            rows = rows_like(features, X, None if names is None else names.tolist())
        except InputError as error:
            raise InputError(with_keywords(str(error))) from None
        for caution in rows.cautions:
            warnings.warn(with_keywords(caution), ClusteringWarning, stacklevel=2)
        return self._placer.probabilities(rows)

    def _checked(self, X: Any, *, reset: bool) -> Any:
        """A frame keeps its columns' types, and a list its numbers beside text."""
        if hasattr(X, "columns"):
            validate_data(self, X, reset=reset, skip_check_array=True)
            if not X.shape[0]:
                raise InputError("X has no rows")
            is_repeated = is_instance_of(X, "pandas", "DataFrame") and not X.index.is_unique
            return X.reset_index(drop=True) if is_repeated else X
        if isinstance(X, list | tuple) and np.asarray(X).dtype.kind == "U":
            X = np.array(X, object)
        allowed = {"dtype": None, "accept_sparse": True, "ensure_all_finite": False}
        return validate_data(self, X, reset=reset, ensure_min_samples=1 + reset, **allowed)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.input_tags.string = True
        return tags


def _placer(run: Run) -> Placer:
    """Given clusters that join whole clusters of the search's own, as curved ones do, keep their pieces."""
    answer, free = run.answer, run.progress.best
    assert run.features is not None
    if joins_free_clusters(run):
        return Placer(run.features, free.seating, answer.clusters, free.alpha, free.values)
    return Placer(run.features, answer.clusters, answer.clusters, answer.alpha, answer.values)
