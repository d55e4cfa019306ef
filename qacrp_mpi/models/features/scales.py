"""Each column of numbers on a scale where Gaussian clusters are plausible.

Left alone, Gaussians would give a cluster to each repeated value, and cut a long tail into slices.
Arrays here have a row for each of the user's columns, so that many short columns cost no more than one long.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Bools, Floats, Longs
from qacrp_mpi.compiling.kernels import kernel

_KNEES = 4.0 ** np.arange(-5, 1)  # where a bent scale turns from linear to logarithmic, in quartile ranges
_WORTH_BENDING = 0.05  # in log-likelihood for each value
_SAMPLE, _STRETCHES = 1024, 32
_TIE_WIDTH = 1.5  # in quartile ranges, for a value that every row had; no denser than a Gaussian's peak
_CELLS_AT_ONCE = 1 << 16


class Units(NamedTuple):
    """(columns, 1) each. Without them, a column has the same digits for any unit, origin and direction."""

    peak: Floats
    median: Floats
    spread: Floats  # below 0 where the longer tail is the lower one

    def removed(self, cells: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return rounded(np.clip((cells / self.peak - self.median) / self.spread, -1e15, 1e15), 30)


class Scales(NamedTuple):
    """(columns, 1) each, for columns without units."""

    knee: Floats  # of an arcsinh, or 0 for none
    origin: Floats
    low: Floats  # after the bend, the values beyond which one is a stray
    high: Floats
    centre: Floats
    deviation: Floats

    def applied(self, values: Floats) -> Floats:
        """Strays stay apart and in order, but near."""
        values = _bent(values, self.knee, self.origin)
        inside = np.clip(values, self.low, self.high)
        beyond = np.arcsinh(np.arcsinh((values - inside) / self.deviation))
        return (inside - self.centre) / self.deviation + beyond


def rounded(values: Floats, bits: int) -> Floats:
    return np.rint(values * 2.0**bits) / 2.0**bits + 0.0


def units_of(cells: Floats) -> Units:
    peak = np.nanmax(np.abs(cells), axis=1, keepdims=True)
    median, spread = np.empty((2, len(cells), 1))
    for columns, values in _equally_long(cells / peak, ~np.isnan(cells)):
        values.sort()
        is_new = np.diff(values, prepend=-np.inf) > 0
        distinct, counts = values[is_new], is_new.sum(axis=1)
        ends, quarter = np.cumsum(counts), (counts + 1) // 4
        between = np.maximum(distinct[ends - 1 - quarter] - distinct[ends - counts + quarter], 0)
        spread[columns, 0] = np.where(between > 0, between, values[:, -1] - values[:, 0])
        median[columns, 0] = np.median(values, axis=1)
    cells = Units(peak, median, spread).removed(cells)
    lean = np.nanmean(np.clip(cells, -5, 5), axis=1).round(9)
    first = cells[np.arange(len(cells)), np.argmax(np.abs(cells) > 0, axis=1)]
    return Units(peak, median, spread * np.sign(np.where(lean, lean, first))[:, None])


def untied(cells: Floats, random: np.random.Generator) -> tuple[Floats, Bools]:
    """Spread equal values over the step that they were rounded to, or wider if they are very many.

    Also returns the columns that this changes much.
    """
    known, widths, is_tied = ~np.isnan(cells), np.zeros(cells.shape), np.zeros(len(cells), np.bool_)
    for columns, values in _equally_long(cells, known):
        order = np.argsort(values)
        rises = np.diff(np.take_along_axis(values, order, 1), prepend=-np.inf)
        runs = np.cumsum(rises > 0) - 1
        repeats = np.bincount(runs)[runs].reshape(values.shape)
        middle = (np.count_nonzero(rises, axis=1, keepdims=True) - 2) // 2
        step = np.take_along_axis(np.sort(np.where(rises > 0, rises, np.inf)), middle, 1)
        width = np.where(repeats > 1, np.maximum(step, _TIE_WIDTH * repeats / values.shape[1]), 0)
        places = known[columns].nonzero()[1].reshape(values.shape)
        widths[columns[:, None], np.take_along_axis(places, order, 1)] = width
        is_tied[columns] = np.median(width, axis=1) > 0.1
    widths[known] *= random.uniform(-0.5, 0.5, np.count_nonzero(known))
    return cells + widths, is_tied


def scales_of(cells: Floats) -> Scales:
    """In deviations within the column's modes, so that a column with clear groups counts for more."""
    scales = np.empty((len(Scales._fields), len(cells), 1))
    for columns, values in _equally_long(cells, ~np.isnan(cells)):
        size = values.shape[1]
        sample = np.sort(values)[:, np.linspace(0, size - 1, min(size, _SAMPLE)).round().astype(int)]
        (low, high), bends = _fences(sample), np.empty((2, len(sample), 1))
        for some, inside in _equally_long(sample, (sample >= low) & (sample <= high)):
            bends[:, some] = _best_bend(inside)
        sample = _bent(sample, *bends)
        low, high = _fences(sample)
        sample = np.clip(sample, low, high)
        (cost, within), overall = _modes(sample), sample.std(axis=1, keepdims=True)
        # Only gaps count, not the cuts that a flat column allows too.
        clarity = np.maximum(np.log(overall) - cost, 0)
        deviation = np.maximum(within, overall * np.exp(-2 * clarity))
        scales[:, columns] = *bends, low, high, np.median(sample, axis=1, keepdims=True), deviation
    return Scales(*scales)


