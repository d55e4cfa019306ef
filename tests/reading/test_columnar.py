"""Parquet and Feather: what is unpacked, and Arrow's types."""

import sys
import uuid

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

from qacrp_mpi import InputError
from qacrp_mpi.reading.features.read import read_features
from qacrp_mpi.reading.files.unpacking import refusing_damage
from qacrp_mpi.reading.graphs import read_graph
from tests.processes import ROOT, run
from tests.reading.features.looking import columns
from tests.reading.reading import drawn

WRITERS = {
    "parquet": lambda table, path: pyarrow.parquet.write_table(table, path, compression="zstd"),
    "feather": lambda table, path: pyarrow.feather.write_feather(table, path, compression="zstd"),
}
PEAK = """
import sys, pyarrow
from qacrp_mpi import InputError
from qacrp_mpi.reading import limits
from qacrp_mpi.reading.features.read import read_features
from qacrp_mpi.reading.graphs import read_graph

limits.FREE_EXPANSION_BYTES, path = 1 << 20, sys.argv[1]
for kinds in (None, "", "big=ignore"):
    try:
        print(bool(read_graph(path) if kinds is None else read_features(path, None, kinds=kinds)))
    except InputError as error:
        print("limit" in str(error) and "limit")
print(pyarrow.default_memory_pool().max_memory() < 8 << 20)
"""


@pytest.fixture(params=WRITERS)
def save(request, tmp_path):
    def save(table):
        WRITERS[request.param](pa.table(table), tmp_path / request.param)
        return tmp_path / request.param

    return save


def test_a_long_list_is_not_unpacked(save):
    big = pa.ListArray.from_arrays([0, 1, 2, 4_000_000], np.zeros(4_000_000, dtype=np.int64))
    path = save({"source": [1, 2, 2], "target": [2, 3, 4], "big": big})
    said = run(sys.executable, "-c", PEAK, path, env={"PYTHONPATH": ROOT}).expect(0).out.split()
    unneeded = "True" if path.name == "parquet" else "limit"  # Feather's sizes are known only as a whole
    assert said == [unneeded, "limit", unneeded, "True"]


def test_running_out_of_memory_is_not_called_damage():
    with pytest.raises(InputError, match="more memory"), refusing_damage("table"):
        np.zeros(1 << 60, dtype=np.uint8)


def test_a_categorical_of_numbers_stays_one(save):
    frame = pd.DataFrame({"zone": pd.Categorical([7, 3, 7, 5, None]), "x": [1, 2, 4, 8, 9]})
    for table in (pa.table(frame), pa.table(frame).replace_schema_metadata()):
        assert columns(read_features(save(table), None)[1])["zone"] == ["7", "3", "7", "5", None]


@pytest.mark.parametrize("kind", [pa.binary(), pa.large_binary(), pa.binary(2)])
def test_binary_ids_are_text(kind, save):
    ids = pa.array([b"n1", b"n2", b"n3"], kind)
    graph = read_graph(save({"source": ids[:2], "target": ids[1:], "kind": ids[:2]}), relation="kind")
    assert (drawn(graph), graph.relations) == ("n1-n2 n2-n3", ("n1", "n2"))
    assert columns(read_features(save({"id": ids, "x": [1, 2, 4]}), graph)[1]) == {"x": [1, 2, 4]}


def test_binary_ids_that_are_no_text_are_hexadecimal(save):
    ids = [uuid.UUID(int=(255 << 120) + number) for number in range(2)]
    graph = read_graph(save({"source": [ids[0].bytes], "target": [ids[1].bytes]}))
    assert graph.nodes == (ids[0].hex, ids[1].hex)


@pytest.mark.parametrize("kinds", ["tags=ignore", "t*=ignore"])
@pytest.mark.parametrize("tags", [[["a"], ["b", "c"], []], [[1, 2], [3, 5], [4, 9]]])
def test_a_column_of_lists_may_be_ignored(tags, kinds, save):
    frame = pd.DataFrame({"x": [1, 2, 4], "tags": tags})
    for source in (frame, pa.table(frame), save(frame)):
        assert columns(read_features(source, None, kinds=kinds)[1]) == {"x": [1, 2, 4]}


def test_a_column_of_lists_may_hold_the_targets(save):
    assert drawn(read_graph(save({"source": ["a", "b"], "targets": [["b", "c"], ["c"]]}))) == "a-b a-c b-c"
