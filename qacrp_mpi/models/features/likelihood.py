"""A table's columns as likelihoods, one for each kind."""

from collections.abc import Iterator
from functools import reduce
from itertools import compress

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.run import Settings, Values
from qacrp_mpi.models.features.categories import Categories
from qacrp_mpi.models.features.gaussians import Gaussians
from qacrp_mpi.models.features.kinds import are_binary, modelled_kinds
from qacrp_mpi.models.features.numbers import Prepared, notes_on, prepared
from qacrp_mpi.models.features.words import Words
from qacrp_mpi.models.likelihood import Likelihood
from qacrp_mpi.models.product import Product, product

Part = Gaussians | Categories | Words


def with_features(links: Likelihood | None, features: Features, settings: Settings) -> Likelihood:
    _refuse_what_has_no_meaning(settings, links is not None)
    likelihood = reduce(product, [*_parts(features, links is not None), *([] if links is None else [links])])
    if links is None and settings.model != "mixture":
        likelihood.notes += (f"There are no links, so --model {settings.model} has no effect.",)
    return likelihood


def _refuse_what_has_no_meaning(settings: Settings, has_links: bool) -> None:
    if settings.procedure.beam:
        raise InputError("--method beam weighs links alone, so it cannot take --features; use another method")
    # --paper brings a τ of its own, which the user did not ask for.
    if not has_links and settings.given.get("tau", "auto") not in ("auto", settings.procedure.tau):
        raise InputError("--tau smooths links, and there are none; the features learn their own smoothing")


def _parts(features: Features, has_links: bool) -> Iterator[Likelihood]:
    kinds = modelled_kinds(features)
    if "numbers" in kinds:
        numbers = prepared_numbers(features, has_links)
        yield Gaussians(numbers.points, numbers.known, numbers.notes)
    if "categories" in kinds:
        categories = Categories(category_codes(features, features))
        pairs = list(compress(features.number_names, are_binary(features.numbers)))
        categories.notes += tuple(notes_on(pairs, "Columns of two numbers count as categories"))
        yield categories
    if "counts" in kinds:
        yield Words(features.counts)


def prepared_numbers(features: Features, has_links: bool) -> Prepared:
    kept, alone = ~are_binary(features.numbers), modelled_kinds(features) == ("numbers",) and not has_links
    return prepared(features.numbers[:, kept], list(compress(features.number_names, kept)), alone)


def category_codes(rows: Features, fitted: Features) -> Ints:
    """The categories of `rows`, and then the columns in which `fitted` has just two numbers."""
    binary = are_binary(fitted.numbers)
    pairs, cells = fitted.numbers[:, binary], rows.numbers[:, binary]
    codes = np.select([cells == np.fmin.reduce(pairs), cells == np.fmax.reduce(pairs)], [0, 1], -1)
    return np.column_stack([rows.categories, codes]).astype(np.int32)


def telling_parts(likelihood: Likelihood, values: Values) -> list[Part]:
    """Those of the features' likelihoods that tell the clusters apart under these values, numbers first."""
    if isinstance(likelihood, Product):
        return [part for each in likelihood.parts for part in telling_parts(each, values)]
    own = {name: values[name] for name in likelihood.given}
    return [likelihood] if isinstance(likelihood, Part) and not likelihood.is_blind(own) else []
