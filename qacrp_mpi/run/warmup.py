"""Compile every kernel once per machine, while the other processes wait."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.answer.block_fit import BlockFit
from qacrp_mpi.answer.dendrogram import Dendrogram, Edges
from qacrp_mpi.base.errors import OutputError
from qacrp_mpi.base.system import FileLock
from qacrp_mpi.compiling.files import cannot_keep
from qacrp_mpi.compiling.kernels import cache_directory
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.labels import UNSEATED
from qacrp_mpi.data.planted import planted_features, planted_graph
from qacrp_mpi.data.run import Settings
from qacrp_mpi.models.features.kinds import modelled_kinds
from qacrp_mpi.models.registry import MODELS, likelihood_for
from qacrp_mpi.ring.anneal import Annealer
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.search.problem import Problem, customers_of


class Recipe(NamedTuple):
    """All that decides which kernels a run needs."""

    model: str = "mixture"
    links: bool = True
    feature_kinds: tuple[str, ...] = ()
    beam: bool = False

    @property
    def name(self) -> str:
        return "+".join(filter(None, [self.model * self.links, *self.feature_kinds, "beam" * self.beam]))


def recipes() -> Iterator[Recipe]:
    """Every one that a user can ask for."""
    for name, model in MODELS.items():
        yield from [Recipe(name), Recipe(name, beam=True)] if model.beam else [Recipe(name)]
    for count in (1, 2, 3):
        for kinds in itertools.combinations(("numbers", "categories", "counts"), count):
            yield Recipe(links=False, feature_kinds=kinds)
            yield from (Recipe(name, feature_kinds=kinds) for name in MODELS)


def recipe_for(graph: Graph, features: Features | None, settings: Settings) -> Recipe:
    kinds = () if features is None else modelled_kinds(features)
    return Recipe(settings.model, len(graph.source) > 0 or not kinds, kinds, settings.method == "beam")


def compile_kernels(announce: Callable[[str], None], recipe: Recipe = Recipe()) -> None:  # noqa: B008
    """Return at once if the machine code is on disk; else make it by solving a toy problem."""
    try:
        _compile_once(announce, recipe)
    except OutputError:
        raise
    except OSError as error:
        raise cannot_keep(cache_directory(), error) from None


def _toy_problem(recipe: Recipe) -> Problem:
    graph, groups = planted_graph(
        [12, 12], [0, 1], edges=90 * recipe.links, noise=0.1, directed=False, seed=0
    )
    features = planted_features(groups, recipe.feature_kinds, seed=0) if recipe.feature_kinds else None
    given: dict[str, Any] = dict.fromkeys(MODELS[recipe.model].settable, "auto")
    method = "beam" if recipe.beam else "qa"
    settings = Settings(method, False, 2, 2, 0, "sqrt", 1.0, "auto", 2, "auto", "both", recipe.model, given)
    customers = customers_of(likelihood_for(graph, features, settings))
    return Problem(customers, settings, np.full(len(groups), UNSEATED, np.int32), None)


def _compile_for_answers() -> None:
    """What levels and a given number of clusters need, under any model."""
    graph, groups = planted_graph([4, 4], [0, 1], edges=20, noise=0.2, directed=False, seed=0)
    pinned = np.zeros(len(groups), np.bool_)
    edges = Edges(graph.source, graph.target, np.ones(len(graph.source)))
    Dendrogram(edges, np.ones(len(groups)), pinned).settled(1, groups)
    fit = BlockFit(graph, pinned, np.random.default_rng(0))
    fit.gains(fit.settled(groups, 1), np.array([[0, 1]]))


def _compile_once(announce: Callable[[str], None], recipe: Recipe) -> None:
    done = cache_directory() / f"{recipe.name}.compiled"
    if done.exists():
        return
    with contextlib.closing(FileLock(done.with_name("lock"))) as lock:
        with contextlib.suppress(OSError):  # without locks, compiling twice is only slow
            lock.acquire(math.inf)
        if done.exists():
            return
        announce(
            "Compiling the search for this machine. This happens once for each model, and can take minutes."
        )
        annealer = Annealer(_toy_problem(recipe), Ring())
        for _progress in annealer.run(annealer.beginning()):
            pass
        _compile_for_answers()
        done.touch()