def _equally_long(cells: Floats, kept: Bools) -> Iterator[tuple[Longs, Floats]]:
    """Batches of columns that keep equally many cells, each with a copy of those cells."""
    lengths = kept.sum(axis=1)
    for length in np.unique(lengths).tolist():
        alike, batch = np.flatnonzero(lengths == length), _CELLS_AT_ONCE // length + 1
        for columns in np.split(alike, range(batch, len(alike), batch)):
            yield columns, cells[columns][kept[columns]].reshape(-1, length)


def _bent(values: Floats, knee: Floats, origin: Floats) -> Floats:
    values, bent = values.copy(), knee[:, 0] > 0
    values[bent] = np.arcsinh((values[bent] - origin[bent]) / knee[bent])
    return values


def _fences(sample: Floats) -> tuple[Floats, Floats]:
    """Beyond these a value is a stray, which must not set the scale of the others."""
    size = sample.shape[1]
    outer = min(-(-size // 100), (size - 2) // 2)
    low, high = sample[:, [outer]], sample[:, [-1 - outer]]
    return 2 * low - high, 2 * high - low


def _best_bend(sample: Floats) -> Floats:
    """The knees and origins of the arcsinh that suits each sample best, or a knee of 0 for none.

    With its origin at the least value it is a logarithm; at the median it draws in both tails.
    """
    size, best = sample.shape[1], np.zeros((2, len(sample), 1))
    least = _modes(sample)[0] - _WORTH_BENDING - math.log(size) / size
    lowest, middle = sample[:, :1], sample[:, [size // 2]]
    for knee, origin in [*((k, lowest - k) for k in _KNEES), *((k, middle) for k in (0.25, 0.5, 1.0))]:
        stretched = (sample - origin) / knee
        stretching = math.log(knee) + np.log1p(np.square(stretched)).mean(axis=1, keepdims=True) / 2
        cost = _modes(np.arcsinh(stretched))[0] + stretching
        better = cost < least
        best[0, better], best[1, better], least[better] = knee, origin[better], cost[better]
    return best


def _modes(samples: Floats) -> Floats:
    """Cut sorted values into the stretches that Gaussians fit best.

    Returns minus the log-likelihood for each value, and the deviation within the stretches.
    """
    size, found = samples.shape[1], np.empty((2, len(samples), 1))
    count = max(min(_STRETCHES, size // 8), 1)
    bounds = np.arange(count + 1) * size // count
    _cut(np.ascontiguousarray(samples), bounds, found, *np.zeros((4, count + 1)))
    return found


@kernel
def _cut(
    samples: Floats,
    bounds: Longs,
    found: Floats,
    means: Floats,
    scatters: Floats,
    costs: Floats,
    within: Floats,
) -> None:
    size = samples.shape[1]
    for column in range(len(samples)):
        for end in range(1, len(bounds)):
            values = samples[column, bounds[end - 1] : bounds[end]]
            means[end], scatters[end] = 0.0, 0.0
            for value in values:
                means[end] += value / len(values)
            for value in values:
                scatters[end] += (value - means[end]) ** 2
            costs[end], count, mean, scatter = math.inf, 0, 0.0, 1e-30
            for start in range(end - 1, -1, -1):
                more, gap = bounds[start + 1] - bounds[start], means[start + 1] - mean
                scatter += scatters[start + 1] + gap * gap * count * more / (count + more)
                mean, count = mean + gap * more / (count + more), count + more
                cost = count * (math.log(scatter / count) / 2 - math.log(count / size)) + 1.5 * math.log(size)
                if costs[start] + cost < costs[end]:
                    costs[end], within[end] = costs[start] + cost, within[start] + scatter
        found[0, column, 0], found[1, column, 0] = costs[-1] / size, math.sqrt(within[-1] / size)
