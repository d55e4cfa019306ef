"""What `validate` takes: the options of `score`, and those of the search that bear on its fits."""

from typing import Annotated

from qacrp_mpi.options.definitions import ModelOptions, Options, described

_OF_CLUSTER = described(Options)


# fmt: off
class ValidationOptions(ModelOptions, total=False):
    model: Annotated[str, _OF_CLUSTER["model"]._replace(
        help="fit only this model (default: each that applies)", default=None)]
    seed: Annotated[int, _OF_CLUSTER["seed"]]
    replicas: Annotated[int | None, _OF_CLUSTER["replicas"]._replace(
        help="searches in each fit (default: 2, on any number of ranks)")]
    sweeps: Annotated[int | None, _OF_CLUSTER["sweeps"]]
    threads: Annotated[int | None, _OF_CLUSTER["threads"]]
# fmt: on
