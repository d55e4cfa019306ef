from collections import Counter

import networkx as nx
import numpy as np
from scipy import stats

from qacrp_mpi.search import starts
from tests.models.mixture import plain as mixture
from tests.search import plain


def test_the_papers_start_is_a_draw_from_the_prior():
    random, draws = np.random.default_rng(0), 10_000
    seen = Counter(tuple(starts.prior_draw(4, 1.7, random).tolist()) for _ in range(draws))
    seatings = plain.all_seatings(4)

    def p_value(alpha):
        law = np.exp(
            [mixture.sample_of(np.zeros((4, 1)), 1.0).log_prob(seating, alpha) for seating in seatings]
        )
        return stats.chisquare([seen[seating] for seating in seatings], draws * law).pvalue

    assert p_value(1.7) > 1e-4 > p_value(1.4)


def test_pinned_groups_get_a_table_each_and_keep_their_company():
    seating, pins = np.array([0, 0, 0, 1, 1, 2], np.int32), np.array([0, 1, -1, -1, 2, -1], np.int32)
    assert starts.with_pins(seating, pins).tolist() == [0, 1, 0, 2, 2, 3]


def test_customers_without_data_gather_at_one_table():
    links = np.pad(nx.to_numpy_array(nx.ring_of_cliques(3, 10)), (0, 40))
    for seed in range(10):
        restaurant = mixture.sample_of(links, 0.01).restaurant(np.full(70, -1), seed=seed)
        starts.seat_newcomers(restaurant)
        assert len(set(restaurant.seating[30:])) == 1


def test_customers_come_table_by_table_in_the_order_given():
    seating = np.arange(40) % 5
    restaurant = mixture.sample_of(np.eye(40), 1.0).restaurant(seating)
    turns = restaurant.by_table(restaurant.everyone[::-1]).reshape(5, 8)
    assert sorted(turns.tolist()) == [list(range(last, -1, -5)) for last in range(35, 40)]
