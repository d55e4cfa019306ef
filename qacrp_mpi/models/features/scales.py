"""One column of numbers at a time: put it on a scale where Gaussian clusters are plausible.

Left alone, Gaussians would give a cluster to each repeated value, and cut a long tail into slices.
"""

import math
from typing import NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Longs
from qacrp_mpi.compiling.kernels import kernel

_KNEES = 4.0 ** np.arange(-5, 1)  # where a bent scale turns from linear to logarithmic, in quartile ranges
_WORTH_BENDING = 0.05  # in log-likelihood for each value
_SAMPLE, _STRETCHES = 1024, 32
_TIE_WIDTH = 1.5  # in quartile ranges, for a value that every row had; no denser than a Gaussian's peak


class Scaled(NamedTuple):
    values: Floats
    is_tied: bool
    is_bent: bool


def rounded(values: Floats, bits: int) -> Floats:
    return np.rint(values * 2.0**bits) / 2.0**bits + 0.0


def without_unit(cells: Floats) -> Floats:
    """The same digits for any unit, origin and direction. The longer tail is the upper one."""
    cells = cells / np.nanmax(np.abs(cells))
    distinct = np.unique(cells[~np.isnan(cells)])
    quarter = (len(distinct) + 1) // 4
    spread = max(distinct[-1 - quarter] - distinct[quarter], 0) or distinct[-1] - distinct[0]
    cells = rounded(np.clip(cells - np.nanmedian(cells), -1e15 * spread, 1e15 * spread) / spread, 30)
    lean = round(float(np.nanmean(np.clip(cells, -5, 5))), 9) or cells[np.argmax(np.abs(cells) > 0)]
    return cells * np.sign(lean) + 0.0


def scaled(values: Floats, random: np.random.Generator) -> Scaled:
    """In deviations within the column's modes, so that a column with clear groups counts for more."""
    values, is_tied = _untied(values, random)
    ordered = np.sort(values)
    sample = ordered[np.linspace(0, len(values) - 1, min(len(values), _SAMPLE)).round().astype(int)]
    low, high = _fences(sample)
    knee, origin = _best_bend(sample[(sample >= low) & (sample <= high)])
    if knee:
        values, sample = (np.arcsinh((each - origin) / knee) for each in (values, sample))
    inside, sample = (np.clip(each, *_fences(sample)) for each in (values, sample))
    cost, within = _modes(sample)
    # Only gaps count, not the cuts that a flat column allows too.
    clarity = max(math.log(sample.std()) - cost, 0)
    deviation = max(within, sample.std() * math.exp(-2 * clarity))
    # Strays stay apart and in order, but near.
    values = (inside - np.median(sample)) / deviation + np.arcsinh(np.arcsinh((values - inside) / deviation))
    return Scaled(values, is_tied, bool(knee))


def _fences(sample: Floats) -> tuple[float, float]:
    """Beyond these a value is a stray, which must not set the scale of the others."""
    outer = min(-(-len(sample) // 100), (len(sample) - 2) // 2)
    low, high = sample[outer], sample[-1 - outer]
    return 2 * low - high, 2 * high - low


def _untied(values: Floats, random: np.random.Generator) -> tuple[Floats, bool]:
    """Spread equal values over the step that they were rounded to, or wider if they are very many."""
    distinct, which, repeats = np.unique(values, return_inverse=True, return_counts=True)
    step = np.quantile(np.diff(distinct), 0.5, method="lower")
    widths = np.where(repeats > 1, np.maximum(step, _TIE_WIDTH * repeats / len(values)), 0)[which]
    return values + widths * random.uniform(-0.5, 0.5, len(values)), bool(np.median(widths) > 0.1)


def _best_bend(sample: Floats) -> tuple[float, float]:
    """The knee and origin of the arcsinh that suits the sample best, or a knee of 0 for none.

    With its origin at the least value it is a logarithm; at the median it draws in both tails.
    """
    best, least = (0.0, 0.0), _modes(sample)[0] - _WORTH_BENDING - math.log(len(sample)) / len(sample)
    middle = sample[len(sample) // 2]
    for knee, origin in [*((k, sample[0] - k) for k in _KNEES), *((k, middle) for k in (0.25, 0.5, 1.0))]:
        stretched = (sample - origin) / knee
        cost = _modes(np.arcsinh(stretched))[0] + np.log(knee * np.hypot(1, stretched)).mean()
        if cost < least:
            best, least = (float(knee), float(origin)), cost
    return best


def _modes(sample: Floats) -> tuple[float, float]:
    """Cut sorted values into the stretches that Gaussians fit best.

    Returns minus the log-likelihood for each value, and the deviation within the stretches.
    """
    count = max(min(_STRETCHES, len(sample) // 8), 1)
    return _cut(sample, np.arange(count + 1) * len(sample) // count, *np.zeros((4, count + 1)))


@kernel
def _cut(
    sample: Floats, bounds: Longs, means: Floats, scatters: Floats, costs: Floats, within: Floats
) -> tuple[float, float]:
    size = len(sample)
    for end in range(1, len(bounds)):
        values = sample[bounds[end - 1] : bounds[end]]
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
    return costs[-1] / size, math.sqrt(within[-1] / size)
