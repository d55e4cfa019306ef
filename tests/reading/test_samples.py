"""Small files modelled on bug reports against other graph tools, with their right readings."""

import json

import pytest

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.reading import INPUTS, edges_of

EXPECTED = json.loads((INPUTS / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", [name for name in EXPECTED if "error" not in EXPECTED[name]])
def test_sample_is_read(name):
    expected = EXPECTED[name]
    graph = read_graph(INPUTS / name, weighted="args" in expected)
    pair = tuple if graph.directed else frozenset
    assert graph.directed == expected["directed"]
    assert sorted(graph.nodes) == expected["nodes"]
    assert {pair(edge): weight for edge, weight in edges_of(graph).items()} == {
        pair(edge[:2]): edge[2] if len(edge) > 2 else None for edge in expected["edges"]
    }
    assert 1 <= len(graph.notes) <= 2


@pytest.mark.parametrize("name", [name for name in EXPECTED if "error" in EXPECTED[name]])
def test_sample_is_refused(name):
    with pytest.raises(InputError, match=f"{name}.*{EXPECTED[name]['error']}"):
        read_graph(INPUTS / name, weighted="args" in EXPECTED[name])
