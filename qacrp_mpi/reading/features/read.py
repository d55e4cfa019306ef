"""The one way in for features: a path or a Python object becomes `Features`, a row for each node."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.text import counted, printable
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.features.assembly import assemble
from qacrp_mpi.reading.features.counts import as_long_table
from qacrp_mpi.reading.features.doubts import doubt_repeated_rows
from qacrp_mpi.reading.features.files import file_table
from qacrp_mpi.reading.features.heading import starts_with_header
from qacrp_mpi.reading.features.ids import has_repeats, take_ids
from qacrp_mpi.reading.features.kinds import Rules, asked_kinds, is_ignored, parse_kinds
from qacrp_mpi.reading.features.matching import Matcher, graph_of_rows
from qacrp_mpi.reading.features.objects import attribute_table, object_table, spread
from qacrp_mpi.reading.features.table import Remarks, Table, in_words
from qacrp_mpi.reading.features.texts import as_text, as_values
from qacrp_mpi.reading.files.decoding import check_encoding
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.objects.annotated import is_annotated
from qacrp_mpi.reading.objects.node_attributes import names_attribute

_TOTALS = {"Total", "TOTAL", "total", "Totals", "Grand Total", "Sum"}


def read_features(
    source: Any,
    graph: Graph | None,
    *,
    kinds: str | Mapping[Any, str] | None = None,
    encoding: str | None = None,
    graph_source: Any = None,
) -> tuple[Graph, Features]:
    """Read a file, a data frame, an array, a sparse matrix, or names of `graph_source`'s node attributes.

    Returns the graph and its nodes' features. Without a graph, the rows become one that has no edges.
    `kinds` overrules what columns are taken for. Whatever cannot be read raises `InputError`.

    >>> graph, features = read_features([["b", 1.5, "red"], ["a", 4, "blue"], ["c", 2, "red"]], None)
    >>> graph.nodes, features.numbers.tolist(), features.category_values
    (('a', 'b', 'c'), [[4.0], [1.5], [2.0]], (('blue', 'red'),))
    """
    check_encoding(encoding)
    rules, remarks = parse_kinds(kinds), Remarks()
    are_names = isinstance(source, list | tuple) and source and all(isinstance(name, str) for name in source)
    attributes = [source] if names_attribute(source, graph_source) else source if are_names else None
    is_path = attributes is None and isinstance(source, str | os.PathLike)
    name = os.fsdecode(source) if is_path else "the features"
    try:
        if isinstance(source, Features):
            return _graph_for(source, graph, rules), source
        if attributes is not None:
            table = attribute_table(graph_source, attributes)
        elif is_annotated(source):
            table = attribute_table(source, ["X_pca"])
        else:
            table = file_table(name, encoding, rules, remarks) if is_path else object_table(source)
        table.columns = [p for c in table.columns for p in ([c] if is_ignored(rules, c.name) else spread(c))]
        if not table.height:
            raise Unreadable("has no rows")
        if table.form == "a data frame" and starts_with_header(table.columns):
            remarks.caution("the first row is clustered, though it seems to belong to the header")
        if attributes is not None and graph is not None and graph.order is not None:
            asked, node_of_row = asked_kinds(rules, [column.name for column in table.columns]), graph.order
        else:
            table = table if table.ids else as_long_table(table, remarks) or table
            graph, node_of_row, asked = _find_nodes(table, graph, rules, is_path, remarks)
        features = assemble(table, asked, node_of_row, graph.nodes, remarks)
        if not len(graph.source):
            doubt_repeated_rows(features, remarks)
        return graph, _with_remarks(features, table, name, remarks, has_links=bool(len(graph.source)))
    except Unreadable as error:
        raise error.in_source(name) from None


def _graph_for(features: Features, graph: Graph | None, rules: Rules) -> Graph:
    height = len(features.numbers)
    if rules:
        raise Unreadable("have been read already, so --feature-kinds cannot change them")
    if graph is not None and len(graph.nodes) != height:
        raise Unreadable(f"has {counted(height, 'row')} for {counted(len(graph.nodes), 'node')}")
    return graph or graph_of_rows(range(height))[0]


def _find_nodes(
    table: Table, graph: Graph | None, rules: Rules, is_file: bool, remarks: Remarks
) -> tuple[Graph, Ints, dict[str, str]]:
    """The graph, each row's node in it, and the kinds that the user gives the other columns."""
    matcher = Matcher(graph, remarks) if graph else None
    names = table.counts.names if table.counts else [column.name for column in table.columns]
    names = [*names, table.ids.name] if table.ids else names
    column = table.ids or take_ids(table, asked_kinds(rules, names, by_name_only=True), matcher, remarks)
    asked = asked_kinds(rules, names)
    ids: Sequence[Hashable]
    if column is not None and not graph and (column.is_index or not is_file) and has_repeats(column):
        remarks.caution(
            f"the labels in {quoted(column.name)} repeat, so the rows go by their numbers instead"
        )
        column = None
    if column is not None:
        ids = as_values(as_text(column.cells) if is_file else column.cells)
        if table.ids is None:
            remarks.note("the ids are in " + ("the index" if column.name == "index" else quoted(column.name)))
        _check_no_gaps(table, ids, remarks)
    elif graph and matcher:
        return graph, matcher.without_ids(table), asked
    else:
        numbers = range(table.first_number, table.first_number + table.height)
        ids = list(map(str, numbers)) if is_file else numbers
        remarks.note(f"the rows are numbered from {table.first_number}")
    if graph and matcher:
        return graph, matcher.by_ids(ids), asked
    graph, node_of_row = graph_of_rows(ids)
    if column is not None:
        remarks.caution_of_lookalikes("ids", graph.nodes)
        if totals := _TOTALS.intersection(graph.nodes):
            remarks.caution("a row that may sum the others up is clustered like them", *totals)
    return graph, node_of_row, asked


def _check_no_gaps(table: Table, ids: Sequence[Hashable], remarks: Remarks) -> None:
    """Rows without an id are left out, and the user hears of those that hold anything."""
    rows = np.flatnonzero([node is None for node in ids])
    if len(rows):
        filled = np.zeros(len(rows), dtype=bool)
        for column in table.columns:
            values = as_values(column.cells)
            filled |= [values[row] is not None for row in rows]
        if filled.any():
            place = Unreadable("", table.place_of(int(rows[filled.argmax()]))).place
            remarks.caution(f"left out {counted(int(filled.sum()), 'row')} without an id, first on {place}")


def _with_remarks(features: Features, table: Table, name: str, remarks: Remarks, has_links: bool) -> Features:
    kinds = {
        "numbers": features.number_names,
        "categories": features.category_names,
        "counts": features.count_names,
    }
    facts = [f"{counted(len(names), 'column')} of {kind}" for kind, names in kinds.items() if names]
    if not facts:
        if not has_links:
            reasons = [
                line for line in in_words(remarks.notes) + in_words(remarks.cautions) if "left out" in line
            ]
            raise Unreadable("; ".join(["has no column that tells its rows apart", *reasons]))
        remarks.caution("no column tells the nodes apart, so only the links count")
    notes = [printable(f"Read {name} as {table.form}: {', '.join([counted(table.height, 'row'), *facts])}.")]
    if remarks.notes:
        sentence = "; ".join(in_words(remarks.notes))
        notes.append(f"{sentence[0].upper()}{sentence[1:]}.")
    cautions = (printable(f"In {name}, {line}.") for line in in_words(remarks.cautions))
    return replace(features, notes=tuple(notes), cautions=tuple(cautions))
