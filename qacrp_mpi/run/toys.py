"""For each set of kernels that is compiled together, the least work that calls them all."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from qacrp_mpi.answer.block_fit import BlockFit
from qacrp_mpi.answer.dendrogram import Dendrogram, Edges
from qacrp_mpi.compiling.addresses import Packed
from qacrp_mpi.data.labels import UNSEATED
from qacrp_mpi.data.planted import planted_features, planted_graph
from qacrp_mpi.data.run import Settings
from qacrp_mpi.models.likelihood import Likelihood
from qacrp_mpi.models.parts import packed, parts_of
from qacrp_mpi.models.prior import exact_joint
from qacrp_mpi.models.registry import MODELS, likelihood_for
from qacrp_mpi.models.ties import ties_by_table
from qacrp_mpi.search import trials
from qacrp_mpi.search.choice import Rule, empty_choices
from qacrp_mpi.search.coupling import UNCOUPLED, Coupling, overlaps_with
from qacrp_mpi.search.seatings import cut
from qacrp_mpi.search.tables import Movers, Tables

FEATURE_KINDS = ("numbers", "categories", "counts")

_GRAPH, _GROUPS = planted_graph([12, 12], [0, 1], edges=90, noise=0.1, directed=False, seed=0)
_NOBODY = np.zeros(len(_GROUPS), np.bool_)


def _of_links(model: str) -> Likelihood:
    return likelihood_for(_GRAPH, None, _settings(model))


def _settings(model: str) -> Settings:
    given: dict[str, Any] = dict.fromkeys(MODELS[model].settable, "auto")
    return Settings("qa", False, 2, 2, 0, "sqrt", 1.0, "auto", 2, "auto", "both", model, given)


def _use(likelihood: Likelihood) -> None:
    counts = likelihood.counts(_GROUPS, 8, likelihood.unlearned())
    parts_of(packed(counts), packed(likelihood.rows), Packed(empty_choices(8).gains))
    exact_joint(likelihood, _GROUPS).fit("auto", likelihood.given)
    likelihood.blocks(np.arange(2, dtype=np.int32), np.array([0, 2]))
    if likelihood.shares_counts:
        likelihood.for_threads(counts, 1, True)
    if likelihood.is_connected:
        likelihood.pieces(_GROUPS)
    likelihood.guide.sketch(likelihood.guide.first_rung(0.5), np.random.default_rng(0))


def _model(name: str) -> None:
    _use(_of_links(name))


def _features(kind: str) -> None:
    rows = planted_graph([12, 12], [0, 1], edges=0, noise=0, directed=False, seed=0)[0]
    _use(likelihood_for(rows, planted_features(_GROUPS, [kind], seed=0), _settings("mixture")))


def _trials() -> None:
    ones, no_longs, ties = np.ones(len(_GROUPS)), np.zeros(0, np.int64), ties_by_table(_GROUPS)
    trials.try_each(
        *(0, 0, np.empty((0, 0), np.int64), Tables(ones, ones, 0.0), UNCOUPLED, Movers(ones, _NOBODY)),
        *(_GROUPS, Rule(), empty_choices(8), ties, trials.empty_notes(ties, ones.astype(np.int64), ones)),
        *(trials.Proposals(_GROUPS, no_longs, no_longs, no_longs, _GROUPS), no_longs, 0.0),
    )
    trials.is_hopeless(0.0, 0.0)


def _seatings() -> None:
    overlaps_with(Coupling(_GROUPS, _GROUPS, 1.0), 1.0, cut(_GROUPS, _GROUPS), 8)


def _levels() -> None:
    edges = Edges(_GRAPH.source, _GRAPH.target, np.ones(len(_GRAPH.source)))
    Dendrogram(edges, np.ones(len(_GROUPS)), _NOBODY).settled(1, _GROUPS)


def _given_count() -> None:
    fit = BlockFit(_GRAPH, _NOBODY, np.random.default_rng(0))
    fit.gains(fit.settled(_GROUPS, 1), np.array([[0, 1]]))


def _beam() -> None:
    likelihood = _of_links("mixture")
    likelihood.beam_search(np.full_like(_GROUPS, UNSEATED), 1.0, likelihood.unlearned(), 2)


# The slowest come first, so that processes which share them end together.
TOYS: dict[str, Callable[[], object]] = {
    "sweep": trials.steps_of_a_trial,
    **{name: partial(_model, name) for name in MODELS},
    **{kind: partial(_features, kind) for kind in FEATURE_KINDS},
    "beam": _beam,
    "trials": _trials,
    "given-count": _given_count,
    "levels": _levels,
    "seatings": _seatings,
}
