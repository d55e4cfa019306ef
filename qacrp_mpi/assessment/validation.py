"""What hidden edges say of the models, in figures and in words."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.assessment.comparison import aligned

BASELINE = "degrees"
FOLDS = 5
_CHANCE = 0.5
_STUDENT = 3.75  # the t that chance exceeds once in a hundred times, with FOLDS − 1 degrees of freedom
_LEAST_GAIN = 0.005  # of AUC; less is of no use, however steady


class Variant(NamedTuple):
    model: str
    without: str = ""  # "features" or "weights", where the user gave them


class Marks(NamedTuple):
    """One fit on one fold."""

    auc: float
    clusters: int = 1
    types_right: float | None = None  # the share of hidden links that have the type found likeliest
    hub_auc: float = 0.0  # for the baseline: of the larger of the two degrees


def is_better(one: Sequence[float], other: Sequence[float]) -> bool:
    """By more than noise. The two saw the same folds, so each fold's difference counts.

    >>> is_better([0.6, 0.7, 0.8, 0.7, 0.6], [0.58, 0.67, 0.78, 0.68, 0.57])
    True
    >>> is_better([0.9, 0.7, 0.8, 0.7, 0.6], [0.58, 0.72, 0.78, 0.68, 0.57])
    False
    """
    gain = np.subtract(one, other)
    return bool(gain.mean() > max(_STUDENT * gain.std(ddof=1) / len(gain) ** 0.5, _LEAST_GAIN))


class Validation(dict[str, dict[str, Any]]):
    """The figures of each model, best first, and of "degrees". `print` it for the table and what it means."""

    def __str__(self) -> str:
        headings = {"auc": "AUC", "spread": "spread", "clusters": "clusters", "types_right": "types right"}
        headings |= {f"auc_without_{part}": f"without {part}" for part in ("features", "weights")}
        keys = [key for key in headings if any(key in row for row in self.values())]
        rows = [
            [
                name,
                *(
                    format(row[key], ",d" if key == "clusters" else ".3f") if key in row else ""
                    for key in keys
                ),
            ]
            for name, row in self.items()
        ]
        return "\n".join(
            [aligned([["model", *map(headings.__getitem__, keys)], *rows]), "", *self._findings()]
        )

    def _findings(self) -> list[str]:
        models = [name for name in self if name != BASELINE]
        useful = [name for name in models if BASELINE in self[name]["beats"]]
        if not useful:
            lines = ["No model beats degrees alone by more than noise: hidden edges give no sign of groups."]
        else:
            lines = [f"Better than degrees alone, by more than noise: {_listed(useful)}."]
            best, *others = models
            behind = [name for name in others if name in self[best]["beats"]]
            if behind:
                lines.append(f"{best} predicts best, and its lead over {_listed(behind)} is more than noise.")
            if level := [name for name in others if name not in behind]:
                lines.append(f"The lead of {best} over {_listed(level)} is within the noise.")
        if (bar := self[BASELINE]["best_rule"]) > self[BASELINE]["auc"] + 2 * _LEAST_GAIN:
            lines.append(
                f"Chance, or the larger degree alone, gives {bar:.3f}: a model has to beat that too."
            )
        for part in ("features", "weights"):
            effects = {name: self[name][part] for name in models if part in self[name]}
            said = [
                f"{effect} under {_listed(names)}"
                for effect in ("help", "harm", "make no clear difference")
                if (names := [name for name in effects if effects[name] == effect])
            ]
            lines += [f"The {part} {'; they '.join(said)}."] * bool(said)
        return lines


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def validation_of(marks: Mapping[Variant, Sequence[Marks]]) -> Validation:
    """From each variant's marks on the same folds."""
    aucs = {variant: [each.auc for each in folds] for variant, folds in marks.items()}
    whole = sorted((variant for variant in aucs if not variant.without), key=lambda each: -sum(aucs[each]))
    # Where degrees are very even or very uneven, their product is beaten without any groups.
    bar = [max(each.auc, each.hub_auc, _CHANCE) for each in marks[Variant(BASELINE)]]
    bars = aucs | {Variant(BASELINE): bar}
    table = Validation()
    for variant in whole:
        own, folds = aucs[variant], marks[variant]
        row = table[variant.model] = {
            "auc": float(np.mean(own)),
            "spread": float(np.std(own, ddof=1)),
            "folds": own,
            "beats": [other.model for other in whole if is_better(own, bars[other])],
        }
        if variant.model == BASELINE:
            row["best_rule"] = float(np.mean(bar))
        else:
            row["clusters"] = int(np.median([each.clusters for each in folds]))
        if rights := [each.types_right for each in folds if each.types_right is not None]:
            row["types_right"] = float(np.mean(rights))
        for (model, part), other in aucs.items():
            if model == variant.model and part:
                row[f"auc_without_{part}"] = float(np.mean(other))
                effect = "harm" if is_better(other, own) else "make no clear difference"
                row[part] = "help" if is_better(own, other) else effect
    return table
