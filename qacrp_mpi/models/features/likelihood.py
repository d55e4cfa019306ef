"""A table's columns as likelihoods, one for each kind."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.run import Settings
from qacrp_mpi.models.features.categories import Categories
from qacrp_mpi.models.features.gaussians import Gaussians
from qacrp_mpi.models.features.kinds import are_binary, modelled_kinds
from qacrp_mpi.models.features.numbers import notes_on, prepared
from qacrp_mpi.models.features.words import Words
from qacrp_mpi.models.likelihood import Likelihood
from qacrp_mpi.models.product import product
from qacrp_mpi.models.registry import PAPER_TAU


def with_features(links: Likelihood | None, features: Features, settings: Settings) -> Likelihood:
    _refuse_what_has_no_meaning(settings, links is not None)
    likelihood = reduce(product, [*_parts(features, links is not None), *([] if links is None else [links])])
    if links is None and settings.model != "mixture":
        likelihood.notes += (f"There are no links, so --model {settings.model} has no effect.",)
    return likelihood


def _refuse_what_has_no_meaning(settings: Settings, has_links: bool) -> None:
    if settings.method == "beam":
        raise InputError("--method beam weighs links alone, so it cannot take --features; use another method")
    # --paper brings a τ of its own, which the user did not ask for.
    if not has_links and settings.given.get("tau", "auto") not in ("auto", settings.paper and PAPER_TAU):
        raise InputError("--tau smooths links, and there are none; the features learn their own smoothing")


def _parts(features: Features, has_links: bool) -> Iterator[Likelihood]:
    kinds, binary = modelled_kinds(features), are_binary(features.numbers)
    names = np.array(features.number_names, object)
    if "numbers" in kinds:
        alone = len(kinds) == 1 and not has_links
        numbers = prepared(features.numbers[:, ~binary], list(names[~binary]), alone)
        yield Gaussians(numbers.points, numbers.known, numbers.notes)
    if "categories" in kinds:
        pairs = features.numbers[:, binary]
        codes = np.where(np.isnan(pairs), -1, pairs > np.fmin.reduce(pairs))
        categories = Categories(np.column_stack([features.categories, codes]).astype(np.int32))
        categories.notes = tuple(notes_on(list(names[binary]), "Columns of two numbers count as categories"))
        yield categories
    if "counts" in kinds:
        yield Words(features.counts)
