"""Small files modelled on bug reports against other graph tools, with their right readings."""

import json

import pytest

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.reading import INPUTS, edges_of

CASES = {
    name: (folder / name.partition("#")[0], expected)
    for folder in (INPUTS, INPUTS.with_name("inputs-more"))
    for name, expected in json.loads((folder / "expected.json").read_text(encoding="utf-8")).items()
}


def keywords(expected):
    """The command line's flags, each a switch or followed by its value."""
    flags = (flag.split() for flag in " ".join(expected.get("args", ())).split("--")[1:])
    return {name.replace("-", "_"): value[0] if value else True for name, *value in flags}


@pytest.mark.parametrize("name", [name for name in CASES if "error" not in CASES[name][1]])
def test_sample_is_read(name):
    path, expected = CASES[name]
    graph = read_graph(path, **keywords(expected))
    pair = tuple if graph.directed else frozenset
    assert graph.directed == expected["directed"]
    assert sorted(graph.nodes) == sorted(expected["nodes"])
    assert {pair(edge): weight for edge, weight in edges_of(graph).items()} == {
        pair(edge[:2]): edge[2] if len(edge) > 2 else None for edge in expected["edges"]
    }
    assert 1 <= len(graph.notes) <= 2
    if "note" in expected:
        assert expected["note"] in " ".join(graph.cautions)


@pytest.mark.parametrize("name", [name for name in CASES if "error" in CASES[name][1]])
def test_sample_is_refused(name):
    path, expected = CASES[name]
    with pytest.raises(InputError, match=f"{name}.*{expected['error']}"):
        read_graph(path, **keywords(expected))
