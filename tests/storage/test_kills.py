"""A few of the kills that benchmarks/kills.py makes by the hundred."""

from benchmarks.kills import survive


def test_a_run_killed_five_times_equals_an_unbroken_one(tmp_path):
    moments, differences = survive(kills=5, seed=1, folder=tmp_path)
    assert moments["in a write"] == 2
    assert differences == [[]]
