"""From the user's columns of numbers to the points that the Gaussians see."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from qacrp_mpi.base.arrays import Bools, Floats, Longs
from qacrp_mpi.base.text import counted, printable
from qacrp_mpi.models.features.axes import Axes, is_narrow, on_principal_axes
from qacrp_mpi.models.features.gaps import drawn_from_mixture
from qacrp_mpi.models.features.scales import Scales, Units, rounded, scales_of, units_of, untied

_BITS = 16  # sums of such numbers' products are exact, and no difference in their last digits survives
_NAMED = 4


class Scaling(NamedTuple):
    units: Units
    order: Longs  # of the columns, by their content
    scales: Scales  # in that order

    def applied(self, numbers: Floats) -> Floats:
        """To other rows. Their equal values are not spread, and their gaps stay."""
        return self.scales.applied(self.units.removed(numbers.T)[self.order]).T


class Prepared(NamedTuple):
    points: Floats  # (N, axes)
    known: Bools  # (N,) the rows that have any number
    notes: tuple[str, ...]
    scaling: Scaling
    axes: Axes


def prepared(numbers: Floats, names: Sequence[str], alone: bool = True) -> Prepared:
    """The same for any units, any order and names of the columns, and any seed of the run.

    Unless the numbers are `alone`, a row whose gaps can only be guessed is left to the other evidence.
    """
    known, random = np.isfinite(numbers).sum(axis=1) > 0, np.random.default_rng(0)
    table, scaling, notes = _on_common_scale(numbers[known], names, random)
    guessed = np.zeros(len(table), np.bool_)
    if gaps := int(np.isnan(table).sum()):
        notes.append(f"Filled in {counted(gaps, 'missing number')} from the same rows' other numbers.")
    with threadpool_limits(1, "blas"):  # their sums depend on their number
        if gaps and is_narrow(len(names)):
            table, guessed = drawn_from_mixture(table, random)
        table, axes = on_principal_axes(table, random)
    if (width := table.shape[1]) < len(names):
        notes.append(
            f"The {len(names):,} columns of numbers are clustered on "
            f"their first {counted(width, 'principal component')}."
        )
    points = np.zeros((len(known), width))
    points[known] = rounded(table, _BITS)
    if guessed.any() and not guessed.all() and not alone:
        known[known] = ~guessed
        notes.append(
            f"Ignored the numbers of {counted(int(guessed.sum()), 'row')} whose gaps leave too much open."
        )
    return Prepared(points, known, tuple(notes), scaling, axes)


def _on_common_scale(
    numbers: Floats, names: Sequence[str], random: np.random.Generator
) -> tuple[Floats, Scaling, list[str]]:
    cells = np.ascontiguousarray(numbers.T)
    units = units_of(cells)
    cells = units.removed(cells)
    contents = [each.tobytes() for each in np.nan_to_num(rounded(np.arcsinh(cells), 10), nan=np.inf)]
    order = np.array(sorted(range(len(cells)), key=contents.__getitem__))
    cells, is_tied = untied(cells[order], random)
    scales = scales_of(cells)
    tied, bent = ([names[column] for column in order[which]] for which in (is_tied, scales.knee[:, 0] > 0))
    notes = [
        *notes_on(tied, "Equal numbers are spread over a small interval, lest each value be a cluster"),
        *notes_on(bent, "Long tails are drawn in by a logarithmic scale"),
    ]
    table = np.ascontiguousarray(rounded(scales.applied(cells), _BITS).T)
    return table, Scaling(units, order, scales), notes


def notes_on(names: Sequence[str], what: str) -> list[str]:
    shown = ", ".join(printable(repr(name[:40])) for name in sorted(names)[:_NAMED])
    others = f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
    return [f"{what}: {shown}{others}."] if names else []
