import re
from dataclasses import replace

import numpy as np
import pytest

from qacrp_mpi import InputError
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.report.network import draw_network
from qacrp_mpi.report.page import render
from qacrp_mpi.report.settings import setting_rows, what_a_cluster_is
from qacrp_mpi.report.structure import measure, readable_level
from qacrp_mpi.report.style import png
from tests.report.runs import features_of, make_run, ring_of_triangles, two_triangles

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

ALWAYS = {"network", "adjacency"}


@pytest.mark.parametrize(
    ("run", "words", "figures"),
    [
        pytest.param(
            make_run([], [0], seatings=[[0]], sweeps_done=1, gain=0),
            ["1 cluster in 1 node", "only one replica", "No node has links"],
            {"trace"},
            id="one node",
        ),
        pytest.param(
            make_run([], range(2500), seatings=[[-1] * 2500] * 2, sweeps_done=0, finished=False, gain=-9),
            ["It stopped before the first sweep", "the other 500 clusters", "<code>--resume</code>"],
            {"blocks"},
            id="no edges, everyone alone, stopped at once",
        ),
        pytest.param(
            two_triangles(
                method="beam", sweeps_done=0, directed=True, weight=[1e-9, 1, 2, 3e14, 4, 5, 0.5], links="in"
            ),
            ["7 weighted directed edges", "made no sweeps", "Beam width", "Links come from"],
            {"blocks"},
            id="beam search on uneven weights",
        ),
        pytest.param(
            ring_of_triangles(24, levels=[np.arange(72) // 18, np.arange(72) // 36], gain=3, name="ring.csv"),
            [
                "<title>ring.csv: 4 clusters in 72 nodes at level 1",
                "3 nested levels, of 24, 4 and 2 clusters; level 0 is the finest. Level 1 has its own",
                "At level 1, the network falls into 4 clusters of 18 nodes each.",
                "At level 0, the network falls into 24 clusters",
                "There is little evidence",
            ],
            {"blocks", "levels", "trace"},
            id="levels and a warning",
        ),
    ],
)
def test_odd_runs_have_a_page(run, words, figures):
    page = render(run)
    assert set(re.findall(r'<figure data-figure="(\w+)"', page)) == ALWAYS | figures
    text = re.sub(r'src="[^"]*"', "", page.partition("</main>")[0])
    assert [phrase for phrase in words if phrase not in text] == []
    assert not re.search(r"\b(nan|inf|None|customer|seating)\b", text)


def test_a_table_has_a_projection_and_speaks_of_rows():
    features = features_of(20, {"age": [20] * 10 + [60] * 10}, {"town": "a" * 10 + "b" * 10})
    page = render(make_run([], [0] * 10 + [1] * 10, features=features, sweeps_done=0))
    assert re.findall(r'<figure data-figure="(\w+)"', page) == ["projection"]
    text = re.sub(r"<[^>]*>", "", page.partition("<body>")[2].partition("</main>")[0])
    assert "2 clusters in 20 rows" in text
    assert re.search(r"age ▲ 60 \(40\) +town = b 100% \(50%\)", text)
    assert not re.findall(r"\b(?:node|link|network|edge)s?\b", text.replace("τ, smoothing of links", ""))


@pytest.mark.parametrize(
    ("counts", "given", "level"),
    [
        ([300, 30, 12, 3], None, 2),
        ([20, 4], None, 0),
        ([300, 50], None, 1),
        ([30, 1], None, 0),
        ([30, 3], 30, 0),
    ],
)
def test_the_page_opens_at_the_finest_level_that_can_be_read(counts, given, level):
    finest, *coarser = (np.arange(300) * count // 300 for count in counts)
    run = make_run([], finest, levels=coarser, clusters_given=given)
    assert readable_level(run) == level
    with pytest.raises(InputError, match=f"no level 4: this run has the levels 0 to {len(coarser)}"):
        render(run, 4)


def test_the_same_run_gives_the_same_drawing():
    structure = measure(ring_of_triangles(4))
    assert png(draw_network(structure), 50) == png(draw_network(structure), 50)


def test_a_model_that_the_report_never_heard_of_has_a_page():
    run = two_triangles(model="novel", sweeps_done=0)
    page = render(replace(run, answer=run.answer._replace(values={"a": 2.0, "new_value": 3.0})))
    for words in ("Under the model “novel”", "<dt>a</dt><dd>2 (learned)", "<dt>new value</dt>"):
        assert words in page


def test_the_replicas_are_pictured_only_where_they_disagree():
    assert 'data-figure="replicas"' not in render(two_triangles(sweeps_done=0))
    seatings = [[0, 0, 0, 1, 1, 1], [0, 1, 0, 1, 0, 1]]
    assert 'data-figure="replicas"' in render(two_triangles(sweeps_done=0, seatings=seatings))


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_its_words(model):
    structure = measure(two_triangles(model=model))
    assert setting_rows(structure)["Model"] in what_a_cluster_is(structure)
