"""`--samples` as its user meets it."""

import csv
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from qacrp_mpi import InputError
from qacrp_mpi.answer.consensus import soft_membership
from qacrp_mpi.assessment.agreement import adjusted_mutual_information
from qacrp_mpi.assessment.summary import describe, summarise
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.data.run import LEAST_EVIDENCE
from qacrp_mpi.models.registry import MODELS
from qacrp_mpi.options import checked
from qacrp_mpi.ring import threads
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.run.driver import run_job
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.search import chains
from qacrp_mpi.storage.directory import load_run
from tests.processes import qacrp
from tests.runs import differing, summary

SMALL = {"replicas": 3, "sweeps": 2, "samples": 8}
FLAGS = [text for name, value in SMALL.items() for text in (f"--{name}", str(value))]


def run_of(graph, **options):
    return run_job(graph, checked({"replicas": 2, "threads": 1} | options), Ring(), Observer())[0]


@pytest.fixture(scope="module")
def faint():
    return planted_graph([500] * 2, [0, 1], edges=4000, noise=0.5, directed=False, seed=0)


@pytest.mark.parametrize("model", ["communities", "blocks", "irm"])
def test_samples_find_groups_that_the_search_only_points_to(model, faint):
    graph, groups = faint
    searched = run_of(graph, model=model, sweeps=2)
    assert adjusted_mutual_information(searched.answer.clusters, groups) < 0.05
    assert "--samples 200" in summarise(searched)["warnings"][0]
    run = run_of(graph, model=model, samples=40)
    assert adjusted_mutual_information(run.answer.clusters, groups) > 0.45
    assert not any("little evidence" in text for text in summarise(run)["warnings"])


@pytest.mark.parametrize("model", MODELS)
def test_noise_stays_one_cluster(model):
    graphs = [nx.gnm_random_graph(40, 120, 0), nx.gnm_random_graph(200, 1000, 0)]
    if model in ("mixture", "communities"):  # the block models rightly tell hubs from the rest
        graphs.append(nx.barabasi_albert_graph(300, 2, 0))
    for graph in graphs:
        for samples in (None, 12):
            run = run_of(graph, model=model, samples=samples, sweeps=4)
            assert not run.answer.clusters.any()
            assert "--samples 200" not in summarise(run)["warnings"][0]


@pytest.mark.parametrize(("gap", "clusters"), [(0, 1), (8, 2)])
def test_a_table(gap, clusters):
    rows = np.random.default_rng(0).normal(size=(120, 2)) + gap * (np.arange(120) % 2)[:, None]
    assert run_of(None, features=rows, samples=20, sweeps=4).answer.clusters.max() + 1 == clusters


def test_the_files_hold_what_the_samples_say(graph_file, tmp_path):
    run = run_of(graph_file, **SMALL, output=tmp_path)
    samples, clusters, figures = run.answer.samples, run.answer.clusters, summary(tmp_path)
    assert (samples.shape, samples.dtype, figures["samples"]) == ((8, len(clusters)), np.int32, 8)
    assert len({sample.tobytes() for sample in samples}) > 1
    counts = [str(len(set(sample))) for sample in samples.tolist()]
    assert figures["cluster_counts"] == {count: counts.count(count) / 8 for count in counts}
    assert len(figures["stability"]) == figures["clusters"] == 5
    assert 0.8 < min(figures["stability"]) < 1
    soft = soft_membership(run).toarray()
    assert soft.sum(axis=1).max() <= 1
    with open(tmp_path / "clusters.csv") as file:
        written = [float(row["probability"]) for row in csv.DictReader(file)]
    assert written == soft[np.arange(len(soft)), clusters].tolist() == soft.max(axis=1).tolist()
    assert np.array_equal(load_run(tmp_path, print).answer.samples, samples)
    assert "mean probability" in describe(run)


def test_chains_that_have_not_met_are_told(graph_file):
    run = run_of(graph_file, samples=8)
    assert summarise(run)["warnings"] == []
    samples = run.answer.samples.copy()
    samples[1::2] = run.answer.clusters // 3  # one chain has its five clusters joined into two
    (warning,) = summarise(replace(run, answer=run.answer._replace(samples=samples)))["warnings"]
    assert "have not met" in warning


