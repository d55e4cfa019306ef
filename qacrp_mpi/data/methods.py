"""What each method does, as published or not: the search reads this record, and never a name."""

from typing import Literal, NamedTuple


class Procedure(NamedTuple):
    cools: bool = True  # b follows the schedule; else it stays at 1
    coupled: bool = False  # replicas feel their neighbours
    beam: bool = False  # one replica makes no sweep, and a beam search takes the place of the finish
    only_samples: bool = False  # one customer at a time draws from its exact law: no blocks, and no finish
    random_start: bool = False  # from the prior; such a seating teaches neither Γ₀ nor the model's values
    has_levels: bool = True
    # Defaults:
    sweeps: int = 8
    beta0: float = 1.0
    tau: float | Literal["auto"] = "auto"
    links: str = "both"

    @property
    def has_partners(self) -> bool:
        """Whether a replica also takes blocks, or a better seating, from others along the ring."""
        return self.coupled and not self.only_samples


METHODS = {
    "qa": Procedure(coupled=True),
    "sa": Procedure(),
    "gibbs": Procedure(cools=False, only_samples=True),
    "beam": Procedure(beam=True),
}


def procedure_of(method: str, paper: bool) -> Procedure:
    if not paper:
        return METHODS[method]
    return METHODS[method]._replace(
        only_samples=True, random_start=True, has_levels=False, sweeps=30, beta0=0.4, tau=0.1, links="out"
    )
