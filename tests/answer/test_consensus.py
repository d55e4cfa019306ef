import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

from qacrp_mpi.answer import consensus
from qacrp_mpi.data.labels import largest_first


def run_with(samples, clusters):
    answer = SimpleNamespace(samples=np.array(samples, np.int32), clusters=np.array(clusters, np.int32))
    return SimpleNamespace(answer=answer)


def noisy_copies(groups, count, noise):
    random, tables = np.random.default_rng(0), groups.max() + 1
    wrong = random.random((count, len(groups))) < noise
    copies = np.where(wrong, random.integers(tables, size=wrong.shape), groups)
    return np.array([random.permutation(tables)[copy] for copy in copies], np.int32)


def test_the_vote_recovers_what_no_sample_has():
    groups = np.repeat(np.arange(4, dtype=np.int32), [120, 90, 60, 30])
    samples = noisy_copies(groups, 60, 0.4)
    assert not any(np.array_equal(largest_first(sample), groups) for sample in samples)
    assert np.array_equal(consensus.voted(samples), groups)


@pytest.mark.parametrize("batch", [1, 12, 1000])
def test_shares_and_stability_by_hand(monkeypatch, batch):
    monkeypatch.setattr(consensus, "_BATCH", batch)
    same, moved, joined, apart = [1, 1, 1, 1, 0, 0], [0, 0, 0, 1, 1, 1], [0] * 6, [2, 0, 0, 0, 1, 1]
    run = run_with([same, moved, joined, apart], [0, 0, 0, 0, 1, 1])
    expected = np.array([[3, 0], [4, 0], [4, 0], [3, 1], [1, 3], [1, 3]]) / 4
    assert np.array_equal(consensus.soft_membership(run).toarray(), expected)
    jaccards = [[1, 3 / 4, 4 / 6, 3 / 4], [1, 2 / 3, 2 / 6, 1]]
    assert consensus.stability(run) == pytest.approx(np.mean(jaccards, axis=1))


def test_a_cluster_that_few_samples_have_does_not_stay():
    usual, rare = [0] * 6 + [1] * 4, [0] * 4 + [2] * 2 + [1] * 4
    assert consensus.voted(np.array([rare, usual, usual], np.int32)).tolist() == usual


def test_memory_does_not_grow_with_nodes_times_clusters():
    samples = noisy_copies(np.arange(30_000, dtype=np.int32) // 10, 5, 0.05)
    consensus.voted(samples[:2, :100].copy())  # imports and kernels
    tracemalloc.start()
    clusters = consensus.voted(samples)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert clusters.max() > 2900
    assert peak < 40 * samples.nbytes
