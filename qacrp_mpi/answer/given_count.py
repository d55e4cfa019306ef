"""`--clusters K`: from the search's best seating to one with exactly K tables."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from qacrp_mpi.answer.block_fit import BlockFit
from qacrp_mpi.answer.model_fit import ModelFit
from qacrp_mpi.base.arrays import Ints, Longs
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.phases import heed
from qacrp_mpi.base.text import counted
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.labels import UNSEATED, renumbered
from qacrp_mpi.data.run import LEAST_EVIDENCE, Best
from qacrp_mpi.search import starts, steps
from qacrp_mpi.search.problem import Problem
from qacrp_mpi.search.restaurant import Restaurant
from qacrp_mpi.search.seatings import cut

Criterion = BlockFit | ModelFit

_PASSES, _LAST_PASSES = 2, 10
_MOST_BEGINNINGS = 4
_MOST_EXPLAINED = 0.8  # of what the model's own choice gains over one cluster


def refuse_impossible(count: int, pins: Ints) -> None:
    groups, free = len(np.unique(pins[pins != UNSEATED])), int(np.count_nonzero(pins == UNSEATED))
    if count > len(pins):
        raise InputError(f"--clusters {count} is more than the {counted(len(pins), 'node')}")
    if count < groups:
        raise InputError(f"--clusters {count} is fewer than the {groups:,} groups that --fixed keeps apart")
    if count > groups + free:
        raise InputError(
            f"--clusters {count} is too many: --fixed holds {counted(len(pins) - free, 'node')} in "
            f"{counted(groups, 'group')}, which leaves at most {counted(groups + free, 'cluster')}"
        )


def with_count(
    problem: Problem, graph: Graph, best: Best, count: int, *, has_features: bool, thorough: bool
) -> Best:
    """`graph` has the weights that the model reads.

    With too few tables, log p has many poor peaks, and with thin evidence it is highest for tables of one.
    So a likelihood with no prior chooses, unless log p sees much that it does not, as in features.
    """
    random = np.random.default_rng([problem.settings.seed, count])
    model, tables = ModelFit(problem, random), int(best.seating.max()) + 1
    baseline = model.value(np.zeros_like(best.seating))
    is_clear = best.log_prob - baseline >= LEAST_EVIDENCE
    if count == 1 or (count == tables and is_clear):
        return best if count == tables else steps.scored(problem, np.zeros_like(best.seating))
    tries = min(1 + problem.settings.replicas, _MOST_BEGINNINGS) if thorough else 1
    beginnings = list(islice(_beginnings(problem, best, count, random), tries))
    has_links, joins_clear_tables = len(graph.source) > 0, is_clear and count < tables

    def best_by(criterion: Criterion) -> Ints:
        found = (_refined(criterion, _reduced(criterion, each, problem.pins, count)) for each in beginnings)
        return max(found, key=criterion.value)

    if has_links:
        chosen = best_by(BlockFit(graph, problem.customers.pinned, random))
        if problem.customers.likelihood.is_assortative and not _are_communities(graph, chosen):
            chosen = best_by(ModelFit(problem, random, prior=False))
    else:
        chosen = best_by(ModelFit(problem, random, prior=joins_clear_tables))
    if model.value(chosen) - baseline >= LEAST_EVIDENCE:
        chosen = renumbered(model.settled(chosen, _LAST_PASSES))
    if has_links and (joins_clear_tables or has_features):
        rival = _reduced(model, beginnings[0], problem.pins, count)[-1]
        gain = model.value(rival) - baseline
        if gain >= LEAST_EVIDENCE and model.value(chosen) - baseline < _MOST_EXPLAINED * gain:
            chosen = rival
    return steps.scored(problem, chosen)


def _are_communities(graph: Graph, seating: Ints) -> bool:
    """Whether each table has at least as many edges inside as chance would put there. Blocks need not."""
    count, weight = (
        int(seating.max()) + 1,
        np.ones(len(graph.source)) if graph.weight is None else graph.weight,
    )
    source, target = seating[graph.source], seating[graph.target]
    degrees = np.bincount(source, weight, count) + np.bincount(target, weight, count)
    return bool(
        (np.bincount(source, weight * (source == target), count) >= degrees**2 / (4 * weight.sum())).all()
    )


def _beginnings(problem: Problem, best: Best, count: int, random: np.random.Generator) -> Iterator[Ints]:
    """Seatings with at least `count` tables: the search's best, and then ever others that cut it finer."""
    if best.seating.max() + 1 >= count:
        yield best.seating
    restaurant = Restaurant(
        problem.customers, best.seating, best.alpha, best.values, int(random.integers(2**62))
    )
    while True:
        heed()
        pieces = starts.with_pins(
            cut(best.seating, starts.fine_seating(restaurant, restaurant.everyone) + 1), problem.pins
        )
        yield _chopped(pieces, problem.pins, 2 * count, random)