def test_samples_that_are_approximate_say_so(graph_file, monkeypatch):
    assert not any("approximate" in text for text in summarise(run_of(graph_file, **SMALL))["advice"])
    monkeypatch.setattr(chains, "_FEW_TABLES", 2)
    monkeypatch.setattr(chains, "_FEW_CHOICES", 0)
    assert "approximate" in summarise(run_of(graph_file, **SMALL))["advice"][0]


def test_groups_of_a_small_network_that_search_and_samples_both_see_are_kept():
    run = run_of(nx.barbell_graph(5, 0), model="communities", samples=20)
    assert run.answer.log_prob - run.answer.one_cluster_log_prob < LEAST_EVIDENCE
    assert run.answer.clusters.tolist() == [0] * 5 + [1] * 5


def test_many_faint_groups_are_found_from_a_fine_start():
    graph, groups = planted_graph([25] * 40, range(40), edges=10_000, noise=0.79, directed=False, seed=0)
    run = run_of(graph, model="communities", samples=30)
    found = [
        adjusted_mutual_information(each, groups) for each in (run.progress.best.seating, run.answer.clusters)
    ]
    assert found[0] < 0.1 < 0.3 < found[1]


def test_pinned_groups_hold_in_every_sample(graph_file):
    run = run_of(graph_file, **SMALL, fixed={"n0": "a", "n1": "a", "n2": "a", "n3": "b"}, alpha="auto")
    places = [run.graph.nodes.index(f"n{node}") for node in range(4)]
    for a, also, too, b in [*run.answer.samples[:, places], run.answer.clusters[places]]:
        assert a == also == too != b


def test_the_same_on_any_ranks_and_threads_and_across_stops(graph_file, tmp_path, monkeypatch):
    run_of(graph_file, **SMALL, output=tmp_path / "whole")
    monkeypatch.setattr(threads, "_THREADS_FROM", 0)
    step, drawn = SMALL | {"resume": True, "time_limit": 0, "threads": 2}, []
    while not (run := run_of(graph_file, **step, output=tmp_path / "steps")).progress.finished:
        assert run.answer.samples is None
        if run.progress.samples is not None:
            drawn.append(len(run.progress.samples))
            assert f"{drawn[-1]} of 8 samples" in describe(run)
            if len(drawn) == 1:  # the rest on more ranks than there are chains
                (tmp_path / "rest").mkdir()
                (tmp_path / "rest/run.h5").write_bytes((tmp_path / "steps/run.h5").read_bytes())
    assert drawn == [3, 6]
    qacrp(graph_file, *FLAGS, "-o", tmp_path / "ranks", ranks=2).expect(0)
    qacrp(graph_file, *FLAGS, "--resume", "-o", tmp_path / "rest", ranks=4).expect(0)
    for name in ("steps", "ranks", "rest"):
        assert differing(tmp_path / name, tmp_path / "whole") == []


@pytest.mark.parametrize("graph", [nx.empty_graph(1), nx.empty_graph(5), nx.path_graph(2), nx.star_graph(9)])
def test_one_sample_of_next_to_nothing(graph):
    run = run_of(graph, samples=1, sweeps=0)
    assert run.answer.samples.shape == (1, len(graph))
    assert summarise(run)["samples"] == 1


@pytest.mark.parametrize("other", [{"clusters": 2}, {"paper": True}, {"method": "beam"}], ids=str)
def test_what_cannot_go_with_samples_is_refused(other):
    with pytest.raises(InputError, match=f"--samples cannot go with --{next(iter(other))}"):
        checked({"samples": 5} | other)


def test_more_samples_than_memory_are_refused_at_once(graph_file, monkeypatch):
    monkeypatch.setattr("qacrp_mpi.run.inputs.physical_memory", lambda: 16_000)
    with pytest.raises(InputError, match=r"memory: give at most 10$"):
        run_of(graph_file, samples=11)
