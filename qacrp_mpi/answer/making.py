"""From the search's best seating to the answer in the user's terms."""

import numpy as np

from qacrp_mpi.answer.given_count import with_count
from qacrp_mpi.answer.levels import levels_of
from qacrp_mpi.base.arrays import Bools
from qacrp_mpi.base.phases import heed, phase
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.labels import largest_first, renumbered
from qacrp_mpi.data.run import Answer, Best, Inputs
from qacrp_mpi.models.prior import exact_joint
from qacrp_mpi.search import steps
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.restaurant import Restaurant


def one_cluster_log_prob(problem: Problem, apart: Bools | None = None) -> float:
    """Those who are `apart` each sit alone."""
    likelihood, sizes, _ = problem.customers
    seating = np.zeros(len(sizes), np.int32)
    if apart is not None:
        seating = renumbered(np.cumsum(apart, dtype=np.int32) * apart)
    together = exact_joint(likelihood, seating, sizes)
    return together.fit(problem.settings.alpha, likelihood.given).log_prob


def draft_answer(problem: Problem, best: Best, baseline: float) -> Answer:
    """What a checkpoint holds until the answer is made. It reads no data, so it takes no time."""
    clusters = largest_first(problem.by_node(best.seating))
    baseline = baseline if best.seating.any() else best.log_prob
    return Answer(clusters, np.full(len(clusters), np.nan), best.log_prob, best.alpha, best.values, baseline)


def answer_for(inputs: Inputs, problem: Problem, best: Best, baseline: float, *, finished: bool) -> Answer:
    """The graph of the `inputs` is `as_modelled`, and `baseline` is log p of one cluster."""
    settings, graph, likelihood = problem.settings, inputs.graph, problem.customers.likelihood
    if settings.clusters is None:
        if likelihood.is_connected:
            unlinked = (likelihood.work == 0) & (np.bincount(best.seating)[best.seating] == 1)
            if unlinked.any():  # what the prior charges them says nothing of groups
                baseline = one_cluster_log_prob(problem, unlinked)
        answer = _weighed(problem, best, baseline)
    else:
        with phase(f"making {counted(settings.clusters, 'cluster')}"):
            answer = _with_count(inputs, problem, best, baseline, settings.clusters, finished)
        free = exact_joint(likelihood, best.seating).log_prob(best.alpha, best.values)
        answer = answer._replace(free_clusters=int(best.seating.max()) + 1, free_log_prob=free)
    if not (finished and settings.procedure.has_levels):
        return answer
    with phase("finding levels"):
        heed()
        if _is_plain_table(inputs):
            from qacrp_mpi.answer.table_levels import table_levels

            levels = table_levels(problem, answer.clusters, answer.values)
        else:
            levels = levels_of(graph, answer.clusters, problem.by_node(problem.customers.pinned))
    return answer._replace(levels=levels)


def _is_plain_table(inputs: Inputs) -> bool:
    """Only then are the features' modules imported, which would slow a small network's run."""
    return inputs.features is not None and not len(inputs.graph.source)


def _with_count(
    inputs: Inputs, problem: Problem, best: Best, baseline: float, count: int, thorough: bool
) -> Answer:
    has_features = inputs.features is not None
    chosen = with_count(problem, inputs.graph, best, count, has_features=has_features, thorough=thorough)
    if _is_plain_table(inputs) and 1 < count <= best.seating.max():
        from qacrp_mpi.answer.table_levels import clean_cut, joined_probabilities

        if (groups := clean_cut(problem, best, chosen.seating)) is not None:
            answer = _weighed(problem, steps.scored(problem, groups), baseline)
            return answer._replace(probability=joined_probabilities(problem, best, groups))
    return _weighed(problem, chosen, baseline)


def _weighed(problem: Problem, best: Best, baseline: float) -> Answer:
    likelihood, sizes, _ = problem.customers
    restaurant = Restaurant(problem.customers, best.seating, best.alpha, best.values, 0)
    with phase("finding probabilities"):
        heed()
        probability = restaurant.probabilities("named" if likelihood.is_connected else None)
    # A node with no data, of those that one customer stands for, follows the prior.
    prior = (restaurant.sizes[restaurant.seating] - 1) / (sizes.sum() - 1 + best.alpha)
    probability = problem.by_node(np.where(sizes > 1, prior, probability))
    log_prob = exact_joint(likelihood, best.seating, sizes).log_prob(best.alpha, best.values)
    return draft_answer(problem, best._replace(log_prob=log_prob), baseline)._replace(probability=probability)
