"""The drawing of a plain table: its rows on a plane."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox
from scipy.linalg import eigh
from scipy.sparse import csr_array

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.features import Features
from qacrp_mpi.report import columns
from qacrp_mpi.report.lettering import lettering
from qacrp_mpi.report.numerals import percent
from qacrp_mpi.report.palette import MUTED, colour
from qacrp_mpi.report.structure import Structure
from qacrp_mpi.report.style import WIDE, new_figure

_MOST_ROWS, _MOST_COLUMNS = 5_000, 500  # the latter of each kind
_MOST_NUMBERED = 60


def project(structure: Structure, rows: Longs) -> tuple[Floats, list[str], bool]:
    """The rows' points, the axes' names, and whether the axes have units.

    One or two numbers stay as they are; anything else gives its first two principal components.
    """
    features, random = structure.run.features, np.random.default_rng(0)
    assert features is not None
    names = list(features.number_names)
    if features.kinds != ("numbers",) or len(names) > 2:
        points, names = _components(_encoded(features, rows))
        if "numbers" not in features.kinds:  # equal rows would hide each other
            points += random.normal(0, 0.01 * np.ptp(points[:, 0]), points.shape)
        return points, names, False
    if len(names) == 2:
        return features.numbers[rows], names, True
    heights = structure.clusters[rows] + random.uniform(-0.3, 0.3, len(rows))
    return np.column_stack([features.numbers[rows], heights]), [*names, f"cluster{structure.at_level}"], True


def affordable_rows(structure: Structure) -> int:
    """How many rows can be projected in the memory that the widest table's picture takes."""
    features = structure.run.features
    assert features is not None
    widths = len(features.number_names), sum(map(len, features.category_values)), len(features.count_names)
    return _MOST_ROWS * 3 * _MOST_COLUMNS // max(sum(min(width, _MOST_COLUMNS) for width in widths), 1)


def draw_projection(structure: Structure) -> Figure:
    rows = np.random.default_rng(0).permutation(np.flatnonzero(structure.has_data))[:_MOST_ROWS]
    clusters, (points, names, in_units) = structure.clusters[rows], project(structure, rows)
    figure, (panel,) = new_figure(WIDE, 5.2)
    if not in_units:
        panel.set(xticks=[], yticks=[])
    elif structure.run.features and len(structure.run.features.number_names) == 1:
        panel.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    shown = ~np.isnan(points).any(axis=1)
    points, clusters = points[shown], clusters[shown]
    area = float(np.clip(8_000 / max(len(points), 1), 5, 36))
    colours = [colour(cluster) for cluster in clusters]
    panel.scatter(points[:, 0], points[:, 1], area, colours, alpha=0.75, linewidths=0)
    for axis, name in zip((panel.xaxis, panel.yaxis), names, strict=True):
        text, properties = lettering(name, 60)
        axis.set_label_text(text, **properties)
    if len(points) < len(structure.clusters):
        note = f"{len(points):,} of {counted(len(structure.clusters), 'row')}"
        panel.set_title(note, loc="right", color=MUTED, fontsize=9)
    _number_clusters(panel, points, clusters)
    return figure


def _encoded(features: Features, rows: Longs) -> Floats:
    """A number and a category weigh about the same, and all the counts as much as the rest together."""
    stride = len(features.number_names) // (_MOST_COLUMNS + 1) + 1
    numbers = columns.standardised(features.numbers[rows, ::stride])[0]
    categories = _commonest(columns.indicators(features)[rows])
    words = np.sqrt(_commonest(columns.counts(features)[rows]))
    words *= np.log(
        (1 + len(rows)) / np.maximum(np.count_nonzero(words, axis=0), 1)
    )  # the commonest say least
    lengths = np.linalg.norm(words, axis=1, keepdims=True)
    words *= np.sqrt(max(numbers.shape[1] + len(features.category_names), 1)) / np.where(
        lengths > 0, lengths, 1
    )
    return np.hstack([numbers, categories, words])


def _commonest(matrix: csr_array) -> Floats:
    uses = np.bincount(matrix.indices, minlength=matrix.shape[1])
    return matrix[:, np.argsort(-uses, kind="stable")[:_MOST_COLUMNS]].toarray()


def _components(cells: Floats) -> tuple[Floats, list[str]]:
    cells = np.pad(cells, [(0, 0), (0, max(2 - cells.shape[1], 0))])
    cells -= cells.sum(axis=0) / max(len(cells), 1)
    scatter, width = cells.T @ cells, cells.shape[1]
    variances, directions = eigh(scatter, subset_by_index=[width - 2, width - 1])
    shares = variances[::-1].clip(0) / (np.trace(scatter) or 1)
    names = [
        f"{which} principal component ({percent(share)} of the variance)"
        for which, share in zip(("first", "second"), shares, strict=True)
    ]
    return cells @ directions[:, ::-1], names


def _number_clusters(panel: Axes, points: Floats, clusters: Ints) -> None:
    """Each number amid its cluster, largest first, unless it would cover another."""
    panel.figure.draw_without_rendering()  # type: ignore[union-attr]
    taken: list[Bbox] = []
    for cluster in np.unique(clusters)[:_MOST_NUMBERED].tolist():
        x, y = np.median(points[clusters == cluster], axis=0)
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour(cluster), "alpha": 0.9}
        label = panel.text(x, y, str(cluster), ha="center", va="center", bbox=box, in_layout=False)
        if (extent := label.get_window_extent().padded(2)).count_overlaps(taken):
            label.remove()
        else:
            taken.append(extent)
