"""The product of two likelihoods: data that are independent given the seating. Nest it for more."""

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.data.run import Auto, Values
from qacrp_mpi.models.likelihood import Guide, Likelihood, Tally
from qacrp_mpi.models.parts import Pair


def product(first: Likelihood, second: Likelihood) -> Likelihood:
    """Put the links second: among many tables, the gains of `first` may miss those that `second` names."""
    if isinstance(first, Guide) and isinstance(second, Guide):
        return GuideProduct(first, second)
    return Product(first, second)


def _own(part: Likelihood, values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if name in part.given}


class ProductTally(NamedTuple):
    first: Tally
    second: Tally

    def log_likelihood(self, values: Values) -> float:
        return self.first.log_likelihood(values) + self.second.log_likelihood(values)

    def learn(self, given: Mapping[str, float | Auto]) -> Values:
        return {**self.second.learn(given), **self.first.learn(given)}


class Product(Likelihood):
    most_choices = 1e9  # nothing stands in for the tables that are not weighed

    def __init__(self, first: Likelihood, second: Likelihood) -> None:
        self.parts = first, second
        self.given = {**second.given, **first.given}
        self.rows = Pair(first.rows, second.rows)
        self.work, self.evidence = first.work + second.work, first.evidence + second.evidence
        self.separable = first.separable and second.separable
        self.ties, self.is_assortative = second.ties, second.is_assortative
        self.notes = first.notes + second.notes
        self._guide = None if isinstance(self, Guide) else GuideProduct(first.guide, second.guide)

    @property
    def guide(self) -> Guide:
        return self._guide or cast(Guide, self)

    def _joined(self, each: Any) -> Values:
        values = {name: value for part in each for name, value in part.items()}
        return {name: values[name] for name in self.given}

    def unlearned(self) -> Values:
        return self._joined(part.unlearned() for part in self.parts)

    def counts(self, seating: Ints, capacity: int, values: Values) -> Pair:
        return Pair(*(part.counts(seating, capacity, _own(part, values)) for part in self.parts))

    def blocks(self, members: Ints, bounds: Longs) -> Pair:
        return Pair(*(part.blocks(members, bounds) for part in self.parts))

    def tally(self, counts: Pair) -> Tally:
        return ProductTally(*(part.tally(own) for part, own in zip(self.parts, counts, strict=True)))

    def exact_tally(self, seating: Ints) -> Tally:
        return ProductTally(*(part.exact_tally(seating) for part in self.parts))

    def related(self, counts: Pair, customer: int, random: np.random.Generator) -> Floats | None:
        index = int(random.integers(2))
        return self.parts[index].related(counts[index], customer, random)

    def standouts(self, counts: Pair, sizes: Floats, *, every: bool) -> Ints:
        each = [part.standouts(own, sizes, every=every) for part, own in zip(self.parts, counts, strict=True)]
        return np.unique(np.concatenate(each))

    def check(self) -> None:
        for part in self.parts:
            part.check()

    def shaken(self, values: Values, factor: float) -> Values:
        return self._joined(part.shaken(_own(part, values), factor) for part in self.parts)

    def is_blind(self, values: Values) -> bool:
        return all(part.is_blind(_own(part, values)) for part in self.parts)


def _alone(part: Guide) -> tuple[Guide, ...]:
    return part.rivals if isinstance(part, Product) else (part, *part.rivals)


class GuideProduct(Product, Guide):
    """Fine values force a part's own tables on the others even if it is noise. So each also starts alone."""

    parts: tuple[Guide, Guide]

    def __init__(self, first: Guide, second: Guide) -> None:
        super().__init__(first, second)
        self.rivals = (*_alone(first), *_alone(second))

    def sketch(self, values: Values, random: np.random.Generator) -> Ints | None:
        part = self.parts[int(random.integers(2))]
        return part.sketch(_own(part, values), random)

    def fine(self, coarseness: float) -> Values:
        return self._joined(part.fine(coarseness) for part in self.parts)

    def scattered(self, tables: int, coarseness: float) -> Values:
        return self._joined(part.scattered(tables, coarseness) for part in self.parts)

    def finer(self, values: Values, coarseness: float) -> Values:
        return self._joined(part.finer(_own(part, values), coarseness) for part in self.parts)

    def coarser(self, values: Values, learned: Values) -> Values | None:
        rungs = [part.coarser(_own(part, values), _own(part, learned)) for part in self.parts]
        return self._joined([values, *filter(None, rungs)]) if any(rungs) else None

    def is_beyond(self, values: Values, learned: Values) -> bool:
        return any(part.is_beyond(_own(part, values), _own(part, learned)) for part in self.parts)
