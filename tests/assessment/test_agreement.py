import numpy as np
import pytest
from sklearn.metrics import adjusted_mutual_info_score, normalized_mutual_info_score

from qacrp_mpi.assessment.agreement import adjusted_mutual_information, normalized_mutual_information


def noisy_pair(nodes, groups, other_groups, skew=0.0):
    random = np.random.default_rng(nodes)
    weight = np.arange(1, groups + 1) ** -skew
    first = random.choice(groups, nodes, p=weight / weight.sum()).astype(np.int32)
    noise = random.integers(other_groups, size=nodes)
    return first, np.where(random.random(nodes) < 0.6, first % other_groups, noise)


@pytest.mark.parametrize(
    "pair",
    [
        noisy_pair(7, 3, 2),
        noisy_pair(200, 5, 9),
        noisy_pair(300, 150, 200),
        noisy_pair(20_000, 2, 3),
        noisy_pair(5_000, 60, 40, skew=2.0),
        ([0], [5]),
        ([0, 0, 0], [1, 1, 1]),
        ([0, 0, 0], [0, 1, 2]),
        ([0, 0, 1, 1], [3, 3, 3, 3]),
        ([0, 0, 1, 2], [0, 1, 2, 3]),
        ([-4, -4, 10**9, 7], [1, 0, 0, 0]),
    ],
)
def test_both_measures_are_scikit_learns(pair):
    assert adjusted_mutual_information(*pair) == pytest.approx(adjusted_mutual_info_score(*pair), abs=1e-9)
    assert normalized_mutual_information(*pair) == pytest.approx(
        normalized_mutual_info_score(*pair), abs=1e-9
    )


def test_everyone_alone_twice_is_the_same_partition():
    assert adjusted_mutual_information(np.arange(9), np.arange(9)[::-1]) == 1.0


def test_chance_scores_zero_only_when_adjusted_at_a_million_nodes():
    first, second = np.random.default_rng(0).integers(1000, size=(2, 1_000_000), dtype=np.int32)
    assert adjusted_mutual_information(first, second) == pytest.approx(0, abs=1e-3)
    assert normalized_mutual_information(first, second) > 0.05


def test_labellings_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="same nodes"):
        adjusted_mutual_information([0, 1], [0])
