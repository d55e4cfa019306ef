"""From a run to the scores of its missing links, in the user's own nodes."""

import numbers
import reprlib
import weakref
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from qacrp_mpi.answer.links import COMMUNITIES, Predictor
from qacrp_mpi.answer.pairs import Pairs
from qacrp_mpi.answer.rates import Rates
from qacrp_mpi.base.arrays import Floats, Longs
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.methods import METHODS
from qacrp_mpi.data.run import Inputs, Run
from qacrp_mpi.data.weights import as_modelled
from qacrp_mpi.reading.node_lists import read_pairs
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.run.refitting import fitted_rates

_SWEEPS = 1  # of one replica, in each fit, since there are up to eleven for each model
_POOR_AUC = 0.65

_learned: weakref.WeakKeyDictionary[Run, Predictor] = weakref.WeakKeyDictionary()


class Links(list[tuple[Any, ...]]):
    """(source, target, score), and then the likeliest type where edges are typed.

    `auc` is that of such scores on hidden edges, or None where the network has too few to hide.
    """

    auc: float | None = None


def link_scores(run: Run, pairs: Any, observer: Observer) -> Floats:
    source, target = read_pairs(pairs, _network(run))
    predictor = _predictor(run, observer)
    return predictor.scores(predictor.pairs.keys(source, target))


def scored_links(run: Run, pairs: Any, observer: Observer) -> Links:
    source, target = read_pairs(pairs, _network(run))
    predictor = _predictor(run, observer)
    return _named(predictor, source, target, predictor.scores(predictor.pairs.keys(source, target)))


def missing_links(run: Run, count: int, observer: Observer) -> Links:
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or count < 0:
        raise InputError(f"the number of links must be a whole number from 0 up, not {reprlib.repr(count)}")
    _network(run)
    predictor = _predictor(run, observer)
    observer.phase("scoring pairs")
    keys, scores = predictor.best(int(count))
    return _named(predictor, *predictor.pairs.nodes(keys), scores)


def _network(run: Run) -> Graph:
    if not len(run.graph.source):
        raise InputError("this run has no edges, so there are no links to learn from")
    return run.graph


def _named(predictor: Predictor, source: Longs, target: Longs, scores: Floats) -> Links:
    graph = predictor.pairs.graph
    columns: list[list[Hashable]] = [[graph.nodes[at] for at in end.tolist()] for end in (source, target)]
    columns.append(scores.tolist())
    if graph.relation is not None:
        columns.append([graph.relations[at] for at in predictor.own_rates.likeliest_types(source, target)])
    links = Links(zip(*columns, strict=True))
    links.auc = predictor.trust.auc if predictor.trust else None
    return links


def _predictor(run: Run, observer: Observer) -> Predictor:
    if run not in _learned:
        _learned[run] = _learn(run, observer)
    predictor = _learned[run]
    if predictor.trust is None:
        observer.warn(
            "There are too few links to hide, or no absent pairs, so the scores are the model's, untested."
        )
        return predictor
    auc, by_degrees, hidden = predictor.trust
    figures = f"AUC {auc:.3f} on {counted(hidden, 'hidden edge')}; degrees alone give {by_degrees:.3f}"
    if auc < _POOR_AUC:
        observer.warn(f"These scores are little better than chance, which gives 0.5: {figures}.")
    else:
        observer.note(f"These scores have {figures}, and chance 0.5.")
    return predictor


def _learn(run: Run, observer: Observer) -> Predictor:
    """No fit starts from the run's answer or its `init`, which have seen the links that are hidden."""
    settings, usual = run.settings, METHODS["qa"]
    quick = replace(
        settings,
        method="qa",
        paper=False,
        replicas=1,
        sweeps=_SWEEPS,
        schedule="sqrt",
        beta0=usual.beta0,
        clusters=None,
        samples=None,
    )

    def fit(graph: Graph, own: Rates | None = None) -> dict[str, Rates]:
        observer.phase("learning from hidden edges")
        inputs = Inputs(graph, run.features, "", None, run.fixed, None)
        rates = {settings.model: own or fitted_rates(inputs, quick, observer)}
        if COMMUNITIES not in rates:
            plain = replace(quick, model=COMMUNITIES, given={}, links=usual.links, alpha=1.0)
            rates[COMMUNITIES] = fitted_rates(inputs._replace(features=None, fixed=None), plain, observer)
        return rates

    # The trees learn from searches that ran to their end, and would misread the rates of any other.
    is_alike = run.progress.finished and not (settings.procedure.only_samples or settings.procedure.beam)
    own = Rates(as_modelled(run.graph, settings.weights), settings, run.progress.best) if is_alike else None
    return Predictor(Pairs(run.graph), run.features, fit(run.graph, own), fit, settings.seed)