def _chopped(seating: Ints, pins: Ints, count: int, random: np.random.Generator) -> Ints:
    """Halve the tables at random until there are `count`, or all who may sit alone do."""
    free = pins == UNSEATED
    while (missing := count - seating.max() - 1) > 0:
        sizes = np.bincount(seating[free], minlength=seating.max() + 1)
        held = np.bincount(seating[~free], minlength=len(sizes)) > 0
        tables = np.flatnonzero(sizes + held > 1)
        if not len(tables):
            break
        tables = tables[np.argsort(-sizes[tables], kind="stable")[:missing]]
        order = random.permutation(np.flatnonzero(free & np.isin(seating, tables)))
        leaving = order[np.argsort(seating[order], kind="stable")][::2]
        seating = seating.copy()
        seating[leaving] += len(sizes)
        seating = renumbered(seating)
    return seating


def _reduced(criterion: Criterion, seating: Ints, pins: Ints, count: int) -> list[Ints]:
    """Join the tables that lose least by it, a share at a time, and let single nodes settle in between.

    Returns a seating for each halving of the tables, and last the one with `count`.
    """
    stages = [seating]
    while (tables := int(seating.max()) + 1) > count:
        heed()
        pinned = np.bincount(seating[pins != UNSEATED], minlength=tables) > 0
        pairs = _pairs(criterion, seating, tables)
        pairs = pairs[~pinned[pairs].all(axis=1)]
        pairs = pairs[np.argsort(-criterion.gains(seating, pairs), kind="stable")]
        seating = renumbered(_joined(pairs, tables, max((tables - count) // 3, 1))[seating])
        seating = renumbered(criterion.settled(seating, _PASSES))
        if 2 * count <= 2 * (seating.max() + 1) <= stages[-1].max() + 1:
            stages.append(seating)
    return [*stages, renumbered(criterion.settled(seating, _LAST_PASSES))]


def _refined(criterion: Criterion, stages: list[Ints]) -> Ints:
    """Undo early mistakes: the tables of each stage, from coarse to fine, move as pieces."""
    seating = stages[-1]
    if not isinstance(criterion, BlockFit):
        return seating
    for pieces in [*stages[-2::-1], np.arange(len(seating), dtype=np.int32)] * 2:
        seating = criterion.settled(seating, _LAST_PASSES, cut(pieces, seating))
    return renumbered(seating)


def _pairs(criterion: Criterion, seating: Ints, tables: int) -> Longs:
    if tables <= criterion.all_pairs_up_to:
        return np.stack(np.triu_indices(tables, 1), axis=1)
    by_size = np.argsort(np.bincount(seating), kind="stable")  # so that a table like no other has a pair too
    pairs = np.sort(
        np.concatenate([criterion.likely_pairs(seating), np.stack([by_size[:-1], by_size[1:]], axis=1)])
    )
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return np.stack(np.divmod(np.unique(pairs[:, 0] * tables + pairs[:, 1]), tables), axis=1)


def _joined(pairs: Longs, tables: int, joins: int) -> Ints:
    """Each table's host, after the first pairs that share no table have joined."""
    host, taken = np.arange(tables, dtype=np.int32), set[int]()
    for one, other in pairs.tolist():
        if one not in taken and other not in taken:
            host[other] = one
            taken |= {one, other}
            if len(taken) == 2 * joins:
                break
    return host
