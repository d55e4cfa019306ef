"""The library. Run as a program, this file is a user's own MPI program."""

import contextlib
import io
import logging
import os
import pickle
import random
import re
import signal
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from qacrp_mpi import ClusteringWarning, InputError, cluster, load, score
from tests.processes import ROOT, mpiexec, run, wait_until

GRAPH = nx.planted_partition_graph(3, 20, 0.5, 0.05, seed=1)
BRIEF = {"replicas": 3, "sweeps": 3}


def test_importing_is_silent_and_a_call_starts_no_mpi_and_writes_nothing(tmp_path):
    call = f"qacrp_mpi.cluster({list(GRAPH.edges)})"
    program = f"import sys, qacrp_mpi; {call}; assert 'mpi4py' not in sys.modules"
    assert run(sys.executable, "-c", program, cwd=tmp_path) == (0, "", "")
    assert os.listdir(tmp_path) == []


def test_score_and_load_agree_with_cluster(tmp_path):
    result = cluster(GRAPH, output=tmp_path, **BRIEF)
    assert sorted(result.communities, key=min) == GRAPH.graph["partition"]
    assert score(GRAPH, result.labels, tau=result.tau) == pytest.approx(result.log_prob)
    assert (load(tmp_path).labels, load(tmp_path).summary) == (result.labels, result.summary)


@pytest.mark.parametrize("name", [str, int, "n{}".format], ids=["digits", "numbers", "text"])
def test_a_result_and_its_membership_go_back_in_whatever_the_order_of_the_nodes(name, tmp_path):
    graph = nx.empty_graph(map(name, random.Random(0).sample(range(60), 60)))
    graph.add_edges_from((name(one), name(other)) for one, other in GRAPH.edges)
    result = cluster(graph, output=tmp_path, **BRIEF)
    for same in (result, load(tmp_path), pickle.loads(pickle.dumps(result))):
        assert list(same.labels.items()) == list(zip(graph, result.membership, strict=True))
        for given in (same, same.membership):
            assert score(graph, given) == pytest.approx(result.log_prob)
    again = cluster(graph, init=result, fixed=result, truth=result.membership, **BRIEF)
    assert again.labels == result.labels
    assert again.summary["adjusted_mutual_information"] == pytest.approx(1)


def test_plain_labels_follow_the_graphs_order_unless_its_nodes_are_numbered():
    backwards = nx.empty_graph(reversed(range(60)))
    backwards.add_edges_from(GRAPH.edges)
    lettered = nx.relabel_nodes(backwards, "n{}".format)
    by_number = [0] * 20 + [1] * 40
    expected = score(GRAPH, by_number)
    assert score(lettered, by_number[::-1]) == pytest.approx(expected)
    assert score(backwards, by_number) == pytest.approx(expected)
    with pytest.raises(InputError, match="59 labels for 60 nodes"):
        score(lettered, by_number[1:])


def test_a_table_needs_no_graph_and_keeps_the_order_of_its_rows(tmp_path):
    noise = np.random.default_rng(0).normal(size=(40, 2))
    table = pd.DataFrame(
        noise + 20 * (np.arange(40) % 4 == 0)[:, None], index=[f"r{-row}" for row in range(40)]
    )
    result = cluster(features=table, output=tmp_path, **BRIEF)
    assert list(load(tmp_path).labels) == list(table.index)
    assert result.membership.tolist() == [1, 0, 0, 0] * 10
    for labels in (result, result.membership.tolist(), tmp_path / "clusters.csv"):
        assert score(labels, features=table) == pytest.approx(result.log_prob)
    assert score(None, result, features=table) == score(labels=result, features=table)
    assert "projection" in result.figures()


def test_notes_go_to_the_logger(graph_file, caplog):
    with caplog.at_level(logging.INFO, "qacrp_mpi"):
        cluster(graph_file, **BRIEF)
    assert "200 nodes" in caplog.text


@pytest.mark.parametrize("quiet", [False, True])
def test_what_was_ignored_is_a_warning_at_the_callers_line(quiet, caplog):
    graph = nx.les_miserables_graph()
    with caplog.at_level(logging.INFO, "qacrp_mpi"), pytest.warns(ClusteringWarning) as heard:
        score(graph, cluster(graph, quiet=quiet, **BRIEF), quiet=quiet)
    unused = [each for each in heard if 'weights="auto"' in str(each.message)]
    assert [each.filename for each in unused] == [__file__] * 2
    assert "--" not in caplog.text
    assert ("77 nodes" in caplog.text) != quiet


def test_errors_name_keywords_and_leave_a_files_name_alone(tmp_path):
    with pytest.raises(InputError, match="leave out weighted=True"):
        cluster(GRAPH, weighted=True)
    path = tmp_path / "run --weighted now.csv"
    path.write_text("a,b\nb,c\n")
    with pytest.raises(InputError, match=r"run --weighted now\.csv.* weighted=True"):
        cluster(path, weighted=True)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    pub_thread = None  # as Jupyter's streams have


