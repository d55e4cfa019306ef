"""The whole chain, and its splits and merges alone, must follow the posterior that enumeration gives."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from qacrp_mpi.data.labels import renumbered
from qacrp_mpi.data.matrix import count_matrix
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.data.run import LEARNED_RANGE, Replica
from qacrp_mpi.models.mixture.likelihood import Mixture
from qacrp_mpi.search import chains, split_merge
from qacrp_mpi.search.problem import customers_of
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import overlap
from tests.models.cases import CASES, every_case
from tests.search import plain

ALPHA, SIGNIFICANCE = 1.3, 1e-4
SEATINGS = plain.all_seatings(4)


def p_value(seen, law):
    """Of independent draws. Outcomes too rare for the χ² test are taken as one."""
    counts, expected = np.array([seen[key] for key in law]), np.array([*law.values()])
    assert counts.sum() == seen.total(), "an outcome that the law forbids"
    expected *= counts.sum() / expected.sum()
    order = np.argsort(expected)
    rare = max(np.count_nonzero(expected < 5), np.searchsorted(np.cumsum(expected[order]), 5) + 1)
    bins = [0, *range(rare, len(order))]
    assert len(bins) > 3
    return stats.chisquare(*(np.add.reduceat(each[order], bins) for each in (counts, expected))).pvalue


def after_splits_and_merges(name, draws=700, pinned=()):
    """Seatings drawn from the law must still follow it after some attempts, however slowly those mix."""
    sample, random = CASES[name].sample(0, 4), np.random.default_rng(0)
    seatings = [each for each in SEATINGS if len({each[at] for at in pinned}) == len(pinned)]
    log_probs = np.array([sample.log_prob(seating, ALPHA) for seating in seatings])
    law = np.exp(log_probs - log_probs.max())
    customers, seen, changes = customers_of(sample.likelihood, np.isin(range(4), pinned)), Counter(), 0
    for seed, drawn in enumerate(random.choice(seatings, draws, p=law / law.sum()).astype(np.int32)):
        restaurant = Restaurant(customers, drawn, ALPHA, sample.values, seed)
        changes += sum(split_merge.split_or_merge(restaurant) for _ in range(6))
        seen[tuple(renumbered(restaurant.seating).tolist())] += 1
    assert changes > draws / 4
    return p_value(seen, dict(zip(seatings, law, strict=True)))


@every_case
def test_splits_and_merges_keep_the_law(name):
    assert after_splits_and_merges(name) > SIGNIFICANCE


def test_splits_and_merges_keep_the_law_given_pins():
    assert after_splits_and_merges("mixture", pinned=(0, 2)) > SIGNIFICANCE


def test_without_the_hastings_ratio_they_do_not(monkeypatch):
    right = split_merge._log_weight
    monkeypatch.setattr(
        split_merge,
        "_log_weight",
        lambda where, free, *rest: right(where, free, *rest) - len(free) * np.log(2),
    )
    assert after_splits_and_merges("mixture") < SIGNIFICANCE


@pytest.mark.parametrize("start", ["together", "in quarters"])
def test_splits_and_merges_alone_find_the_number_of_tables(start):
    graph, groups = planted_graph([30, 30], [0, 1], edges=700, noise=0.05, directed=False, seed=0)
    seating = 0 * groups if start == "together" else 2 * groups + np.arange(60, dtype=np.int32) % 2
    restaurant = Restaurant(customers_of(Mixture(count_matrix(graph, "both"))), seating, 1.0, {"tau": 0.5}, 0)
    for _ in range(100):
        split_merge.split_or_merge(restaurant)
    assert overlap(restaurant.seating, groups) > 0.85  # single customers are for sweeps to move


EDGES = np.linspace(*np.log(LEARNED_RANGE) + np.array([-1, 1]) * chains._MARGIN, 121)
VALUES = np.clip(np.exp((EDGES[1:] + EDGES[:-1]) / 2), *LEARNED_RANGE)  # equally likely under the prior


def views(seating, value):
    """Two ways of counting an outcome: one sees more of the seating, and one more of the value."""
    return (seating, value > 1), int(np.searchsorted(EDGES[::12], np.log(value)))


def whole_chain(learned):
    """The same for rounds, over seatings and one learned value."""
    sample = CASES["mixture"].sample(0, 4)
    sample.likelihood.given = {"tau": "auto" if learned == "tau" else sample.values["tau"]}
    graph, _ = planted_graph([4], [0], edges=4, noise=0, directed=False, seed=0)
    problem = plain.problem_of(count_matrix(graph, "both"), sweeps=2)
    settings = replace(problem.settings, alpha="auto" if learned == "alpha" else ALPHA)
    problem = problem._replace(customers=customers_of(sample.likelihood), settings=settings)
    outcomes = [(seating, value) for seating in SEATINGS for value in VALUES]
    log_probs = np.array(
        [
            sample.log_prob(seating, value)
            if learned == "alpha"
            else sample.log_prob(seating, ALPHA, {"tau": value})
            for seating, value in outcomes
        ]
    )
    weights = np.exp(log_probs - log_probs.max())
    laws, seen = (Counter(), Counter()), (Counter(), Counter())
    for (seating, value), weight in zip(outcomes, weights, strict=True):
        for law, view in zip(laws, views(seating, value), strict=True):
            law[view] += weight
    random = np.random.default_rng(0)
    for seed, place in enumerate(random.choice(len(outcomes), 600, p=weights / weights.sum())):
        seating, value = outcomes[place]
        alpha, values = (value, sample.values) if learned == "alpha" else (ALPHA, {"tau": value})
        chain = Replica(np.array(seating, np.int32), seed, alpha, values, False)
        for _ in range(3):
            chain = chains.advance(problem, chain).replica
        drawn = chain.alpha if learned == "alpha" else chain.values["tau"]
        assert drawn != value or value in LEARNED_RANGE
        for counts, view in zip(seen, views(tuple(chain.seating.tolist()), drawn), strict=True):
            counts[view] += 1
    return min(map(p_value, seen, laws))


@pytest.mark.parametrize("learned", ["alpha", "tau"])
def test_rounds_keep_the_joint_law_of_seatings_and_values(learned):
    assert whole_chain(learned) > SIGNIFICANCE


def test_a_prior_that_is_uniform_in_the_value_is_rejected(monkeypatch):
    right = chains._drawn
    monkeypatch.setattr(
        chains,
        "_drawn",
        lambda value, log_prob, random: right(value, lambda x: log_prob(x) + np.log(x), random),
    )
    assert whole_chain("tau") < SIGNIFICANCE
