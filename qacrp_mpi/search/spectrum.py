"""Groups that a network's spectrum shows, however faint (Saade, Krzakala and Zdeborová 2014).

With r² the mean number of further links at the end of a link, the Bethe Hessians (r² − 1) I ∓ r A + D have a
negative eigenvalue for each group. Those are the eigenvalues beyond ±1 of

    r (D + r² − 1)^−½ A (D + r² − 1)^−½

Its others lie between, so Lanczos's method soon reaches them. Directions, types and weights are ignored.
"""

from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from qacrp_mpi.base.arrays import Bools, Floats, Ints
from qacrp_mpi.base.phases import heed
from qacrp_mpi.data.graph import Graph

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_GROUPS = 32
_DENSE_UP_TO = 200  # nodes
_TOLERANCE = 3e-3
_MOST_FITTED = 50_000  # nodes that place the centres of k-means
_ROWS_AT_ONCE, _DEVIATIONS = 4096, 5


def shows_groups(graph: Graph, among: Bools | None = None, *, assortative: bool = False) -> bool:
    """Whether a second eigenvalue stands out. A negative one shows two sides, which are not `assortative`."""
    matrix = _scaled_links(graph, among)
    return matrix is not None and bool(_leading(matrix, 2, assortative)[0][1] > _beyond_chance(matrix))


def spectral_seatings(
    graph: Graph, seed: int, more_than: float = 1.0, *, assortative: bool = False
) -> list[Ints]:
    """k-means on the eigenvectors that stand out, and on all beyond 1; each if they are `more_than` that."""
    matrix = _scaled_links(graph, None) if more_than < MOST_GROUPS else None
    if matrix is None:
        return []
    values, vectors = _leading(matrix, MOST_GROUPS, assortative)
    counts = sorted({int(np.count_nonzero(values > least)) for least in (_beyond_chance(matrix), 1.0)})
    if counts[0] < 2:
        return []
    return [_by_means(vectors[:, :count], seed) for count in counts if count > more_than]


def has_surplus_triangles(graph: Graph) -> bool:
    """Many small groups may lift no one eigenvalue, yet close more triangles than the r⁶/6 of chance."""
    from scipy.sparse import triu

    links, degrees, branching = _links(graph, None)
    order = np.argsort(degrees, kind="stable")  # a hub then has few links onward, and makes few paths
    onward, found = triu(links[order][:, order], format="csr").astype(np.int32), 0
    for first in range(0, len(order), _ROWS_AT_ONCE):
        heed()
        rows = onward[first : first + _ROWS_AT_ONCE]
        found += int((rows @ onward).multiply(rows).sum())
    by_chance = branching**3 / 6
    return bool(found > by_chance + _DEVIATIONS * (by_chance**0.5 + 1))


def _beyond_chance(matrix: "csr_array") -> float:
    """Chance alone may carry an eigenvalue past 1, but seldom by N^−⅔."""
    return float(1 + np.count_nonzero(np.diff(matrix.indptr)) ** (-2 / 3))


def _by_means(points: Floats, seed: int) -> Ints:
    from sklearn.cluster import KMeans

    random = np.random.default_rng(seed)
    points = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-12)
    with threadpool_limits(1):  # threads would add up in an order of their own
        means = KMeans(points.shape[1], n_init=4, random_state=int(random.integers(2**32)))
        means.fit(points[random.permutation(len(points))[:_MOST_FITTED]])
        return means.predict(points).astype(np.int32)


def _links(graph: Graph, among: Bools | None) -> tuple["csr_array", Floats, float]:
    """A, the degrees and r²."""
    from scipy.sparse import csr_array

    size, kept = len(graph.nodes), graph.source != graph.target
    if among is not None:
        kept &= among[graph.source] & among[graph.target]
    ends = graph.source[kept], graph.target[kept]
    links = csr_array((np.ones(len(ends[0]), np.bool_), ends), (size, size))
    links = links + links.T
    degrees = np.diff(links.indptr).astype(np.float64)
    return links, degrees, float(degrees @ (degrees - 1) / max(degrees.sum(), 1))


def _scaled_links(graph: Graph, among: Bools | None) -> "csr_array | None":
    """None if the links branch too little to tell anything."""
    from scipy.sparse import csr_array, diags_array

    links, degrees, branching = _links(graph, among)
    if branching <= 1:
        return None
    scales = diags_array(branching**0.25 / np.sqrt(degrees + branching - 1))
    return csr_array(scales @ links @ scales)


def _leading(matrix: "csr_array", count: int, signed: bool) -> tuple[Floats, Floats]:
    """The largest eigenvalues, `signed` or absolute, falling, and their vectors as columns."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    def times(vector: Floats) -> Floats:
        heed()
        return matrix @ vector

    size = matrix.shape[0]
    with threadpool_limits(1):
        if size <= _DENSE_UP_TO:
            values, vectors = np.linalg.eigh(matrix.toarray())
        else:
            first = np.random.default_rng(0).standard_normal(size)
            operator = LinearOperator(matrix.shape, times, dtype=np.float64)
            values, vectors = eigsh(operator, count, which="LA" if signed else "LM", v0=first, tol=_TOLERANCE)
    values = values if signed else np.abs(values)
    order = np.argsort(-values, kind="stable")[:count]
    return values[order], vectors[:, order]
