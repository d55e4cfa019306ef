import re

import pytest

from qacrp_mpi.report.network import draw_network
from qacrp_mpi.report.page import render
from qacrp_mpi.report.structure import measure
from qacrp_mpi.report.style import png
from tests.report.runs import make_run, ring_of_triangles, two_triangles

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

ALWAYS = {"network", "adjacency", "blocks", "certainty"}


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
            {"sizes"},
            id="no edges, everyone alone, stopped at once",
        ),
        pytest.param(
            two_triangles(
                method="beam", sweeps_done=0, directed=True, weight=[1e-9, 1, 2, 3e14, 4, 5, 0.5], links="in"
            ),
            ["7 weighted directed edges", "made no sweeps", "Beam width", "Links come from"],
            {"sizes"},
            id="beam search on uneven weights",
        ),
    ],
)
def test_odd_runs_have_a_page(run, words, figures):
    page = render(run)
    assert set(re.findall(r'<figure id="(\w+)"', page)) == ALWAYS | figures
    text = re.sub(r'src="[^"]*"', "", page)
    assert [phrase for phrase in words if phrase not in text] == []
    assert not re.search(r"\b(nan|inf|None|customer|seating)\b", text)


def test_the_same_run_gives_the_same_drawing():
    structure = measure(ring_of_triangles(4))
    assert png(draw_network(structure), 50) == png(draw_network(structure), 50)
