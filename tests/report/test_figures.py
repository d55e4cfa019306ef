import io
import itertools
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch
from matplotlib.text import Text

from qacrp_mpi.report.charts import draw_trace
from qacrp_mpi.report.layout import place_clusters, place_nodes
from qacrp_mpi.report.lettering import lettering
from qacrp_mpi.report.matrices import draw_adjacency, draw_blocks
from qacrp_mpi.report.nesting import draw_levels
from qacrp_mpi.report.network import draw_network
from qacrp_mpi.report.relations import draw_relations
from qacrp_mpi.report.structure import measure
from qacrp_mpi.report.style import house_style
from qacrp_mpi.result import Result
from tests.report.runs import make_run, planted, ring_of_triangles, two_triangles

# A missing glyph or a collapsed layout is only a warning to matplotlib.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def words(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def test_figures_keep_names_as_text_whatever_the_users_settings():
    names = [r"$\frac{$", "$x^2$", "a\nb\x00", "\U00010b00", "_50% #1", "x" * 500]
    with matplotlib.rc_context({"text.usetex": True, "font.size": 40}):
        figures = Result(two_triangles(nodes=names)).figures()
        assert matplotlib.rcParams["font.size"] == 40
    assert list(figures) == ["network", "adjacency", "blocks", "sizes", "certainty", "trace", "replicas"]
    for name in ("network", "adjacency"):
        drawing = io.StringIO()
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            figures[name].savefig(drawing, format="svg")
        for shown in (r"$\frac{$", "$x^2$", r"a\nb\x00", "_50% #1"):
            assert f">{shown}</text>" in drawing.getvalue()
        assert max(map(len, words(figures[name]))) <= 20
    assert figures["sizes"]._repr_png_().startswith(b"\x89PNG")


def test_a_character_comes_from_another_font_or_is_escaped():
    text, properties = lettering("a⏜", 20)  # in the STIX fonts that come with matplotlib
    assert (text, len(properties["fontfamily"])) == ("a⏜", 2)
    assert lettering("a\U000e0100" * 30, 20)[0].count("…") == 1


def test_a_character_that_no_font_has_is_escaped(monkeypatch):
    monkeypatch.setattr(matplotlib.font_manager.fontManager, "ttflist", [])
    assert lettering("鼹", 20)[0] == r"\u9f39"


def test_drawing_imports_no_pyplot():
    code = (
        "import sys; from qacrp_mpi.result import Result; from tests.report.runs import two_triangles;"
        "Result(two_triangles()).figures(); print('matplotlib.pyplot' in sys.modules)"
    )
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=root, capture_output=True, timeout=120, check=True
    )
    assert done.stdout.strip() == b"False"


def test_the_adjacency_matrix_is_ordered_by_cluster_then_degree():
    run = make_run([(0, 1), (3, 1), (3, 2)], [1, 0, 1, 0], nodes="abcd", directed=True)
    panel = draw_adjacency(measure(run)).axes[0]
    assert [label.get_text() for label in panel.get_yticklabels()] == list("bdac")
    assert np.argwhere(panel.images[0].get_array()).tolist() == [[1, 0], [1, 3], [2, 0]]


def test_the_block_picture_counts_links_and_shades_shares():
    panel = draw_blocks(measure(two_triangles())).axes[0]
    assert [text.get_text() for text in panel.texts] == ["6", "1", "1", "6"]
    np.testing.assert_allclose(panel.images[0].get_array(), np.array([[6, 1], [1, 6]]) / 7)


@pytest.mark.parametrize("draw", [draw_adjacency, draw_blocks])
@pytest.mark.parametrize("count", [2, 300])
def test_no_label_of_a_matrix_is_cut_off(draw, count):
    with house_style():
        figure = draw(measure(ring_of_triangles(count, nodes=[f"{node:W>20}" for node in range(3 * count)])))
        figure.draw_without_rendering()
    assert all(figure.bbox_inches.contains(*corner) for corner in figure.get_tightbbox().corners())


