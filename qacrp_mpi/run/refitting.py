"""A model's rates on a graph that lacks some links: a search in this process, which keeps nothing."""

from qacrp_mpi.answer.rates import Rates
from qacrp_mpi.base.phases import showing_phases
from qacrp_mpi.data.run import Inputs, Settings
from qacrp_mpi.data.weights import as_modelled
from qacrp_mpi.ring.anneal import Annealer
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.ring.launcher import default_threads
from qacrp_mpi.run.inputs import problem_for
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.run.warmup import compile_kernels, recipe_for


def prepare(inputs: Inputs, settings: Settings, observer: Observer) -> None:
    with showing_phases(str):  # those of a toy problem are not the job's
        compile_kernels(observer.announce, recipe_for(inputs.graph, inputs.features, settings))


def fitted_rates(inputs: Inputs, settings: Settings, observer: Observer, threads: int | None = None) -> Rates:
    prepare(inputs, settings, observer)
    graph = as_modelled(inputs.graph, settings.weights)
    problem = problem_for(inputs._replace(graph=graph), settings)
    annealer = Annealer(problem, Ring(), threads or default_threads(1))
    with showing_phases(str):
        for progress in annealer.run(annealer.beginning()):
            best = progress.best
    return Rates(graph, settings, best._replace(seating=problem.by_node(best.seating)))
