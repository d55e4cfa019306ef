"""Hide edges, and fit each model to the rest. The fits are dealt to the ranks, and each is one rank's own."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.answer.pairs import LEAST_LINKS, Pairs, auc
from qacrp_mpi.answer.rates import Rates
from qacrp_mpi.assessment.validation import BASELINE, FOLDS, Marks, Validation, Variant, validation_of
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.run import Best, Inputs, Settings
from qacrp_mpi.data.weights import as_modelled
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.ring.launcher import default_threads
from qacrp_mpi.run.inputs import check_combination, problem_for, read_data, settings_for
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.run.options import CheckedOptions
from qacrp_mpi.run.refitting import fitted_rates, prepare

_REPLICAS = 2  # whatever the ranks, so that they cannot change the figures
_ABSENT = 20_000  # pairs in a fold


class _Plan(NamedTuple):
    pairs: Pairs
    features: Features | None
    variants: dict[Variant, Settings]
    threads: int | None


def validate_models(
    source: Any, check: Callable[[], CheckedOptions], ring: Ring, observer: Observer, *, every_model: bool
) -> Validation:
    """Rank 0's `source` counts, with the options that `check` gives there. Every rank gets the figures."""
    plan = ring.from_root(lambda: _plan(source, check(), observer, every_model), also=TypeError)
    fits = [(fold, variant) for fold in range(FOLDS) for variant in plan.variants]
    own, marks = ring.owned(len(fits)), []
    for done, index in enumerate(own):
        observer.phase(f"fold {done * FOLDS // len(own) + 1} of {FOLDS}" if ring.size == 1 else "fitting")
        marks.append(_marks(plan, *fits[index], observer, plan.threads or default_threads(ring.size)))
    marks, count = ring.collect(len(fits), marks), len(plan.variants)
    return ring.from_root(
        lambda: validation_of({variant: marks[at::count] for at, variant in enumerate(plan.variants)})
    )


def _plan(source: Any, options: CheckedOptions, observer: Observer, every_model: bool) -> _Plan:
    if source is None:
        raise InputError("validation hides edges, so it needs a graph")
    options = replace(options, replicas=options.replicas or _REPLICAS)
    check_combination(options, 1)
    graph, features = read_data(source, options, observer)
    pairs = Pairs(graph)
    if len(pairs.linked) < LEAST_LINKS:
        raise InputError(f"validation needs {LEAST_LINKS} linked pairs; the graph has {len(pairs.linked)}")
    if not pairs.absent_count:
        raise InputError(
            "every pair of nodes is linked, so hidden edges have no absent pairs to be told from"
        )
    inputs = Inputs(graph, features, "", None, None, None)
    models = list(MODELS) if every_model else [options.model]
    variants = dict(_variants(inputs, models, options, observer))
    hidden = counted(pairs.fold_size, "edge")
    observer.note(f"Each of {FOLDS} folds hides {hidden} from the fits, and sets them against absent pairs.")
    # The user's nodes may be objects that cannot be sent.
    pairs = Pairs(replace(graph, nodes=range(len(graph.nodes))), pairs.ends)
    return _Plan(pairs, features, variants, options.threads)


def _variants(
    inputs: Inputs, models: list[str], options: CheckedOptions, observer: Observer
) -> Iterator[tuple[Variant, Settings]]:
    refusals = {}
    parts = [
        "",
        *["features"] * (inputs.features is not None),
        *["weights"] * (inputs.graph.weight is not None),
    ]
    for model in models:
        links = options.links if MODELS[model].chooses_links else "both"
        settings = settings_for(replace(options, model=model, links=links), 1, None)
        prepare(inputs, settings, observer)
        try:
            problem_for(inputs._replace(graph=as_modelled(inputs.graph, settings.weights)), settings)
        except InputError as error:
            refusals[model] = error
        else:
            yield from ((Variant(model, part), settings) for part in parts)
    if len(refusals) == len(models):
        raise refusals[models[0]]
    for model, refusal in refusals.items():
        observer.note(f"{model} is left out: {str(refusal).partition(': ')[0]}.")
    yield Variant(BASELINE), replace(settings, weights=None)


def _marks(plan: _Plan, fold: int, variant: Variant, observer: Observer, threads: int) -> Marks:
    pairs, settings = plan.pairs, plan.variants[variant]
    hidden = pairs.folds(FOLDS, np.random.default_rng(settings.seed))[fold]
    absent = pairs.draw_absent(_ABSENT, np.random.default_rng([settings.seed, fold + 1]))
    graph, ends = pairs.without(hidden).graph, (pairs.nodes(hidden), pairs.nodes(absent))
    if variant.without == "weights" or variant.model == BASELINE:
        graph = replace(graph, weight=None)
    if variant.model == BASELINE:
        rates = Rates(graph, settings, Best(np.zeros(pairs.size, np.int32), 0.0, 1.0, {}))
        marks = Marks(auc(*starmap(rates.by_degrees, ends)), hub_auc=auc(*starmap(rates.larger_degree, ends)))
    else:
        features = None if variant.without == "features" else plan.features
        rates = fitted_rates(Inputs(graph, features, "", None, None, None), settings, observer, threads)
        marks = Marks(auc(*starmap(rates.of, ends)), int(rates.clusters.max()) + 1)
    if graph.relation is None:
        return marks
    return marks._replace(types_right=float(pairs.have_types(hidden, rates.likeliest_types(*ends[0])).mean()))
