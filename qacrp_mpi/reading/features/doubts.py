"""Features that were read as they stand, but may not be what their owner thinks."""

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.data.features import Features
from qacrp_mpi.reading.features.table import Remarks

_RECURS = 3
_FEW_VALUES, _MANY_VALUES = 5, 10
_JUDGED_COLUMNS = 50


def doubt_far_values(names: list[str], columns: Floats, remarks: Remarks) -> None:
    """Point out a value such as −99 or 9999 that recurs, and stands far from the rest or alone below zero."""
    for sign, extreme in ((1, np.fmin), (-1, np.fmax)):
        recurs = (columns == extreme.reduce(columns, axis=1)[:, None]).sum(axis=1) >= _RECURS
        for at in np.flatnonzero(recurs).tolist():
            values = (
                np.unique(sign * columns[at][~np.isnan(columns[at])]) / 2
            )  # differences must not overflow
            if len(values) < 3:
                continue
            rest = (
                1 + int(np.diff(values[:4]).argmax()) if len(values) > _MANY_VALUES else 1
            )  # as after 97, 98, 99
            gap = values[rest] - values[rest - 1]
            is_lone_negative = (
                sign * rest == 1 and values[0] < 0 <= values[1] and gap > 1 and 2 * values[0] % 1 == 0
            )
            is_far = gap > 2 * (values[-2] - values[rest]) or is_lone_negative
            if is_far if len(values) > _FEW_VALUES else gap / 20 > values[-1] - values[rest]:
                code = f"{2 * sign * values[0] + 0.0:.10g}"
                remarks.caution(
                    f"{code} recurs far from the other values; if it marks a gap, empty it", names[at]
                )


def doubt_categories(name: str, values: list[str], filled: int, remarks: Remarks) -> None:
    has_digits = len(values) > 2 * _MANY_VALUES and 2 * sum(any(map(str.isdigit, v)) for v in values) > len(
        values
    )
    if has_digits or len(values) > max(_MANY_VALUES, filled / 2):
        advice = "write quantities as plain numbers, or give --feature-kinds NAME=ignore or NAME=category"
        remarks.caution(f"many different texts are taken as unrelated categories ({advice})", name)


def doubt_repeated_rows(features: Features, remarks: Remarks) -> None:
    """Copies pass for tight clusters. Rows of few or coarse values are often the same by chance."""
    height, chance = len(features.numbers), 1.0
    rows = zip(map(bytes, features.numbers), map(bytes, features.categories), strict=True)
    repeats = height - len(set(map(hash, rows))) if features.number_names and not features.count_names else 0
    for column in features.numbers.T[:_JUDGED_COLUMNS] if repeats else ():
        shares = np.unique(column, return_counts=True)[1] / height
        chance *= float(shares @ shares) if len(shares) > _MANY_VALUES else 1
    if repeats / height > 0.2 + 2 * height * chance:
        remarks.caution(
            f"{repeats:,} rows repeat others, and copies make clusters of their own; drop them first"
        )
