"""A few of the kills that benchmarks/kills.py makes by the hundred."""

from benchmarks.kills import survive


def test_a_run_killed_five_times_equals_an_unbroken_one(tmp_path):
    faults, differences = survive(kills=5, seed=1, folder=tmp_path, names=["mixture"], other_faults=False)
    assert faults.total() == 5
    assert faults["kills in the results"] >= 1
    assert [parts for _, parts in differences if parts] == []