def test_a_matrix_of_nearly_equal_weights_is_no_solid_square():
    edges = list(itertools.combinations(range(20), 2))
    weight = [103 if one // 10 == other // 10 else 100 for one, other in edges]
    (image,) = draw_adjacency(measure(make_run(edges, np.arange(20) // 10, weight=weight))).axes[0].images
    assert image.norm(103) - image.norm(100) > 0.7
    figure = draw_adjacency(measure(make_run(edges, [0] * 20)))
    assert "Every pair is linked" in words(figure)


def test_each_type_of_edge_has_its_block_matrix():
    edges = list(itertools.permutations(range(6), 2))
    types = [r"$\in$" if one // 3 == other // 3 else "up" if one < 3 else "down" for one, other in edges]
    structure = measure(make_run(edges, [0, 0, 0, 1, 1, 1], types=types, directed=True))
    drawn = {
        panel.get_title("left"): panel.images[0].get_array().tolist()
        for panel in house_style()(draw_relations)(structure).axes
        if panel.images
    }
    assert drawn == {
        r"$\in$ · 12 edges": [[1, 0], [0, 1]],
        "up · 9 edges": [[0, 1], [0, 0]],
        "down · 9 edges": [[0, 0], [1, 0]],
    }
    assert draw_adjacency(structure).axes[0].images[0].get_array().sum() == 12


@pytest.mark.parametrize(
    ("sizes", "broad"), [([12], False), ([6, 6], False), ([100, 100], True), ([1200, 1200], True)]
)
def test_every_directed_drawing_has_arrows(sizes, broad):
    chances = (0.1 + np.eye(len(sizes))) * 4 / sizes[0]
    panel = draw_network(measure(planted(sizes, chances, directed=True))).axes[0]
    heads = [shapes for shapes in panel.collections if shapes.get_label() == "heads" and shapes.get_paths()]
    assert panel.findobj(FancyArrowPatch) if broad else heads


def test_a_cluster_lies_under_the_one_that_holds_it():
    run = make_run([], [0, 1, 2, 0, 1, 2, 0, 0], levels=[[0, 1, 0, 0, 1, 0, 0, 0]])
    labels = {(text.get_text(), *text.get_position()) for text in draw_levels(measure(run, 1)).axes[0].texts}
    assert labels == {("0", 0.25, 0), ("2", 0.625, 0), ("1", 0.875, 0), ("0", 0.375, 1), ("1", 0.875, 1)}


def test_the_trace_has_every_replica_with_b_and_f():
    run = two_triangles()
    log_prob, _, left, _, right = draw_trace(run).axes
    history = run.progress.history
    drawn = np.array([line.get_ydata() for line in log_prob.lines[:-1]])
    np.testing.assert_array_equal(drawn.T, [-sweep.energy for sweep in history])
    assert [list(line.get_ydata()) for line in (*left.lines, *right.lines)] == [
        [sweep.b for sweep in history],
        [sweep.f for sweep in history],
    ]


def test_a_hundred_thousand_clusters_lose_no_link_and_draw_few_shapes():
    structure = measure(ring_of_triangles(100_000))
    whole = draw_adjacency(structure).axes[0].images[0].get_array()
    assert whole.sum() == 2 * len(structure.run.graph.source)
    assert len(whole) < 600
    network = draw_network(structure)
    assert "The 60 largest of 100,000 clusters" in words(network)
    assert len(network.findobj()) < 1000


@pytest.mark.parametrize("count", [2, 9, 60])
def test_discs_keep_their_distance(count):
    random = np.random.default_rng(count)
    centre, radius = place_clusters(random.poisson(0.5, (count, count)) * 1.0, random.random(count), 0.1)
    room = np.abs(centre[:, None] - centre) - radius[:, None] - radius
    assert room[~np.eye(count, dtype=bool)].min() > 0.099


def test_nodes_lie_apart_in_their_own_disc():
    structure = measure(planted([40, 20, 1], [[0.5, 0.1, 0], [0.1, 0, 0], [0, 0, 0]]))
    discs = place_clusters(structure.blocks.toarray(), np.sqrt(structure.sizes), 1)
    points, clusters = place_nodes(structure, discs), structure.run.answer.clusters
    assert (np.abs(points - discs.centre[clusters]) < discs.radius[clusters]).all()
    assert np.abs(points[:, None] - points)[np.triu_indices(61, 1)].min() > 0.5
