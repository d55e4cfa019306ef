import numpy as np
import pytest

from qacrp_mpi.data.matrix import count_matrix
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.ring import anneal, threads
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.search import seatings
from tests.search import plain

GRAPH, GROUPS = planted_graph([30] * 5, range(5), edges=400, noise=0.3, directed=False, seed=1)
MATRIX = count_matrix(GRAPH, "out")
MODES = {
    "default": {},
    "all learned": {"alpha": "auto"},
    "sa": {"method": "sa"},
    "gibbs": {"method": "gibbs"},
    "paper": {"paper": True, "tau": 0.1, "beta0": 0.4},
    "paper, τ learned": {"paper": True, "beta0": 0.4},
}
every_mode = pytest.mark.parametrize("mode", MODES.values(), ids=MODES)


def problem(**changes):
    return plain.problem_of(MATRIX, **{"replicas": 4, "sweeps": 5} | changes)


def trace(progress):
    energies = [record.energy.tolist() for record in progress.history]
    held = [(replica.seating.tolist(), *replica[1:]) for replica in progress.replicas]
    return energies, held, progress.best.seating.tolist(), progress.best[1:]


@every_mode
def test_going_on_from_any_step_changes_nothing(mode):
    *earlier, last = plain.steps_of(problem(**mode))
    for progress in earlier:
        assert trace(plain.steps_of(problem(**mode), progress=progress)[-1]) == trace(last)


@every_mode
def test_threads_change_nothing_but_the_seed_does(mode, monkeypatch):
    monkeypatch.setattr(threads, "_THREADS_FROM", 0)
    alone = trace(plain.steps_of(problem(**mode))[-1])
    assert trace(plain.steps_of(problem(**mode), threads=3)[-1]) == alone
    assert trace(plain.steps_of(problem(**mode, seed=1))[-1]) != alone


@every_mode
def test_each_sweep_records_all_replicas_under_the_same_values(mode):
    for progress in plain.steps_of(problem(**mode))[:-1]:
        for record in progress.history[-1:]:
            held = [replica.seating for replica in progress.replicas]
            energies = [-plain.fit(MATRIX, z, record.alpha, record.values["tau"]).log_prob for z in held]
            assert record.energy == pytest.approx(energies)
            assert record.tables.tolist() == [len(set(z)) for z in held]
            assert progress.best.log_prob >= -record.energy.min() - 1e-6
            both = plain.shared_pairs(held[-1], held[0])
            either = seatings.pairs_together(held[-1]) + seatings.pairs_together(held[0]) - both
            assert record.overlap[-1] == pytest.approx(both / either)


@pytest.mark.parametrize(("method", "paper"), [("qa", True), ("sa", True), ("gibbs", True), ("gibbs", False)])
def test_a_samplers_answer_is_the_best_seating_after_any_sweep(method, paper):
    last = plain.steps_of(problem(method=method, paper=paper, tau=0.1))[-1]
    assert last.best.log_prob == pytest.approx(-min(record.energy.min() for record in last.history))


@pytest.mark.parametrize("paper", [False, True])
def test_only_quantum_replicas_feel_their_neighbours(paper):
    def first_replica(method, replicas):
        steps = plain.steps_of(problem(method=method, replicas=replicas, paper=paper, tau=0.1, gamma0=0.5))
        return [record.energy[0] for record in steps[-1].history]

    assert first_replica("sa", 2) == first_replica("sa", 5)
    assert first_replica("qa", 2) != first_replica("qa", 5)


def test_without_coupling_the_papers_qa_is_its_sa():
    runs = [
        plain.steps_of(problem(**MODES["paper"], method=method, gamma0=1e6))[-1] for method in ("qa", "sa")
    ]
    assert trace(runs[0]) == trace(runs[1])


def test_gibbs_stays_at_temperature_one_with_no_coupling():
    history = plain.steps_of(problem(method="gibbs"))[-1].history
    assert {(record.b, record.f) for record in history} == {(1.0, 0.0)}


@every_mode
def test_pins_hold_at_every_step_even_against_the_links(mode):
    same, other = np.flatnonzero(GROUPS == 0)[:2], np.flatnonzero(GROUPS == 1)[0]
    pins = np.full(len(GROUPS), -1)
    pins[[*same, other]] = 0, 1, 0
    for progress in plain.steps_of(problem(**mode, pins=pins)):
        for seating in [progress.best.seating, *(replica.seating for replica in progress.replicas)]:
            assert seating[other] == seating[same[0]] != seating[same[1]]


@every_mode
def test_a_request_to_halt_drops_the_step(mode):
    annealer = anneal.Annealer(problem(**mode), Ring(), halt=lambda: True)
    with pytest.raises(anneal.Halted):
        next(annealer.run(annealer.beginning()))


def test_the_beam_search_halts_part_way():
    polls = iter([False] * 20 + [True])
    beam = problem(method="beam", paper=True, tau=0.1, replicas=1, sweeps=0)
    annealer = anneal.Annealer(beam, Ring(), halt=lambda: next(polls))
    with pytest.raises(anneal.Halted):
        next(annealer.run(annealer.beginning()))


def test_the_answer_is_never_worse_than_the_given_start():
    good = plain.steps_of(problem(replicas=16))[-1].best
    again = plain.steps_of(problem(init=good.seating, beta0=0.01, replicas=1, sweeps=1))[-1].best
    assert again.log_prob >= good.log_prob - 1e-6
