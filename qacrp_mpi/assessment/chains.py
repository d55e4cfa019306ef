"""Whether the chains have met: then samples of two chains are as alike as those of one."""

from typing import NamedTuple

import numpy as np

from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.assessment.replicas import compared_nodes
from qacrp_mpi.data.run import Run

_MOST_CHAINS = 8
_APART = 0.1  # of adjusted mutual information


class ChainAgreement(NamedTuple):
    """The mean adjusted mutual information of a chain's first sample with the last of a chain."""

    within: float  # the same one
    between: float  # the next

    @property
    def met(self) -> bool:
        return self.within - self.between < _APART


def chain_agreement(run: Run) -> ChainAgreement | None:
    """None unless two chains gave two samples each."""
    samples, count = run.answer.samples, run.settings.replicas
    chains = 0 if samples is None else min(count, len(samples) - count, _MOST_CHAINS)
    if samples is None or chains < 2:
        return None
    if not len(nodes := compared_nodes(run)):
        return None
    firsts, lasts = ([samples[chain::count][end][nodes] for chain in range(chains)] for end in (0, -1))
    within, between = (
        float(
            np.mean(
                [adjusted_mutual_information(first, lasts[at - shift]) for at, first in enumerate(firsts)]
            )
        )
        for shift in (0, 1)
    )
    return ChainAgreement(within, between)