@pytest.mark.parametrize(
    ("screen", "options", "shown"),
    [
        (io.StringIO, {"progress": True}, r"(?s)Read .*\nsweep 2/3  best log p [^\r]*Finished.*3 clusters.*"),
        (Terminal, {"progress": True}, r"(?s).*\r\x1b\[K\[#+ +\] sweep 2/3.*\r\x1b\[KFinished.*"),
        (Terminal, {"progress": True, "quiet": True}, ""),
        (Notebook, {"progress": True}, r"[^\x1b]*\r\[ +\] starting[^\x1b]*\r +\rFinished.*\n"),
        (Terminal, {}, ""),
    ],
)
def test_progress_fits_the_screen(screen, options, shown, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen())
    cluster(GRAPH, **options, **BRIEF)
    assert re.fullmatch(shown, sys.stderr.getvalue())


@pytest.mark.parametrize("comm", ["world", 0, object()], ids=["text", "number", "object"])
def test_comm_must_be_a_communicator(comm):
    with pytest.raises(InputError, match="intracommunicator"):
        cluster(GRAPH, comm=comm)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_raises_keyboard_interrupt_and_keeps_the_run(threads, tmp_path):
    program = "import sys, tests.test_api as it; it.interrupt_often(int(sys.argv[1]), sys.argv[2])"
    assert run(sys.executable, "-c", program, threads, tmp_path, cwd=ROOT).expect(0).out == "survived\n"
    assert not load(tmp_path).finished


def test_a_call_from_another_thread():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(cluster, GRAPH, **BRIEF).result().finished


def interrupt_often(threads, folder):
    """As a notebook's kernel would be, at seeded moments, and then used again."""
    before, moments, summary = cluster(GRAPH, **BRIEF), random.Random(0), os.path.join(folder, "summary.json")
    checkpoint = os.path.join(folder, "run.h5")

    def interrupt(delay):
        wait_until(lambda: os.path.exists(checkpoint), "a checkpoint", pause=0.001)
        threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT)).start()

    for _ in range(25):
        for name in os.listdir(folder):
            os.remove(os.path.join(folder, name))
        threading.Thread(target=interrupt, args=[moments.uniform(0, 0.1)]).start()
        with pytest.raises(KeyboardInterrupt):
            cluster(GRAPH, sweeps=10**6, threads=threads, output=folder, checkpoint_every=0.03)
        assert os.path.exists(summary)
    assert cluster(GRAPH, **BRIEF).log_prob == before.log_prob
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    print("survived")


def test_inside_a_users_mpi_program():
    ended = run(*mpiexec(3), sys.executable, "-m", "mpi4py", "-m", "tests.test_api", cwd=ROOT).expect(0)
    assert (ended.out.count("checked"), ended.said) == (3, [])


def users_program():
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    signal.signal(signal.SIGUSR1, lambda *_: None)
    handlers = [signal.getsignal(number) for number in signal.valid_signals()]
    alone = cluster(GRAPH, **BRIEF)
    for comm in (world, world.Split(world.rank == 0, -world.rank)):
        waiting = comm.irecv(source=MPI.ANY_SOURCE, tag=MPI.ANY_TAG)  # would swallow any message of ours
        truth = {node: node // 20 for node in GRAPH}
        result = (
            cluster(GRAPH, comm=comm, truth=truth, **BRIEF) if comm.rank == 0 else cluster(None, comm=comm)
        )
        assert (result.labels, result.log_prob) == (alone.labels, alone.log_prob)
        assert result.summary["ranks"] == comm.size
        comm.send("mine", (comm.rank + 1) % comm.size)
        assert waiting.wait() == "mine"
        comm.Barrier()

    class Local:
        """Pickle cannot find this class again."""

    for graph, options, error, words in [
        ("missing.txt", {}, InputError, "missing.txt"),
        (GRAPH, {"tau": -1}, InputError, "tau"),
        (GRAPH, {"sweep": 1}, TypeError, "sweeps"),
        (nx.Graph([(Local(), 1)]), BRIEF, InputError, "pickle"),
    ]:
        with pytest.raises(error, match=words):
            cluster(graph, comm=world, **options)
    with pytest.raises(InputError, match="intracommunicator"):
        cluster(GRAPH, comm=MPI.COMM_NULL)
    with warnings.catch_warnings(action="error"), contextlib.suppress(ClusteringWarning):
        cluster(GRAPH, comm=world, beam_width=5, **BRIEF)
        assert world.rank > 0
    assert handlers == [signal.getsignal(number) for number in signal.valid_signals()]
    print("checked")


if __name__ == "__main__":
    users_program()
