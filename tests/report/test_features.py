"""What marks a cluster, and the drawing of a table."""

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.preprocessing import scale

from qacrp_mpi.report.marks import Mark, feature_marks, type_marks
from qacrp_mpi.report.projection import draw_projection
from qacrp_mpi.report.structure import measure
from qacrp_mpi.report.style import png
from tests.report.runs import features_of, make_run

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

SIDE = np.arange(200) // 100


def table(**kinds):
    return measure(make_run([], SIDE, features=features_of(200, **kinds)))


def test_what_differs_marks_a_cluster_and_what_is_missing_does_not_count():
    structure = table(
        numbers={"age": [np.nan] * 50 + [20] * 50 + [50] * 100, "same": [1, 2] * 100},
        categories={"town": [None] * 50 + ["a"] * 50 + ["b"] * 100, "even": "xy" * 100},
        counts={"cat": 3 * SIDE, "dog": 3 - 3 * SIDE, "the": [9] * 200},
    )
    assert feature_marks(structure, 5) == [
        [Mark("age", None, "▼ 20", "40"), Mark("town", "a", "100%", "33%"), Mark("dog")],
        [Mark("age", None, "▲ 50", "40"), Mark("town", "b", "100%", "67%"), Mark("cat")],
    ]
    assert len(feature_marks(structure, 1)) == 1


def test_the_luckiest_of_many_useless_columns_is_no_mark():
    random = np.random.default_rng(0)
    structure = table(
        numbers={f"x{at}": random.normal(size=200) for at in range(300)},
        counts={f"w{at}": random.poisson(0.1, 200) for at in range(300)},
    )
    assert feature_marks(structure, 2) == [[], []]


def test_types_of_edge_mark_a_cluster_with_their_direction():
    edges = [(one, other) for one in range(5) for other in range(5, 10)]
    run = make_run(edges, np.arange(10) // 5, types=["eats"] * 25, directed=True)
    assert type_marks(measure(run), 2) == [[Mark("eats", figure="out")], [Mark("eats", figure="in")]]


def test_the_projection_is_on_principal_components_whatever_the_units():
    cells = np.random.default_rng(0).normal(size=(200, 4)) + 3 * SIDE[:, None]
    panel = draw_projection(
        table(numbers=dict(zip("abcd", (cells * [1, 1e200, 1e-9, 5]).T, strict=True)))
    ).axes[0]
    drawn, expected = panel.collections[0].get_offsets(), PCA(2).fit_transform(scale(cells))
    np.testing.assert_allclose(np.sort(abs(drawn), axis=0), np.sort(abs(expected), axis=0), atol=1e-8)
    assert [text.get_text() for text in panel.texts] == ["0", "1"]


@pytest.mark.parametrize(
    ("kinds", "label"),
    [
        ({"numbers": {r"$\frac{$": SIDE}}, r"$\frac{$"),
        ({"numbers": {"x": SIDE, "y": np.where(SIDE, np.nan, 1)}}, "x"),
        ({"categories": {"kind": "ab" * 100}}, "first principal component (100% of the variance)"),
        ({"counts": {"word": SIDE}}, "first principal component (0% of the variance)"),
    ],
)
def test_the_narrowest_tables_are_drawn_too(kinds, label):
    figure = draw_projection(table(**kinds))
    assert figure.axes[0].get_xlabel() == label
    assert png(figure, 20).startswith(b"\x89PNG")
