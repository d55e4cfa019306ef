"""Read a partition from a `node,cluster` file or a mapping."""

import csv
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from qacrp_mpi.errors import InputError
from qacrp_mpi.graphs.formulas import unguard
from qacrp_mpi.graphs.graph import Graph, Partition
from qacrp_mpi.graphs.messages import some_of


def read_partition(
    source: Any,
    graph: Graph,
    *,
    role: Literal["score", "init", "fixed", "truth"],
    encoding: str | None = None,
) -> tuple[Partition, tuple[str, ...]]:
    if isinstance(source, Mapping):
        given = {str(node): str(group) for node, group in source.items()}
    else:
        with open(source, encoding=encoding or "utf-8-sig", newline="") as file:
            given = {unguard(row[0]): row[1] for row in list(csv.reader(file))[1:]}
    ids = [str(node) for node in graph.nodes]
    if role != "truth" and (unknown := sorted(set(given) - set(ids))):
        raise InputError(f"not in the graph: {some_of(unknown)}")
    if role in ("score", "init") and (missing := [node for node in ids if node not in given]):
        raise InputError(f"no cluster for {some_of(missing)}")
    names = tuple(sorted(set(given.values()), key=lambda name: (len(name), name)))
    number = {name: index for index, name in enumerate(names)}
    groups = np.array([number[given[node]] if node in given else -1 for node in ids], dtype=np.int32)
    return Partition(groups, names), ()
