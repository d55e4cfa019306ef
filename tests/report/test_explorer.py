"""What the page holds of a large run."""

import numpy as np
import pytest
from jinja2.utils import htmlsafe_json_dumps

from qacrp_mpi.report import explorer
from qacrp_mpi.report.explorer import Explorer
from qacrp_mpi.report.structure import measure
from tests.report.runs import features_of, make_run, planted


def test_a_million_nodes_take_bounded_room():
    size = 1_000_000
    edges = np.random.default_rng(0).integers(size, size=(size, 2))
    structure = measure(make_run(edges, np.arange(size) // 1_000))
    held = Explorer(structure)
    held.add_level(structure, None)
    assert len(htmlsafe_json_dumps(held.data)) < 5e6
    assert set(np.bincount(held.data["levels"][0]["clusters"])) == {100}
    assert held.data["names"][0] == str(structure.degree.argmax())
    assert "100,000 of the 1,000,000 nodes" in held.left_out[0]
    assert f"{len(held.data['source']):,} of the 1,000,000 edges" in held.left_out[1]


@pytest.mark.parametrize("letter", ["a", "<", "東"])
def test_long_names_take_bounded_room(letter):
    names = [f"{node}{letter * 900}" for node in range(5_000)]
    held = Explorer(measure(make_run([(0, 1)], [0] * 5_000, nodes=names)))
    assert len(htmlsafe_json_dumps(held.data["names"])) < 3.1e6
    assert f"{len(held.data['names']):,} of the 5,000 nodes" in held.left_out[0]


def test_of_too_many_edges_every_node_keeps_some(monkeypatch):
    monkeypatch.setattr(explorer, "MOST_EDGES", 1_500)
    run = planted([200, 100], [[0.9, 0], [0, 0.06]])
    data = Explorer(measure(run)).data
    nodes = np.array(data["names"], dtype=int)
    kept = set(zip(nodes[data["source"]], nodes[data["target"]], strict=True))
    assert len(kept) == 1_500
    assert kept < set(zip(run.graph.source, run.graph.target, strict=True))
    assert set(np.ravel(list(kept))) == {*run.graph.source, *run.graph.target}


def test_a_small_network_lacks_nothing_and_a_wide_table_some_columns():
    assert Explorer(measure(planted([20, 20], [[0.5, 0.1], [0.1, 0.5]]))).left_out == []
    features = features_of(4, {f"x{at}": [0, at, 1, 2] for at in range(30)})
    held = Explorer(measure(make_run([], [0, 0, 1, 1], features=features)))
    assert held.left_out == ["A row's values are shown for 12 of 30 columns."]
