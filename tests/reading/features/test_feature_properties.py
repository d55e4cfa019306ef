"""What holds for every table of features."""

import csv
import io
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from qacrp_mpi import InputError
from qacrp_mpi.reading.features.read import read_features
from qacrp_mpi.reading.graphs import read_graph
from tests.reading.features.looking import columns

EXAMPLES = settings(max_examples=40, deadline=None, derandomize=True, database=None)
NODES = list("abcdef")
GRAPH = read_graph(list(pairwise(NODES)))
CELLS = [
    st.dates().map(str),
    st.integers(0, 999).map(str),
    st.floats(allow_nan=False).map(repr) | st.just(""),
    st.sampled_from(["0", "1", "2,5", "NA", "oops"]),
    st.sampled_from(["red", "Red", 'a "b", c', "two\nlines", "", "é"]),
]
TABLES = st.lists(
    st.one_of([st.lists(cell, min_size=6, max_size=6) for cell in CELLS]), min_size=1, max_size=5
)


def from_file(data, graph=GRAPH):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "features").write_bytes(data)
        return read_features(Path(folder, "features"), graph)[1]


def from_rows(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return list(columns(from_file(text.getvalue().encode())).items())


@EXAMPLES
@given(TABLES, st.randoms(use_true_random=False), st.sampled_from(",\t"))
def test_the_order_of_rows_and_columns_and_the_dialect_change_nothing(table, random, separator):
    named = [["node", *NODES], *([f"x{place}", *cells] for place, cells in enumerate(table))]
    expected = from_rows(zip(*named, strict=True), quoting=csv.QUOTE_ALL)
    random.shuffle(named)
    header, *rows = zip(*named, strict=True)
    random.shuffle(rows)
    assert from_rows([header, *rows], delimiter=separator) == expected


@EXAMPLES
@given(st.lists(st.tuples(st.sampled_from(NODES), st.sampled_from("xyz"), st.floats(0, 9)), min_size=1))
def test_a_long_table_adds_up_in_any_order(lines):
    found = from_rows([("node", "feature", "value"), *lines])
    assert found == from_rows([("node", "feature", "value"), *lines[::-1]])
    assert {name for name, _ in found} == {f"#{word}" for _, word, value in lines if value}
    for name, cells in found:
        sums = [sum(value for *pair, value in lines if pair == [node, name[1:]]) for node in NODES]
        np.testing.assert_allclose(cells, sums)


@EXAMPLES
@given(st.integers(0, 2**32), st.permutations(range(6)))
def test_columns_without_names_stand_in_an_order_of_their_own(seed, order):
    random = np.random.default_rng(seed)
    numbers, counts = random.normal(size=(20, 6)), scipy.sparse.csc_array(random.poisson(0.5, (5, 6)))
    expected = read_features(numbers, None)[1].numbers
    assert sorted(expected.T.tolist()) == sorted(numbers.T.tolist())
    assert np.array_equal(read_features(numbers[:, order], None)[1].numbers, expected)
    rescaled = read_features(numbers * 10.0 ** np.array(order) + 3, None)[1]
    assert rescaled.number_names == read_features(numbers, None)[1].number_names
    one, other = (columns(read_features(matrix, None)[1]).values() for matrix in (counts, counts[:, order]))
    assert list(one) == list(other)


PIECES = ["node", "feature", "value", "a", "b", "1", "2.5", "-", "NA", "#", '"', "é", *",,,;\t \n\n\n\r"]


@settings(EXAMPLES, max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=40), st.sampled_from([None, GRAPH]))
def test_any_text_is_read_or_refused_in_one_line(pieces, graph):
    try:
        features = from_file("".join(pieces).encode(), graph)
    except InputError as error:
        said = [str(error)]
    else:
        said = [*features.notes, *features.cautions]
        assert len(features.numbers) == len(features.categories) == features.counts.height
    assert said
    assert all(line.isprintable() for line in said)
