"""Every option, defined once: `--beam-width 5` on the command line is `beam_width=5` in Python."""

import difflib
import math
import numbers
import os
import re
import reprlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from datetime import timedelta
from typing import Annotated, Any, Literal, NamedTuple, TypedDict, get_type_hints

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.base.text import flag
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.reading.format_names import FORMATS

Check = Callable[[Any], Any]  # takes a flag's text or a keyword's value; a ValueError says what is expected


class Option(NamedTuple):
    section: str
    help: str
    check: Check
    metavar: str | None = None  # None for a switch
    default: Any = None


def _switch(value: Any) -> bool:
    if not isinstance(value, Hashable) or value not in (True, False):
        raise ValueError("True or False")
    return bool(value)


def _whole(least: int, most: int) -> Check:
    def check(value: Any) -> int:
        is_text = isinstance(value, str) and re.fullmatch(r"\s*[-+]?[0-9]{1,30}\s*", value)
        is_number = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        if not ((is_text or is_number) and least <= int(value) <= most):
            raise ValueError(f"a whole number from {least} to {most:,}")
        return int(value)

    return check


def _number(least: float, most: float, *, auto: bool = False) -> Check:
    def check(value: Any) -> float | str:
        if auto and isinstance(value, str) and value == "auto":
            return value
        try:
            if not isinstance(value, bool) and least <= float(value) <= most:
                return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
        bounds = f"from {least:g} " + ("up" if most == math.inf else f"to {most:g}")
        raise ValueError(f"a number {bounds}" + (", or auto" if auto else ""))

    return check


def _one_of(*choices: str) -> Check:
    def check(value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError("one of " + ", ".join(choices))
        return value

    return check


_CLOCK = r"(\d+)-(\d+)(?::(\d+)(?::(\d+))?)?|()(?:(\d+):)?(\d+):(\d+)"  # with days, or without


def _duration(value: Any) -> float:
    """Seconds. A bare number is seconds, although SLURM would read minutes."""
    if isinstance(value, timedelta):
        value = value.total_seconds()
    text = str(value).strip()
    if text.lower() in ("inf", "infinite", "unlimited"):
        return math.inf
    if match := re.fullmatch(_CLOCK, text):
        fields = match.groups()[:4] if match[1] else match.groups()[4:]
        return sum(float(field or 0) * unit for field, unit in zip(fields, (86400, 3600, 60, 1), strict=True))
    if match := re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)([smhd]?)", text):
        return float(match[1]) * {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}[match[2]]
    raise ValueError("seconds, such as 90 or 15m or 2h, or MM:SS, HH:MM:SS or D-HH[:MM[:SS]]")


def _path(value: Any) -> str:
    text = os.fsdecode(value) if isinstance(value, str | os.PathLike) else ""
    if not text or "\0" in text:
        raise ValueError("a path")
    return text


def _name(value: Any) -> str:
    if not (isinstance(value, str) and value.strip("\0")) and not (type(value) is int and value >= 0):
        raise ValueError("a name")
    return str(value)


def _anything(value: Any) -> Any:
    """For values that only a reader can judge."""
    return value


_HYPERPARAMETER = _number(1e-12, 1e12, auto=True)
Learnable = float | Literal["auto"]


# fmt: off
class ModelOptions(TypedDict, total=False):
    """What `score` takes: how to read the graph, and the model."""

    directed: Annotated[bool | None, Option(
        "graph", "read edges as one-way (default: what the file says, else undirected)", _switch)]
    undirected: Annotated[bool, Option(
        "graph", "read edges as two-way", _switch, default=False)]
    weighted: Annotated[bool, Option(
        "graph", "use the weight column or attribute as link counts", _switch, default=False)]
    weights: Annotated[Literal["auto", "counts"] | None, Option(
        "graph", "auto takes weights in any unit; counts is --weighted (default: no weights)",
        _one_of("auto", "counts"), "auto|counts")]
    count_repeats: Annotated[bool, Option(
        "graph", "weigh an edge by the number of its rows", _switch, default=False)]
    relation: Annotated[str | None, Option(
        "graph", "the column or attribute that gives each edge's type", _name, "COLUMN")]
    ids: Annotated[str | None, Option(
        "graph", "the node attribute that names the nodes (default: the file's own ids)", _name, "ATTRIBUTE")]
    bipartite: Annotated[bool, Option(
        "graph", "keep the two sides apart, as left:ID and right:ID", _switch, default=False)]
    format: Annotated[str | None, Option(
        "graph", f"one of {', '.join(FORMATS)} (default: guessed)", _one_of(*FORMATS), "NAME")]
    columns: Annotated[str | Sequence[str | int] | None, Option(
        "graph", "a table's columns, by name or number; also header, no-header or sheet=NAME "
        "(default: guessed)", _anything, "FROM,TO[,WEIGHT]")]
    encoding: Annotated[str | None, Option(
        "graph", "the text encoding, such as cp1250 (default: guessed)", _anything, "NAME")]
    features: Annotated[Any, Option(
        "features", "what else is known of each node; with no graph, its rows are clustered alone",
        _anything, "FILE")]
    feature_kinds: Annotated[str | Mapping[str, str] | None, Option(
        "features", "each column's kind: number, category, count, id or ignore; names may hold * "
        "(default: guessed)", _anything, "NAME=KIND,...")]
    model: Annotated[str, Option(
        "model", f"the likelihood of the links: {', '.join(MODELS)} (default: mixture, the paper's)",
        _one_of(*MODELS), "NAME", "mixture")]
    links: Annotated[Literal["out", "in", "both"] | None, Option(
        "model", "which links describe a node of a directed graph (default: both; out with --paper)",
        _one_of("out", "in", "both"), "out|in|both")]
    tau: Annotated[Learnable | None, Option(
        "model", "smoothing; extreme values merge clusters (default: auto; 0.1 with --paper)",
        _HYPERPARAMETER, "T|auto")]
    alpha: Annotated[Learnable, Option(
        "model", "the prior's readiness to open a cluster (default: 1)", _HYPERPARAMETER, "A|auto", 1.0)]
    paper: Annotated[bool, Option(
        "model", "the method exactly as published: random start, one node at a time, no finish",
        _switch, default=False)]


