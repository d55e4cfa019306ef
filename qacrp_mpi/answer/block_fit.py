"""How well clusters fit the links: the degree-corrected block likelihood Σ e_rs ln e_rs − 2 Σ d_r ln d_r.

e_rs counts the links of one kind from cluster r to cluster s, and d_r all links of r. It has no prior, so it
still tells partitions apart where the evidence is too thin for log p to prefer any to one cluster.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qacrp_mpi.answer.cluster_links import Cells, cluster_links, kinds_of_link
from qacrp_mpi.base.arrays import Bools, Floats, Ints, Longs
from qacrp_mpi.base.phases import heed
from qacrp_mpi.compiling.kernels import called, kernel, whole
from qacrp_mpi.data.graph import Graph

_MOST_CELLS = 1 << 23  # single nodes move only where all the e_rs fit in a dense array
_WALKS = 8  # from each cluster, to find those that it might join
_TRY_ALL_UP_TO = 8  # clusters
_FEW_PIECES, _MOST_TRIALS = 400, 20
_TRIAL_WORK = 200_000  # links, in all the trials
_PART = 1 << 14  # nodes or pairs
_NO_KIND = 1 << 31  # beyond the end of a row
_WORTH_MOVING = 1e-7
_SETTLED = 1e-3  # the share of the nodes that still move


class _Links(NamedTuple):
    """A compressed row for each node, piece or cluster."""

    starts: Longs
    kinds: Ints
    ends: Ints  # the node or cluster at a link's other end
    counts: Floats
    totals: Floats  # of each row
    turn: int  # kind ^ turn is the same link, seen from its other end


class _Blocks(NamedTuple):
    links: Floats  # (K, kinds, K)
    totals: Floats  # (K,)
    sizes: Longs  # (K,)
    # Room for one node:
    mine: Floats  # (kinds, K + 1) its links; last, those to itself
    cells: Longs  # where those are not 0
    tried: Longs  # (K,) the last node that tried each cluster


class BlockFit:
    all_pairs_up_to = 64

    def __init__(self, graph: Graph, pinned: Bools, random: np.random.Generator) -> None:
        self._graph = graph
        self._pinned, self._random, self._kinds = pinned, random, kinds_of_link(graph)
        self._nodes = self._links(np.arange(len(pinned), dtype=np.int32))[1]

    def _links(self, labels: Ints) -> tuple[Cells, _Links]:
        heed()
        count, cells = int(labels.max()) + 1, cluster_links(self._graph, labels, labels)
        kinds, ends = (part.astype(np.int32) for part in np.divmod(cells.columns, count))
        starts = np.searchsorted(cells.rows, np.arange(count + 1))
        totals = np.bincount(cells.rows, cells.counts, count).astype(np.float64)
        return cells, _Links(starts, kinds, ends, cells.counts, totals, int(self._graph.directed))

    def value(self, labels: Ints) -> float:
        rows = self._links(labels)[1]
        return _value(rows.counts, rows.totals)

    def likely_pairs(self, labels: Ints) -> Longs:
        """(n, 2) clusters that are one or two random links apart."""
        rows = self._links(labels)[1]
        reached = np.concatenate([[0], np.cumsum(rows.counts)])

        def step(clusters: Longs) -> Longs:
            first, end = rows.starts[clusters], rows.starts[clusters + 1]
            drawn = reached[first] + self._random.random(len(clusters)) * rows.totals[clusters]
            return rows.ends[np.clip(np.searchsorted(reached, drawn) - 1, first, end - 1)].astype(np.int64)

        homes = np.repeat(np.flatnonzero(rows.totals), _WALKS)
        near = step(homes)
        return np.stack([np.tile(homes, 2), np.concatenate([near, step(near)])], axis=1)

    def gains(self, labels: Ints, pairs: Longs) -> Floats:
        """Of joining each pair of clusters."""
        rows, gains = self._links(labels)[1], np.empty(len(pairs))
        joint = np.zeros(len(rows.totals))
        for part in _parts(len(pairs)):
            _join_gains(rows, pairs[part], joint, gains[part])
        return gains

    def settled(self, labels: Ints, passes: int, pieces: Ints | None = None) -> Ints:
        """After single nodes have moved, or whole `pieces` of clusters. No cluster is left empty."""
        count = int(labels.max()) + 1
        if count * self._kinds * count > _MOST_CELLS:
            return labels
        nodes = self._nodes if pieces is None else self._links(pieces)[1]
        # Where a pass costs next to nothing, a few clusters are dealt out afresh, and may settle better.
        is_small = pieces is not None and len(nodes.totals) <= _FEW_PIECES
        trials = is_small * _TRIAL_WORK // (len(nodes.ends) + count * self._kinds * count)
        pieces = np.arange(len(labels), dtype=np.int32) if pieces is None else pieces
        places, free = np.empty(len(nodes.totals), np.int32), nodes.totals > 0
        places[pieces], free[pieces[self._pinned]] = labels, False
        best = self._settle(nodes, places, free, passes)
        for _ in range(min(trials, _MOST_TRIALS)):
            clusters, trial = self._random.permutation(count)[: self._random.integers(2, 5)], places.copy()
            dealt = np.flatnonzero(free & np.isin(places, clusters))
            trial[dealt] = self._random.permutation(places[dealt])
            if (value := self._settle(nodes, trial, free, passes)) > best + _WORTH_MOVING:
                best, places = value, trial
        return places[pieces]

    def _settle(self, nodes: _Links, labels: Ints, free: Bools, passes: int) -> float:
        blocks = _blocks(nodes, labels, int(labels.max()) + 1, self._kinds)
        for _ in range(passes):
            order = self._random.permutation(np.flatnonzero(free))
            draws, moves = self._random.random(len(order)), 0
            for part in _parts(len(order)):
                moves += _sweep(nodes, blocks, labels, order[part], draws[part])
            if moves <= _SETTLED * len(order):
                break
        return _value(blocks.links, blocks.totals)


def _parts(count: int) -> Iterator[slice]:
    """A kernel cannot heed a stop, so it takes its work in parts."""
    for first in range(0, count, _PART):
        heed()
        yield slice(first, first + _PART)


def _value(links: Floats, totals: Floats) -> float:
    links, totals = links[links > 0], totals[totals > 0]
    return float((links * np.log(links)).sum() - 2 * (totals * np.log(totals)).sum())


def _blocks(nodes: _Links, labels: Ints, count: int, kinds: int) -> _Blocks:
    near = np.repeat(labels.astype(np.int64), np.diff(nodes.starts))
    links = np.bincount(
        (near * kinds + nodes.kinds) * count + labels[nodes.ends], nodes.counts, kinds * count**2
    )
    return _Blocks(
        links.astype(np.float64, copy=False).reshape(count, kinds, count),
        np.bincount(labels, nodes.totals).astype(np.float64),
        np.bincount(labels),
        np.zeros((kinds, count + 1)),
        np.empty((kinds * (count + 1), 2), np.int64),
        np.full(count, -1),
    )


@called
def _x_log_x(x: float) -> float:
    return x * math.log(x) if x > 0 else 0.0


@called
def _growth(x: float, more: float) -> float:
    return _x_log_x(x + more) - _x_log_x(x)


@called
def _kind_at(rows: _Links, row: int, entry: int) -> int:
    return whole(rows.kinds[entry]) if entry < rows.starts[row + 1] else _NO_KIND


@kernel
def _join_gains(rows: _Links, pairs: Longs, joint: Floats, gains: Floats) -> None:
    for index in range(len(pairs)):
        one, other = pairs[index, 0], pairs[index, 1]
        gain = -2 * (_growth(rows.totals[one], rows.totals[other]) - _x_log_x(rows.totals[other]))
        mine, theirs = rows.starts[one], rows.starts[other]
        while mine < rows.starts[one + 1] or theirs < rows.starts[other + 1]:
            # One kind at a time, so that `joint` needs no room for each kind.
            kind = min(_kind_at(rows, one, mine), _kind_at(rows, other, theirs))
            for turn in range(4):  # add up both rows, then clear them away
                row, entry = (other, theirs) if turn % 2 else (one, mine)
                while _kind_at(rows, row, entry) == kind:
                    end, count = one if rows.ends[entry] == other else rows.ends[entry], rows.counts[entry]
                    if turn < 2 and joint[end]:
                        shared = _growth(joint[end], count) - _x_log_x(count)
                        gain += shared if end == one else 2 * shared
                    joint[end] = joint[end] + count if turn < 2 else 0.0
                    entry += 1
                mine, theirs = entry if turn == 2 else mine, entry if turn == 3 else theirs
        gains[index] = gain


@kernel
def _sweep(nodes: _Links, blocks: _Blocks, labels: Ints, order: Longs, draws: Floats) -> int:
    """Each node tries all clusters if they are few, else those of nodes one or two links away."""
    moves, count = 0, len(blocks.sizes)
    for position in range(len(order)):
        node = order[position]
        own, first, end = whole(labels[node]), nodes.starts[node], nodes.starts[node + 1]
        if blocks.sizes[own] == 1:
            continue
        used = whole(0)
        for entry in range(first, end):
            kind, cluster = (
                nodes.kinds[entry],
                count if nodes.ends[entry] == node else labels[nodes.ends[entry]],
            )
            if blocks.mine[kind, cluster] == 0:
                blocks.cells[used, 0], blocks.cells[used, 1] = kind, cluster
                used += 1
            blocks.mine[kind, cluster] += nodes.counts[entry]
        _shift(nodes, blocks, node, used, own, -1.0)
        best, most = own, _gain(nodes, blocks, node, used, own) + _WORTH_MOVING
        for trial in range(count if count <= _TRY_ALL_UP_TO else _TRY_ALL_UP_TO):
            target = whole(trial)
            if count > _TRY_ALL_UP_TO:
                spot = (draws[position] + trial / _TRY_ALL_UP_TO) % 1 * (end - first)
                near = nodes.ends[first + int(spot)]
                if trial % 2:
                    reach = nodes.starts[near + 1] - nodes.starts[near]
                    near = nodes.ends[nodes.starts[near] + int(spot % 1 * reach)]
                target = whole(labels[near])
            if target != own and blocks.tried[target] != node:
                blocks.tried[target] = node
                gain = _gain(nodes, blocks, node, used, target)
                if gain > most:
                    best, most = target, gain
        _shift(nodes, blocks, node, used, best, 1.0)
        for cell in range(used):
            blocks.mine[blocks.cells[cell, 0], blocks.cells[cell, 1]] = 0
        labels[node] = best
        moves += best != own
    return moves


@called
def _shift(nodes: _Links, blocks: _Blocks, node: int, used: int, cluster: int, sign: float) -> None:
    for cell in range(used):
        kind, end = blocks.cells[cell, 0], blocks.cells[cell, 1]
        if end == len(blocks.sizes):
            blocks.links[cluster, kind, cluster] += sign * blocks.mine[kind, end]
        else:
            blocks.links[cluster, kind, end] += sign * blocks.mine[kind, end]
            blocks.links[end, kind ^ nodes.turn, cluster] += sign * blocks.mine[kind, end]
    blocks.totals[cluster] += sign * nodes.totals[node]
    blocks.sizes[cluster] += int(sign)


@called
def _gain(nodes: _Links, blocks: _Blocks, node: int, used: int, cluster: int) -> float:
    """Of putting the node, which is in no cluster, into this one."""
    gain = -2 * _growth(blocks.totals[cluster], nodes.totals[node])
    for cell in range(used):
        kind, end = blocks.cells[cell, 0], blocks.cells[cell, 1]
        if end != cluster and end != len(blocks.sizes):
            gain += 2 * _growth(blocks.links[cluster, kind, end], blocks.mine[kind, end])
    for kind in range(len(blocks.mine)):
        inside = blocks.mine[kind, cluster] + blocks.mine[kind ^ nodes.turn, cluster] + blocks.mine[kind, -1]
        gain += _growth(blocks.links[cluster, kind, cluster], inside) if inside else 0.0
    return gain
