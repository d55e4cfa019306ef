"""What the suite of all models cannot see: hashed cells, the bounds, and the search for the best values."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize

from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.data.run import LEARNED_RANGE
from qacrp_mpi.models.blocks import cells, corrected, unlinked
from qacrp_mpi.models.blocks.corrected import DegreeCorrected
from qacrp_mpi.models.blocks.relational import Relational
from tests.models.blocks import plain
from tests.models.test_gains import check_the_books, restaurants

both_names = pytest.mark.parametrize("name", ["blocks", "irm"])
both_models = pytest.mark.parametrize("model", [DegreeCorrected, Relational])


@both_names
def test_the_books_hold_with_hashed_cells_and_short_curves(name, monkeypatch):
    monkeypatch.setattr(cells, "_ALWAYS_LAID_OUT", 0)
    monkeypatch.setattr(cells, "_LAID_OUT_PER_END", 0)
    monkeypatch.setattr(corrected, "_MOST_TABULATED", 3)
    monkeypatch.setattr(unlinked, "_ALWAYS_TABULATED", 3)
    monkeypatch.setattr(unlinked, "_MOST_TABULATED", 0)
    for sample, restaurant in restaurants(name, 30):
        links = restaurant._counts.links
        assert all(map(len, (links.cells.keys, links.keys, links.favourites.keys)))
        check_the_books(sample, restaurant)


@both_names
@pytest.mark.parametrize("most_members", [1, 6])
def test_no_table_is_better_than_its_bound(name, most_members):
    for sample, restaurant in restaurants(name, 70):
        seating, slopes = restaurant.seating.copy(), restaurant._counts.links.slopes
        own = seating[0]
        block = np.flatnonzero(seating == own)[:most_members].astype(np.int32)
        restaurant.merge_tables(block)
        staying = sample.log_likelihood(seating, sample.values)
        for table in set(seating) - {own}:
            seating[block] = table
            gain = sample.log_likelihood(seating, sample.values) - staying
            assert gain <= slopes[own] - slopes[table] + 1e-6 + 1e-10 * abs(staying)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seating", [[0, 0, 0], [0, 0, 1]])
def test_the_chances_of_all_sequences_of_two_edges_add_up_to_1(directed, seating):
    pairs = [(u, v) for u in range(3) for v in range(3) if directed or u <= v]
    values, total = dict(zip(DegreeCorrected.names, (1.5, 0.6, 0.8), strict=True)), 0.0
    for sequence in itertools.product(pairs, repeat=2):
        edges, repeats = np.unique(np.array(sequence, np.int32), axis=0, return_counts=True)
        graph = Graph(range(3), *edges.T.copy(), repeats.astype(float), directed)
        total += math.exp(
            DegreeCorrected(graph).exact_tally(np.array(seating, np.int32)).log_likelihood(values)
        )
    assert total == pytest.approx(1)


@both_models
def test_memory_follows_the_edges_however_many_tables_there_are(model):
    graph, _ = planted_graph([5000], [0], edges=20_000, noise=0, directed=True, seed=0)
    likelihood = model(graph)
    found = likelihood.counts(np.arange(5000, dtype=np.int32), 5008, likelihood.unlearned()).links.cells
    assert found.keys.nbytes + found.values.nbytes < 200 * len(graph.source)


@pytest.mark.parametrize(
    ("model", "plainly"), [(DegreeCorrected, plain.corrected), (Relational, plain.relational)]
)
@pytest.mark.parametrize(("noise", "directed"), [(0.0, False), (0.3, True), (1.0, False)])
def test_learned_values_match_a_general_optimiser(model, plainly, noise, directed):
    graph, groups = planted_graph(
        [30, 20, 10, 8], [0, 2, 1, 3], edges=500, noise=noise, directed=directed, seed=1
    )
    likelihood = model(graph)

    def loss(logs):
        return -plainly(graph, groups, dict(zip(model.names, np.exp(logs), strict=True)))

    bounds = [np.log(LEARNED_RANGE)] * len(model.names)
    best = optimize.minimize(loss, np.zeros(len(bounds)), method="Nelder-Mead", bounds=bounds)
    assert plainly(graph, groups, likelihood.exact_tally(groups).learn(likelihood.given)) > -best.fun - 1e-3


@both_names
def test_learned_values_do_not_depend_on_the_tables_numbers(name):
    for sample, restaurant in restaurants(name, 20):
        seatings = (
            restaurant.seating,
            restaurant.random.permutation(50).astype(np.int32)[restaurant.seating],
        )
        one, other = (sample.likelihood.exact_tally(seating) for seating in seatings)
        values = one.learn(sample.likelihood.given)
        assert values == other.learn(sample.likelihood.given)
        assert one.log_likelihood(values) == other.log_likelihood(values)