class Options(ModelOptions, total=False):
    """What `cluster` takes."""

    init: Annotated[Any, Option(
        "known groups", "a partition to start from", _anything, "FILE")]
    fixed: Annotated[Any, Option(
        "known groups", "nodes pinned to named groups", _anything, "FILE")]
    truth: Annotated[Any, Option(
        "known groups", "groups to report the agreement with", _anything, "FILE")]
    clusters: Annotated[int | None, Option(
        "search", "exactly this many clusters (default: found)", _whole(1, 2**31 - 1), "K")]
    method: Annotated[Literal["qa", "sa", "gibbs", "beam"], Option(
        "search", "quantum annealing; the same without contact between replicas; Gibbs sampling; beam search "
        "(default: qa)", _one_of("qa", "sa", "gibbs", "beam"), "qa|sa|gibbs|beam", "qa")]
    seed: Annotated[int, Option(
        "search", "for all randomness (default: 0)", _whole(0, 2**63 - 1), "S", 0)]
    replicas: Annotated[int | None, Option(
        "search", "searches on the ring (default: one per rank; 16 in a single process)",
        _whole(1, 10**5), "M")]
    sweeps: Annotated[int | None, Option(
        "search", "more sweeps search longer (default: 12; 30 with --paper)",
        _whole(0, 10**7), "T")]
    threads: Annotated[int | None, Option(
        "search", "for the replicas of one process (default: the usable cores in a single process, else 1)",
        _whole(1, 4096), "N")]
    schedule: Annotated[Literal["sqrt", "log", "linear"], Option(
        "search", "the inverse temperature of sweep t is B√t, B ln(1+t) or Bt (default: sqrt)",
        _one_of("sqrt", "log", "linear"), "sqrt|log|linear", "sqrt")]
    beta0: Annotated[float | None, Option(
        "search", "the schedule's B (default: 1; 0.4 with --paper)", _number(1e-6, 1e6), "B")]
    gamma0: Annotated[Learnable, Option(
        "search", "the quantum field; smaller ties the replicas more tightly (default: auto)",
        _HYPERPARAMETER, "G|auto", "auto")]
    beam_width: Annotated[int, Option(
        "search", "partial answers that --method beam keeps (default: 100)", _whole(1, 10**9), "W", 100)]
    output: Annotated[str | os.PathLike[str] | None, Option(
        "output", "where results go (default: a new numbered directory)", _path, "DIR")]
    resume: Annotated[bool, Option(
        "output", "go on from DIR's checkpoint, or start if it has none", _switch, default=False)]
    overwrite: Annotated[bool, Option(
        "output", "replace the run in DIR", _switch, default=False)]
    checkpoint_every: Annotated[float, Option(
        "output", "0 means after every sweep (default: 30)", _number(0, math.inf), "SECONDS", 30.0)]
    time_limit: Annotated[float | str | timedelta | None, Option(
        "output", "stop by then with a checkpoint: seconds, MM:SS, HH:MM:SS or D-HH:MM:SS",
        _duration, "DURATION", math.inf)]
    raw_ids: Annotated[bool, Option(
        "output", "put no ' before ids that a spreadsheet would run as formulas", _switch, default=False)]
# fmt: on


def described(kind: type) -> dict[str, Option]:
    return {name: hint.__metadata__[0] for name, hint in get_type_hints(kind, include_extras=True).items()}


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
    values["tau"] = values["tau"] or (0.1 if values["paper"] else "auto")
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
