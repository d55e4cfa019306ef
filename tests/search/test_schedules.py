import math

import numpy as np
import pytest

from qacrp_mpi.search import schedules


@pytest.mark.parametrize(
    ("schedule", "expected"), [("sqrt", 1.2), ("log", 0.4 * math.log(10)), ("linear", 3.6)]
)
def test_the_three_temperature_schedules(schedule, expected):
    assert schedules.inverse_temperature(schedule, 0.4, 9) == pytest.approx(expected)


@pytest.mark.parametrize("gamma0", [1e-12, 0.01, 2.5])
@pytest.mark.parametrize("sweep", [15, 30])
def test_coupling_is_twice_log_coth(gamma0, sweep):
    expected = -2 * math.log(math.tanh(gamma0 * 30 / sweep))
    assert schedules.coupling(gamma0, sweep, 30) == pytest.approx(expected)


def test_a_huge_field_uncouples_the_replicas():
    assert schedules.coupling(1e12, 1, 30) == 0


@pytest.mark.parametrize("size", [1, 10, 10**6])
def test_auto_fields_follow_the_documented_rules(size):
    assert schedules.coupling(schedules.gamma0_from_graph(size), 30, 30) * size == pytest.approx(40)
    halves = np.arange(2 * size, dtype=np.int32) % 2
    assert schedules.coupling(schedules.gamma0_from_seating(halves), 12, 12) * size == pytest.approx(2)
