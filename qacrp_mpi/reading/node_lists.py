"""Nodes that the user lists outside a graph: pairs to score, and those of a partition that stands alone."""

import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set, Sized
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from qacrp_mpi.base.arrays import Longs
from qacrp_mpi.base.formula_parts import unguard_parts
from qacrp_mpi.base.formulas import unguard
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.files.opening import open_file
from qacrp_mpi.reading.label_order import Ordered
from qacrp_mpi.reading.messages import Place, Unreadable, quoted
from qacrp_mpi.reading.node_finder import NodeFinder
from qacrp_mpi.reading.objects.values import is_instance_of
from qacrp_mpi.reading.tables.group_layout import is_node_name, stripped
from qacrp_mpi.reading.tables.groups import read_group_file
from qacrp_mpi.reading.tables.names import find_ends, is_column_noun
from qacrp_mpi.reading.tables.rows import Cursor, Dialect, Row
from qacrp_mpi.reading.tables.separators import open_table
from qacrp_mpi.reading.weights import is_number

_SIDES = ("left:", "right:")
_OUR_HEADERS = re.compile(rb"(?:source,target,score|node,cluster)[,\r\n]")


def read_pairs(source: Any, graph: Graph) -> tuple[Longs, Longs]:
    """The two ends of each row of a file, a frame, an array or a list, in order and with repeats."""
    finder, is_path = NodeFinder(graph.nodes), isinstance(source, str | os.PathLike)
    try:
        rows = _file_pairs(os.fsdecode(source), finder) if is_path else _object_pairs(source)
        found = [
            _index(finder, node, side, place)
            for pair, place in rows
            for node, side in zip(pair, _SIDES, strict=True)
        ]
    except Unreadable as error:
        raise error.in_source(os.fsdecode(source) if is_path else "the pairs") from None
    return np.array(found[::2], np.int64), np.array(found[1::2], np.int64)


def _index(finder: NodeFinder, node: Hashable, side: str, place: Place) -> int:
    """A two-sided graph's ids may come as its file had them, without their sides."""
    index = finder.find(node, place)
    index = finder.find(f"{side}{node}") if index is None else index
    if index is None:
        raise Unreadable(f"the graph has no node {quoted(node)}", place)
    return index


def _object_pairs(source: Any) -> Iterable[tuple[list[Any], Place]]:
    if is_instance_of(source, "pandas", "DataFrame"):
        ends = find_ends(source.columns.tolist())
        source = (source.iloc[:, list(ends[:2])] if ends else source).itertuples(index=False, name=None)
    if not isinstance(source, Iterable):
        raise Unreadable(f"should be a list of (source, target), not {type(source).__name__}")
    for number, row in enumerate(source.tolist() if isinstance(source, np.ndarray) else source):
        pair = list(islice(row, 2)) if isinstance(row, Iterable) and not isinstance(row, str | bytes) else []
        if len(pair) < 2:
            raise Unreadable(f"expected (source, target), not {quoted(row)}", f"item {number}")
        yield pair, f"item {number}"


def _file_pairs(path: str, finder: NodeFinder) -> Iterable[tuple[list[Any], Place]]:
    def known(cell: str) -> str | None:
        texts = (
            text for text in (unguard_parts(cell), cell) for side in ("", *_SIDES) if side + text in finder
        )
        return next(texts, None)

    if (lines := _rows(path)) is None:
        raise Unreadable("is not text; write it as CSV headed source,target")
    rows, columns = [row for row in lines if not row.is_marked or known(row.cells[0])], (0, 1)
    if rows and len(names := stripped(rows[0])) > 1 and not all(map(known, names[:2])):
        are_odd = all(map(is_number, finder.by_text)) and not any(map(is_number, names))
        if ends := find_ends(names):
            rows, columns = rows[1:], (ends.source, ends.target)
        elif not any(map(known, names[:2])) and (are_odd or any(map(is_column_noun, names))):
            rows = rows[1:]
    for row in rows:
        if len(row.cells) <= max(columns):
            raise Unreadable(f"expected a source and a target, not {quoted(row.text)}", row.line)
        yield [known(row.cells[at]) or row.cells[at] for at in columns], row.line


def _rows(path: str) -> list[Row] | None:
    """None unless the file is text."""
    container, data, _ = open_file(path, None, _OUR_HEADERS)
    if container:
        return None
    try:
        cursor = Cursor(data, Dialect(",")) if _OUR_HEADERS.match(data) else open_table(data)
    except Unreadable as error:  # its advice is about flags that apply only to a graph
        raise Unreadable("is not clearly a table; write it as CSV with a header", error.place) from None
    cursor.dialect = replace(cursor.dialect, keep_padding=True)  # an id may start or end with a space
    return list(cursor.rows())


def nodes_named(partition: Any) -> Sequence[Hashable]:
    """The nodes that a partition names, in its order. A range, if it has only a label for each."""
    if isinstance(partition, str | os.PathLike):
        try:
            return _file_nodes(os.fsdecode(partition))
        except Unreadable as error:
            raise error.in_source(os.fsdecode(partition)) from None
    if is_instance_of(partition, "pandas", "DataFrame"):
        column = next(filter(is_node_name, partition.columns), None)
        return range(0) if column is None else list(dict.fromkeys(partition[column].tolist()))
    if isinstance(partition, Mapping) or is_instance_of(partition, "pandas", "Series"):
        return list(dict.fromkeys(partition.keys()))
    if isinstance(partition, Ordered):
        return range(len(partition.labels))
    if are_sets(partition):
        return list(dict.fromkeys(chain.from_iterable(partition)))
    if isinstance(partition, list) and all(isinstance(each, tuple) and len(each) == 2 for each in partition):
        return list(dict(partition))
    return range(len(partition) if isinstance(partition, Sized) else 0)


def are_sets(partition: Any) -> bool:
    return isinstance(partition, list | tuple) and all(isinstance(each, Set | list) for each in partition)


def _file_nodes(path: str) -> Sequence[Hashable]:
    """With no graph to say which cells are ids, any may be that cannot belong to a header."""
    rows = [row for row in _rows(path) or () if not row.is_plain_comment]
    if rows and all(len(row.cells) == 1 for row in rows):
        return range(len(rows))
    cells = chain(filter(is_number, stripped(rows[0])) if rows else (), *map(stripped, rows[1:]))
    grouping = read_group_file(path, None, NodeFinder(list({unguard(cell) for cell in cells if cell})))
    return list(dict.fromkeys(member.node for member in grouping.memberships))
