"""No spreadsheet finds a formula in our CSV files, and our reader finds every id."""

import csv
import random
import re

import numpy as np
import pytest

from qacrp_mpi.base.formulas import guard, unguard
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.partitions import read_partition
from qacrp_mpi.storage.tables import write_table

PIECES = [*"'=+-@#\",;| \t\r\né1a%", "=1+1", "%d"]
DICE = random.Random(0)
IDS = sorted(
    {"a;=1+1;", "a\t=1+1\t", *("".join(DICE.choices(PIECES, k=DICE.randint(1, 5))) for _ in range(3000))}
)


def written(folder, ids, raw_ids=False):
    write_table(folder / "table.csv", ids, {"cluster": np.arange(len(ids))}, raw_ids=raw_ids)
    return folder / "table.csv"


def rows(path, separator):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file, delimiter=separator))[1:]


@pytest.mark.parametrize("separator", ",;\t |")
def test_no_separator_lays_a_formula_bare(separator, tmp_path):
    found = rows(written(tmp_path, IDS), separator)
    assert len(found) == len(IDS)
    bare = [cell for row in found for cell in row if not cell.startswith("'") and guard(cell) != cell]
    assert [cell for cell in bare if not re.fullmatch("-[0-9,]+", cell)] == []  # a negative id is a number


@pytest.mark.parametrize("raw_ids", [False, True])
def test_every_id_comes_back(raw_ids, tmp_path):
    graph = read_graph([(node, node) for node in IDS])
    path = written(tmp_path, graph.nodes, raw_ids)
    assert [cell if raw_ids else unguard(cell) for cell, _ in rows(path, ",")] == list(graph.nodes)
    partition, _ = read_partition(path, graph, role="score")
    assert [int(partition.names[group]) for group in partition.groups] == list(range(len(IDS)))


def test_plain_ids_get_no_quotes(tmp_path):
    assert written(tmp_path, ["Zoë Li", -3]).read_bytes() == "node,cluster\nZoë Li,0\n-3,1\n".encode()
