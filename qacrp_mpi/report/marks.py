"""What sets each cluster apart from the whole: its means, categories, words and types of edge."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import kl_div, rel_entr

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.data.features import Features
from qacrp_mpi.report import columns
from qacrp_mpi.report.numerals import measured, percent
from qacrp_mpi.report.structure import Structure

_MOST_MEANS, _MOST_CATEGORIES, _MOST_WORDS, _MOST_TYPES = 4, 3, 6, 3
_LEAST_SHIFT = 0.25  # of a mean, in spreads
_LEAST_RATIO = 1.2  # of a share to the same share among all
_COLUMNS_AT_ONCE = 32  # bounds the copies of a table of embeddings


class Mark(NamedTuple):
    """Names stay raw here; the template makes them text."""

    name: str
    value: str | None = None  # of a category
    figure: str = ""
    overall: str = ""  # the same figure for all nodes


def feature_marks(structure: Structure, most: int) -> list[list[Mark]]:
    """For each of the `most` largest clusters; the strongest of each kind first."""
    features, members = structure.run.features, _members(structure, most)
    if features is None:
        return [[] for _ in range(members.shape[0])]
    words = _frequent(members, columns.counts(features), features.count_names, _MOST_WORDS)
    kinds = zip(_means(members, features), _categories(members, features), words, strict=True)
    return [[mark for kind in marks for mark in kind] for marks in kinds]


def type_marks(structure: Structure, most: int) -> list[list[Mark]]:
    """The types of edge that each cluster's nodes have more of than others do."""
    graph, members = structure.run.graph, _members(structure, most)
    if graph.relation is None:
        return [[] for _ in range(members.shape[0])]
    width, ways = len(graph.relations), ("out", "in") if graph.directed else ("",)
    ends = np.concatenate([graph.source, graph.target])
    types = np.concatenate([graph.relation, graph.relation + width * graph.directed])
    counts = csr_array((np.ones(len(ends)), (ends, types)), shape=(len(graph.nodes), width * len(ways)))
    marks = [Mark(name, figure=way) for way in ways for name in graph.relations]
    return [[marks[column] for column in chosen] for chosen in _above_chance(members, counts, _MOST_TYPES)]


def _members(structure: Structure, most: int) -> csr_array:
    """A row for each cluster, with a 1 for each of its nodes."""
    starts = structure.starts[: most + 1]
    cells = np.ones(starts[-1]), structure.order[: starts[-1]], starts
    return csr_array(cells, shape=(len(starts) - 1, len(structure.order)))


def _strongest(evidence: Floats, among: int, most: int) -> list[int]:
    """Evidence is a log-likelihood ratio. The best of `among` columns reaches about ln(among) by chance."""
    clear = np.flatnonzero(evidence >= math.log(max(among, 1)) + 1)
    return clear[np.argsort(-evidence[clear], kind="stable")[:most]].tolist()


def _means(members: csr_array, features: Features) -> Iterator[list[Mark]]:
    width = len(features.number_names)
    shift, known = np.zeros((2, members.shape[0], width))
    mean, spread = np.zeros((2, width))
    for first in range(0, width, _COLUMNS_AT_ONCE):
        part = slice(first, first + _COLUMNS_AT_ONCE)
        cells, mean[part], spread[part] = columns.standardised(features.numbers[:, part])
        known[:, part] = members @ ~np.isnan(features.numbers[:, part])
        shift[:, part] = members @ cells / np.maximum(known[:, part], 1)
    for shifts, evidence in zip(shift, known * shift**2 / 2 * (np.abs(shift) >= _LEAST_SHIFT), strict=True):
        yield [
            Mark(
                features.number_names[at],
                figure=("▲ " if shifts[at] > 0 else "▼ ")
                + measured(mean[at] + shifts[at] * spread[at], spread[at]),
                overall=measured(mean[at], spread[at]),
            )
            for at in _strongest(evidence, width, _MOST_MEANS)
        ]


def _categories(members: csr_array, features: Features) -> Iterator[list[Mark]]:
    has, values = columns.indicators(features), features.category_values
    column_of = np.repeat(np.arange(len(values)), list(map(len, values)))
    texts, is_known = [text for column in values for text in column], features.categories >= 0
    overall = has.sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)[column_of]
    for (present, count), known in zip(_rows(members @ has), members @ is_known, strict=True):
        among, usual = known[column_of[present]], overall[present]
        share = count / among
        evidence = among * (rel_entr(share, usual) + rel_entr(1 - share, 1 - usual))
        yield [
            Mark(
                features.category_names[column_of[present[at]]],
                texts[present[at]],
                percent(share[at]),
                percent(usual[at]),
            )
            for at in _strongest(
                np.where(share >= _LEAST_RATIO * usual, evidence, 0), len(texts), _MOST_CATEGORIES
            )
        ]


def _frequent(members: csr_array, counts: csr_array, names: Sequence[str], most: int) -> Iterator[list[Mark]]:
    return ([Mark(names[column]) for column in chosen] for chosen in _above_chance(members, counts, most))


def _above_chance(members: csr_array, counts: csr_array, most: int) -> Iterator[list[int]]:
    """For each cluster, the columns in which it has the most beyond its share of all counts."""
    overall = counts.sum(axis=0) / (counts.sum() or 1)
    unit = min(counts.data.mean(), 1) if counts.nnz else 1  # fractions, such as tf-idf, count as words too
    for present, count in _rows(members @ counts):
        expected = count.sum() * overall[present]
        evidence = np.where(count >= _LEAST_RATIO * expected, kl_div(count, expected) / unit, 0)
        yield present[_strongest(evidence, counts.shape[1], most)].tolist()


def _rows(matrix: csr_array) -> Iterator[tuple[np.ndarray, Floats]]:
    """Each row's columns that are not zero, in order, and their values."""
    matrix.sort_indices()
    for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        yield matrix.indices[start:end], matrix.data[start:end]
