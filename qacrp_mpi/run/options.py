"""The options of a job once they are checked. `options/definitions.py` says what each means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from qacrp_mpi.data.methods import Procedure, procedure_of


@dataclass(frozen=True, kw_only=True)
class CheckedOptions:
    """None stands where the default depends on the data, the ranks or the run that is resumed."""

    directed: bool | None
    weights: str | None
    count_repeats: bool
    relation: str | None
    ids: str | None
    bipartite: bool
    format: str | None
    columns: str | Sequence[str | int] | None
    encoding: str | None
    features: Any
    feature_kinds: str | Mapping[str, str] | None

    model: str
    links: str
    tau: float | Literal["auto"]
    alpha: float | Literal["auto"]
    paper: bool
    quiet: bool

    init: Any
    fixed: Any
    truth: Any

    clusters: int | None
    samples: int | None
    method: str
    seed: int
    replicas: int | None
    sweeps: int | None
    threads: int | None
    schedule: str
    beta0: float | None
    gamma0: float | Literal["auto"]
    beam_width: int

    output: str | None
    resume: bool
    overwrite: bool
    checkpoint_every: float
    time_limit: float
    raw_ids: bool

    @property
    def procedure(self) -> Procedure:
        return procedure_of(self.method, self.paper)
