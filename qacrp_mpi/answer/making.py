"""From the search's best seating to the answer in the user's terms."""

import numpy as np

from qacrp_mpi.answer.given_count import with_count
from qacrp_mpi.answer.levels import levels_of
from qacrp_mpi.data.labels import largest_first
from qacrp_mpi.data.run import Answer, Best, Inputs
from qacrp_mpi.data.weights import as_counts
from qacrp_mpi.models.prior import exact_joint
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.restaurant import Restaurant


def answer_for(inputs: Inputs, problem: Problem, best: Best, finished: bool) -> Answer:
    settings, graph = problem.settings, inputs.graph
    if settings.weights == "auto":
        graph = as_counts(graph)
    if settings.clusters is None:
        answer = _weighed(problem, best)
    else:
        has_features = inputs.features is not None
        chosen = with_count(
            problem, graph, best, settings.clusters, has_features=has_features, thorough=finished
        )
        free = exact_joint(problem.customers.likelihood, best.seating).log_prob(best.alpha, best.values)
        answer = _weighed(problem, chosen)._replace(
            free_clusters=int(best.seating.max()) + 1, free_log_prob=free
        )
    if settings.paper or not finished:
        return answer
    pinned = np.zeros(len(graph.nodes), np.bool_) if inputs.fixed is None else inputs.fixed.groups >= 0
    return answer._replace(levels=levels_of(graph, answer.clusters, pinned))


def _weighed(problem: Problem, best: Best) -> Answer:
    likelihood, sizes, _ = problem.customers
    restaurant = Restaurant(problem.customers, best.seating, best.alpha, best.values, 0)
    probability = restaurant.probabilities()
    # A node with no data, of those that one customer stands for, follows the prior.
    prior = (restaurant.sizes[restaurant.seating] - 1) / (sizes.sum() - 1 + best.alpha)
    probability = problem.by_node(np.where(sizes > 1, prior, probability))
    log_prob = baseline = exact_joint(likelihood, best.seating, sizes).log_prob(best.alpha, best.values)
    if best.seating.any():
        together = exact_joint(likelihood, np.zeros_like(best.seating), sizes)
        baseline = together.fit(problem.settings.alpha, likelihood.given).log_prob
    clusters = largest_first(problem.by_node(best.seating))
    return Answer(clusters, probability, log_prob, best.alpha, best.values, baseline)
