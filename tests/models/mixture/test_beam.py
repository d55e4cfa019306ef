import math
from functools import cache

import numpy as np
import pytest

import qacrp_mpi
from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.matrix import Matrix
from qacrp_mpi.models.mixture import beam
from qacrp_mpi.models.mixture.beam import beam_search
from qacrp_mpi.models.mixture.rows import packed

UNBOUNDED = 10**9


def random_counts(seed, size, *, weighted, density=0.35):
    """Rows of three kinds, each fond of its own columns."""
    random = np.random.default_rng(seed)
    fond = random.integers(3, size=size)[:, None] == random.integers(3, size=size + 2)
    linked = random.random(fond.shape) < np.where(fond, 2 * density, density / 4)
    return linked * (random.integers(1, 3 * 4096, fond.shape) / 4096 if weighted else 1.0)


def search(counts, pins, alpha, tau, width):
    rows, columns = np.nonzero(counts)
    weights = None if (counts[rows, columns] == 1).all() else counts[rows, columns]
    starts = np.searchsorted(rows, np.arange(len(counts) + 1))
    matrix = Matrix(starts, columns.astype(np.int32), weights, counts.shape[1])
    seating = beam_search(packed(matrix), np.array(pins, np.int32), alpha, tau, width)
    assert seating.dtype == np.int32
    return [tuple(np.flatnonzero(seating == table).tolist()) for table in range(seating.max() + 1)]


class Plain:
    """The model and the search from their definitions. A seating is a list of tuples of customers."""

    def __init__(self, counts, pins, alpha, tau):
        self.counts, self.alpha, self.tau = counts, alpha, tau
        self.likelihood = cache(self._likelihood)
        groups = sorted({pin for pin in pins if pin >= 0})
        self.pinned = [tuple(i for i, pin in enumerate(pins) if pin == group) for group in groups]
        self.order = sorted((i for i, pin in enumerate(pins) if pin < 0), key=lambda i: self.likelihood((i,)))

    def _likelihood(self, table):
        sums, tau = self.counts[list(table)].sum(axis=0), self.tau
        columns = sum(math.lgamma(tau + count) - math.lgamma(tau) for count in sums)
        return columns + math.lgamma(len(sums) * tau) - math.lgamma(len(sums) * tau + sums.sum())

    def prior(self, sizes):
        return sum(math.log(self.alpha) + math.lgamma(size) for size in sizes)

    def log_prob(self, seating):
        return self.prior(map(len, seating)) + sum(map(self.likelihood, seating))

    def score(self, seating, waiting):
        """The prior's completion tries each split of the waiting between one table and tables for one."""
        *others, largest = sorted(map(len, seating))
        splits = [[largest + len(waiting) - alone] + [1] * alone for alone in range(len(waiting) + 1)]
        tables = [*seating, *((customer,) for customer in waiting)]
        return self.prior(others) + max(map(self.prior, splits)) + sum(map(self.likelihood, tables))

    def seatings(self, width=None):
        kept = [self.pinned]
        for seated, customer in enumerate(self.order, 1):
            kept = [
                [*seating[:index], (*table, customer), *seating[index + 1 :]]
                for seating in kept
                for index, table in enumerate([*seating, ()])
            ]
            if width is not None:
                kept = sorted(kept, key=lambda seating: -self.score(seating, self.order[seated:]))[:width]
        return kept


def as_sets(seating):
    return set(map(frozenset, seating))


@pytest.mark.parametrize("pins", [[-1] * 7, [-1, 4, -1, 0, -1, 4, -1]], ids=["free", "pinned"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("alpha", "tau"), [(1.0, 0.1), (0.2, 0.02), (9.0, 1.5)])
def test_an_unbounded_beam_finds_the_enumerated_optimum(pins, weighted, alpha, tau):
    for seed in range(6):
        counts = random_counts(seed, 7, weighted=weighted)
        plain = Plain(counts, pins, alpha, tau)
        found = search(counts, pins, alpha, tau, UNBOUNDED)
        assert as_sets(found) in map(as_sets, plain.seatings())
        assert plain.log_prob(found) == pytest.approx(max(map(plain.log_prob, plain.seatings())), abs=1e-9)


@pytest.mark.parametrize("width", [1, 3, 12])
@pytest.mark.parametrize(("alpha", "tau"), [(1.0, 0.1), (14.0, 0.5)])
@pytest.mark.parametrize("pinned", [False, True])
def test_a_narrow_beam_equals_the_plain_version(width, alpha, tau, pinned):
    pins = [-1] * 18 + ([2, 0, -1, 2, 1, 2] if pinned else [-1] * 6)
    for seed in range(3):
        counts = random_counts(seed, 24, weighted=True, density=0.25)  # weights leave no ties to break
        expected = Plain(counts, pins, alpha, tau).seatings(width)[0]
        assert as_sets(search(counts, pins, alpha, tau, width)) == as_sets(expected)


def test_a_beam_of_one_can_miss_what_a_wider_one_finds():
    gaps = []
    for seed in range(10):
        counts, pins = random_counts(seed, 9, weighted=True), [-1] * 9
        narrow, wide = (search(counts, pins, 1.0, 0.1, width) for width in (1, UNBOUNDED))
        plain = Plain(counts, pins, 1.0, 0.1)
        gaps.append(plain.log_prob(wide) - plain.log_prob(narrow))
    assert min(gaps) > -1e-9
    assert max(gaps) > 0.1


def test_short_kernel_calls_change_nothing(monkeypatch):
    arguments = (random_counts(0, 60, weighted=False, density=0.1), [-1] * 60, 1.0, 0.1, 20)
    expected = search(*arguments)
    monkeypatch.setattr(beam, "_WORK_PER_CALL", 1)
    assert search(*arguments) == expected


def test_there_is_no_cap_on_tables():
    pairs = np.repeat(40.0 * np.eye(300), 2, axis=0)
    assert search(pairs, [-1] * 600, 1.0, 0.01, 4) == [(i, i + 1) for i in range(0, 600, 2)]


def test_everyone_pinned_and_nobody_linked():
    assert as_sets(search(np.ones((3, 3)), [5, 1, 5], 1.0, 0.1, 10)) == as_sets([(0, 2), (1,)])
    assert search(np.zeros((4, 4)), [-1] * 4, 1.0, 0.1, 10) == [(0, 1, 2, 3)]


def test_only_a_width_that_is_reached_needs_memory(monkeypatch):
    monkeypatch.setattr(beam, "_memory_allowed", lambda: 100_000)
    assert search(np.ones((6, 6)), [-1] * 6, 1.0, 0.1, UNBOUNDED) == [tuple(range(6))]
    with pytest.raises(InputError, match=r"beam.width"):
        search(np.ones((30, 30)), [-1] * 30, 1.0, 0.1, UNBOUNDED)


def test_the_library_runs_it(tmp_path):
    path = tmp_path / "two-sides.txt"
    path.write_text("".join(f"{left} {right}\n" for left in range(8) for right in range(8, 14)))
    result = qacrp_mpi.cluster(path, method="beam", paper=True)
    assert [sorted(map(int, nodes)) for nodes in result.communities] == [[*range(8)], [*range(8, 14)]]
