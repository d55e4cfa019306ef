"""Options taken together: defaults that depend on others, contradictions, and what would do nothing."""

import difflib
import reprlib
from collections.abc import Callable, Mapping
from typing import Any

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import flag
from qacrp_mpi.models.registry import MODELS, PAPER_TAU
from qacrp_mpi.options.definitions import Options, described


def checked(given: Mapping[str, Any], kind: type = Options) -> dict[str, Any]:
    """Every option of `kind` with a valid value. None is left where the default depends on the job."""
    known = described(kind)
    values = {name: option.default for name, option in known.items()}
    for name, value in given.items():
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            raise TypeError(
                f"there is no option {name!r}" + (f"; did you mean {close[0]!r}?" if close else "")
            )
        if value is not None:
            try:
                values[name] = known[name].check(value)
            except ValueError as expected:
                raise InputError(f"{flag(name)} must be {expected}, not {reprlib.repr(value)}") from None
    for one, other in (("directed", "undirected"), ("resume", "overwrite")):
        if values.get(one) and values.get(other):
            raise InputError(f"{flag(one)} and {flag(other)} contradict each other; give one of them")
    if values.get("resume") and values["output"] is None:
        raise InputError("--resume needs --output DIR, the directory of the run")
    if values.pop("undirected"):
        values["directed"] = False
    if values["weighted"] and values["weights"] == "auto":
        raise InputError("--weighted and --weights auto contradict each other; give one of them")
    if values.pop("weighted") or values["count_repeats"]:
        values["weights"] = values["weights"] or "counts"
    _refuse_what_the_model_lacks(values)
    values["tau"] = values["tau"] or (PAPER_TAU if values["paper"] else "auto")
    values["links"] = values["links"] or (
        "out" if values["paper"] and MODELS[values["model"]].chooses_links else "both"
    )
    return values


def _refuse_what_the_model_lacks(values: Mapping[str, Any]) -> None:
    model = MODELS[values["model"]]
    lacking = {
        "--tau": values["tau"] not in (None, "auto") and "tau" not in model.settable,
        "--links": values["links"] not in (None, "both") and not model.chooses_links,
        "--method beam": values.get("method") == "beam" and not model.beam,
    }
    for option in filter(lacking.get, lacking):
        raise InputError(
            f"{option} belongs to --model mixture, and has no meaning for --model {values['model']}"
        )


def check_use(
    given: Mapping[str, Any],
    values: Mapping[str, Any],
    warn: Callable[[str], None],
    *,
    has_graph: bool,
    stores: bool,
) -> None:
    """Refuse or point out each `given` option that the job would ignore. `values` are the checked ones."""
    known, method = described(Options), values.get("method")
    # A switch that is off asks for nothing, and nor does any other default.
    asked = [
        name
        for name, value in given.items()
        if value is not None
        and value is not False
        and (known[name].default is None or known[name].check(value) != known[name].default)
    ]
    if not has_graph and values["features"] is not None:
        for name in asked:
            if name == "links" or (known[name].section == "graph" and name != "encoding"):
                hint = "; --feature-kinds says what a table's columns are" * (name in ("ids", "columns"))
                raise InputError(f"{flag(name)} needs a graph, and there are only --features{hint}")
    idle = [
        (values["features"] is None, "without --features", ["feature_kinds"]),
        (not has_graph and values["features"] is not None, "without a graph", ["model"]),
        (not stores, "without --output", ["overwrite", "checkpoint_every", "raw_ids"]),
        (method != "beam", "without --method beam", ["beam_width"]),
        (method != "qa", f"with --method {method}", ["gamma0"]),
        (method in ("gibbs", "beam"), f"with --method {method}", ["schedule", "beta0"]),
        (method == "beam", "with --method beam", ["replicas", "sweeps"]),
    ]
    for applies, reason, names in idle:
        if applies and (flags := [flag(name) for name in names if name in asked]):
            warn(f"{' and '.join(flags)} {'has' if len(flags) == 1 else 'have'} no effect {reason}.")
