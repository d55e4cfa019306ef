"""From the search's best seating to the answer in the user's terms."""

import numpy as np

from qacrp_mpi.base.labels import largest_first
from qacrp_mpi.data.run import Answer, Best
from qacrp_mpi.models.prior import exact_joint
from qacrp_mpi.run.inputs import Inputs
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.restaurant import Restaurant


def answer_for(inputs: Inputs, problem: Problem, best: Best, finished: bool) -> Answer:
    likelihood = problem.customers.likelihood
    restaurant = Restaurant(problem.customers, best.seating, best.alpha, best.values, 0)
    probability = restaurant.probabilities(restaurant.can_weigh_every_table)
    log_prob = baseline = exact_joint(likelihood, best.seating).log_prob(best.alpha, best.values)
    if best.seating.any():
        together = exact_joint(likelihood, np.zeros_like(best.seating))
        baseline = together.fit(problem.settings.alpha, likelihood.given).log_prob
    return Answer(largest_first(best.seating), probability, log_prob, best.alpha, best.values, baseline)
