"""Under every model, ranks and stops change nothing, and `score` gives the run's log p back."""

import pytest

from qacrp_mpi.cli.flags import parse
from qacrp_mpi.options import ModelOptions, checked, described
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.run.driver import run_job
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.run.scoring import score_partition
from tests.models.cases import CASES, every_case
from tests.processes import qacrp
from tests.runs import differing, summary

JOB = ("--replicas", "4", "--sweeps", "3", "--seed", "7")


def parsed(*arguments):
    values = parse([str(argument) for argument in arguments], speaks=False)[1]
    return values.pop("graph"), values


def run_here(*arguments):
    graph, values = parsed(*arguments)
    return run_job(graph, checked(values), Ring(), Observer())[0]


@every_case
def test_one_rank_three_ranks_and_a_stop_after_every_step_agree(name, tmp_path):
    arguments = [*CASES[name].arguments(tmp_path), *JOB]
    run_here(*arguments, "-o", tmp_path / "one")
    qacrp(*arguments, "-o", tmp_path / "three", ranks=3).expect(0)
    assert differing(tmp_path / "one", tmp_path / "three") == []

    stopping = (*arguments, "-o", tmp_path / "stopped", "--resume", "--time-limit", "0")
    stops = next(count for count in range(100) if run_here(*stopping).progress.finished)
    assert stops > 3
    assert differing(tmp_path / "one", tmp_path / "stopped") == []

    graph, values = parsed(*arguments)
    options = checked({option: values[option] for option in described(ModelOptions)}, ModelOptions)
    fit = score_partition(graph, tmp_path / "one" / "clusters.csv", options, Observer())
    assert fit.log_prob == pytest.approx(summary(tmp_path / "one")["log_prob"], abs=1e-4)
