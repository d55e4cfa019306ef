"""Link scores: trees learn from hidden links how to weigh the models' rates and the nodes' closeness.

Random pairs are seldom close, so they teach nothing about the top of a list. The absent pairs are therefore
also drawn by short walks. The density of those draws is known, and is multiplied back into the odds.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit
from threadpoolctl import threadpool_limits

from qacrp_mpi.answer.closeness import Likeness, Walks
from qacrp_mpi.answer.pairs import HIDDEN_SHARE, LEAST_LINKS, Pairs, auc, distinct
from qacrp_mpi.answer.rates import Rates
from qacrp_mpi.base.arrays import Floats, Longs
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import Graph

COMMUNITIES = "communities"
Fit = Callable[[Graph], Mapping[str, Rates]]  # by model: the run's own first, and `COMMUNITIES` among them

_ENOUGH_HIDDEN, _MOST_FOLDS = 5000, 10
_DRAWS = 2  # absent pairs of each kind, for a hidden link
_LEAST_TESTED = 2000  # absent pairs
_AT_ONCE = 5000  # pairs
_ALL_UP_TO = 100_000  # absent pairs
_CANDIDATES, _WALKS, _HUBS = 25_000, 2_000_000, 150
_EMPTY_CELL = 0.01  # links


class Trust(NamedTuple):
    """How the scores did on links that no fit and no tree had seen."""

    auc: float
    degrees_auc: float
    hidden: int


class _Evidence:
    """All that is weighed of a pair, from one graph alone."""

    def __init__(
        self, pairs: Pairs, rates: Mapping[str, Rates], likeness: Likeness | None, random: np.random.Generator
    ) -> None:
        self.pairs, self.rates, self._likeness = pairs, rates, likeness
        self.walks = Walks(pairs.graph, random)

    def table(self, keys: Longs) -> Floats:
        return np.concatenate([self._rows(some) for some in np.array_split(keys, len(keys) // _AT_ONCE + 1)])

    def _rows(self, keys: Longs) -> Floats:
        ends = self.pairs.nodes(keys)
        columns = self.walks.columns(*ends) + [rates.of(*ends) for rates in self.rates.values()]
        columns.append(self.rates[COMMUNITIES].by_cells(*ends, _EMPTY_CELL, 1.0))
        return np.column_stack(columns + (self._likeness.columns(*ends) if self._likeness else []))

    def walked(self, count: int, steps: int, random: np.random.Generator) -> Longs:
        return self.pairs.keys(*self.walks.draw(count, steps, random))

    def lesson(self, hidden: Longs, whole: Pairs, random: np.random.Generator) -> tuple[Floats, Floats]:
        """The tables of the links that `whole` has beyond this graph, and of pairs that it lacks too."""
        count = _DRAWS * len(hidden)
        near = [whole.absent(self.walked(count, steps, random)) for steps in (2, 3)]
        return self.table(hidden), self.table(np.concatenate([whole.draw_absent(count, random), *near]))

    def log_odds(self, trees: Any, keys: Longs) -> Floats:
        pairs, table = self.pairs, self.table(keys)
        walked = (table[:, 0] + table[:, 1]) * (2 - pairs.graph.directed) / self.walks.degree.sum()
        drawn = _DRAWS * HIDDEN_SHARE * len(pairs.linked) * (1 / pairs.absent_count + walked)
        with threadpool_limits(1):
            return trees.decision_function(table) + np.log(drawn)


def _trained(lessons: list[tuple[Floats, Floats]]) -> Any:
    from sklearn.ensemble import HistGradientBoostingClassifier

    hidden, absent = map(np.concatenate, zip(*lessons, strict=True))
    trees = HistGradientBoostingClassifier(
        learning_rate=0.08,
        max_leaf_nodes=12,
        min_samples_leaf=30,
        l2_regularization=1.0,
        max_features=0.4,
        early_stopping=False,
        random_state=0,
    )
    with threadpool_limits(1):  # sums would depend on the threads
        return trees.fit(np.r_[hidden, absent], np.arange(len(hidden) + len(absent)) < len(hidden))


class Predictor:
    def __init__(
        self, pairs: Pairs, features: Features | None, rates: Mapping[str, Rates], fit: Fit, seed: int
    ) -> None:
        """`rates` are those of the whole graph. `fit` makes them afresh for a graph that lacks some links."""
        self.pairs, self.own_rates, self._seed = pairs, next(iter(rates.values())), seed
        self.trust: Trust | None = None  # None where there is too little to hide; the model then scores alone
        if len(pairs.linked) < LEAST_LINKS or not pairs.absent_count:
            return
        random, likeness = np.random.default_rng(seed), Likeness(features) if features else None

        def without(hidden: Longs, whole: Pairs) -> _Evidence:
            rest = whole.without(hidden)
            return _Evidence(rest, fit(rest.graph), likeness, random)

        (tested,) = pairs.folds(1, random)
        known = without(tested, pairs)
        folds = known.pairs.folds(min(math.ceil(_ENOUGH_HIDDEN / len(tested)), _MOST_FOLDS), random)
        lessons = [without(hidden, known.pairs).lesson(hidden, known.pairs, random) for hidden in folds]
        trees, test = _trained(lessons), (tested, pairs.draw_absent(max(len(tested), _LEAST_TESTED), random))
        self.trust = Trust(
            auc(*(known.log_odds(trees, keys) for keys in test)),
            auc(*(known.rates[COMMUNITIES].by_degrees(*pairs.nodes(keys)) for keys in test)),
            len(tested),
        )
        self._trees = _trained([*lessons, known.lesson(tested, pairs, random)])
        self._evidence = _Evidence(pairs, rates, likeness, random)

    def scores(self, keys: Longs) -> Floats:
        """The chance that each pair is a missing link, if a tenth of all links are missing."""
        if self.trust is None or not len(keys):
            chance = -np.expm1(-HIDDEN_SHARE * self.own_rates.of(*self.pairs.nodes(keys)))
        else:
            chance = expit(self._evidence.log_odds(self._trees, keys))
        return chance * self.pairs.are_possible(keys)

    def best(self, count: int) -> tuple[Longs, Floats]:
        """The likeliest absent pairs and their scores, best first."""
        pairs = self.pairs
        weighs_all = pairs.absent_count <= max(_ALL_UP_TO, 4 * count)
        keys = pairs.all_absent() if weighs_all else self._candidates(count)
        scores = self.scores(keys)
        if not weighs_all:  # the ends of the best pairs are often likely to link to each other too
            ends = pairs.nodes(keys[np.argsort(-scores, kind="stable")])
            more = np.setdiff1d(pairs.absent_between(*(_first_few(end) for end in ends)), keys)
            keys, scores = np.append(keys, more), np.append(scores, self.scores(more))
        order = np.lexsort((keys, -scores))[:count]
        return keys[order], scores[order]

    def _candidates(self, count: int) -> Longs:
        """Where short walks most often end, pairs of hubs, and enough others to fill the list."""
        pairs, random = self.pairs, np.random.default_rng([self._seed, 1])
        walks = self._evidence.walks if self.trust else Walks(pairs.graph, random)
        hubs = (np.argsort(-walks.degree * end, kind="stable")[:_HUBS] for end in pairs.ends)
        found = [pairs.absent_between(*hubs), pairs.draw_absent(2 * count + _HUBS, random)]
        draws = min(_WALKS + 2 * len(pairs.linked), 200 * len(pairs.linked))
        for steps in range(2 - pairs.graph.directed, 4) if draws else ():
            keys, times = np.unique(pairs.keys(*walks.draw(draws, steps, random)), return_counts=True)
            often = np.argsort(-(times + random.random(len(keys))) * pairs.are_absent(keys))
            found.append(pairs.absent(keys[often[: _CANDIDATES + 2 * count]]))
        return distinct(np.concatenate(found))


def _first_few(nodes: Longs) -> Longs:
    return nodes[np.sort(np.unique(nodes, return_index=True)[1])[:_HUBS]]
