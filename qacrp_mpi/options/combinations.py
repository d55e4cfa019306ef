"""Options taken together: defaults that depend on others, contradictions, and what would do nothing."""

import difflib
import reprlib
from collections.abc import Callable, Collection, Mapping
from typing import Any

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import flag
from qacrp_mpi.data.methods import Procedure, procedure_of
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.options.definitions import Options, described
from qacrp_mpi.run.options import CheckedOptions

# Keywords of other libraries: the option that does their job here, and how.
_ELSEWHERE = {
    "random_state": ("seed", "seed= fixes all randomness"),
    "n_clusters": ("clusters", "clusters=K gives exactly K clusters"),
    "n_jobs": ("threads", "threads= sets the number of threads"),
    "resolution": (
        "clusters",
        "the scale is learned. For coarser clusters see the result's levels; clusters=K gives exactly K, "
        "and a larger alpha= favours more",
    ),
}


def checked(given: Mapping[str, Any], kind: type = Options) -> CheckedOptions:
    """Only the options of `kind` may be given. All others have their defaults."""
    known = described(kind)
    values = {name: option.default for name, option in described(Options).items()}
    for name, value in given.items():
        if name not in known:
            raise TypeError(f"there is no option {name!r}{_suggestion(name, known)}")
        if value is not None:
            try:
                values[name] = known[name].check(value)
            except ValueError as expected:
                raise InputError(f"{flag(name)} must be {expected}, not {reprlib.repr(value)}") from None
    for one, other in (("directed", "undirected"), ("resume", "overwrite")):
        if values[one] and values[other]:
            raise InputError(f"{flag(one)} and {flag(other)} contradict each other; give one of them")
    if values["resume"] and values["output"] is None:
        raise InputError("--resume needs --output DIR, the directory of the run")
    if values.pop("undirected"):
        values["directed"] = False
    if values["weighted"] and values["weights"] == "auto":
        raise InputError("--weighted and --weights auto contradict each other; give one of them")
    if values.pop("weighted") or values["count_repeats"]:
        values["weights"] = values["weights"] or "counts"
    procedure = procedure_of(values["method"], values["paper"])
    _refuse_what_the_model_lacks(values, procedure)
    _refuse_what_cannot_sample(values, procedure)
    values["tau"] = values["tau"] or procedure.tau
    values["links"] = values["links"] or (
        procedure.links if MODELS[values["model"]].chooses_links else "both"
    )
    return CheckedOptions(**values)


def _suggestion(name: str, known: Collection[str]) -> str:
    if name in _ELSEWHERE:
        option, advice = _ELSEWHERE[name]
        return f": {advice}" * (option in known)
    return "".join(f"; did you mean {close!r}?" for close in difflib.get_close_matches(name, known, 1))


def _refuse_what_the_model_lacks(values: Mapping[str, Any], procedure: Procedure) -> None:
    model = MODELS[values["model"]]
    lacking = {
        "--tau": values["tau"] not in (None, "auto") and "tau" not in model.settable,
        "--links": values["links"] not in (None, "both") and not model.chooses_links,
        "--method beam": procedure.beam and not model.beam,
    }
    for option in filter(lacking.get, lacking):
        raise InputError(
            f"{option} belongs to --model mixture, and has no meaning for --model {values['model']}"
        )


def _refuse_what_cannot_sample(values: Mapping[str, Any], procedure: Procedure) -> None:
    obstacles = {
        "--clusters": values["clusters"] and "samples find the number of clusters themselves",
        "--paper": values["paper"] and "the published method draws none",
        "--method beam": procedure.beam and "it has no replicas to draw them",
    }
    for option, reason in obstacles.items():
        if reason and values["samples"]:
            raise InputError(f"--samples cannot go with {option}: {reason}. Give one of them")


def check_use(
    given: Mapping[str, Any],
    options: CheckedOptions,
    warn: Callable[[str], None],
    *,
    has_graph: bool,
    stores: bool,
) -> None:
    """Refuse or point out each `given` option that the job would ignore."""
    known, procedure, with_method = described(Options), options.procedure, f"with --method {options.method}"
    # A switch that is off asks for nothing, and nor does any other default.
    asked = [
        name
        for name, value in given.items()
        if value is not None
        and value is not False
        and (known[name].default is None or known[name].check(value) != known[name].default)
    ]
    if not has_graph and options.features is not None:
        for name in asked:
            if name == "links" or (known[name].section == "graph" and name != "encoding"):
                hint = "; --feature-kinds says what a table's columns are" * (name in ("ids", "columns"))
                raise InputError(f"{flag(name)} needs a graph, and there are only --features{hint}")
    idle = [
        (options.features is None, "without --features", ["feature_kinds"]),
        (not has_graph and options.features is not None, "without a graph", ["model"]),
        (not stores, "without --output", ["overwrite", "checkpoint_every", "raw_ids"]),
        (not procedure.beam, "without --method beam", ["beam_width"]),
        (not procedure.coupled, with_method, ["gamma0"]),
        (procedure.beam or not procedure.cools, with_method, ["schedule", "beta0"]),
        (procedure.beam, with_method, ["replicas", "sweeps"]),
    ]
    for applies, reason, names in idle:
        if applies and (flags := [flag(name) for name in names if name in asked]):
            warn(f"{' and '.join(flags)} {'has' if len(flags) == 1 else 'have'} no effect {reason}.")
