"""run.h5 comes back exactly, or is known to be damaged."""

import gc
import random
import re
import shutil
import weakref

import h5py
import networkx as nx
import numpy as np
import pytest

from qacrp_mpi import InputError, cluster, load
from qacrp_mpi.storage import layout, nodes, runfile
from tests.processes import ROOT
from tests.runs import stored


@pytest.fixture(scope="module")
def full_run(tmp_path_factory):
    """A run file with every optional part."""
    directory = tmp_path_factory.mktemp("full")
    graph = nx.karate_club_graph()
    clubs = dict(graph.nodes(data="club"))
    known = {"init": clubs, "truth": clubs, "fixed": {0: "Zoë"}}
    cluster(graph, weighted=True, replicas=2, sweeps=2, output=directory, **known)
    return directory / "run.h5"


def rewritten(path, folder):
    run = runfile.read(path, with_seatings=False)
    with (folder / "again.h5").open("w+b") as file:
        runfile.write(file, run, runfile.seatings(path))
    return stored(folder / "again.h5")


def test_reading_and_writing_again_changes_nothing(full_run, tmp_path):
    assert rewritten(full_run, tmp_path) == stored(full_run)


def test_the_manual_names_every_part_of_the_file(full_run):
    section = (ROOT / "docs/running.md").read_text().partition("## The run's files")[2]
    documented = set(re.findall(r"`(\w+)/?`", section))
    parts = {part for name in stored(full_run) for part in re.split("[/@]", name) if part}
    assert parts - documented == set()


def test_seeded_damage_is_noticed_or_harmless(full_run, tmp_path):
    whole, expected, dice, noticed = full_run.read_bytes(), stored(full_run), random.Random(0), 0
    for _ in range(150):
        at, length = dice.randrange(len(whole)), dice.choice([1, 8, 512])
        patch = dice.choice([bytes(length), dice.randbytes(length), None])
        (tmp_path / "run.h5").write_bytes(whole[:at] + (patch + whole[at + length :] if patch else b""))
        try:
            assert rewritten(tmp_path / "run.h5", tmp_path) == expected
        except runfile.Damaged:
            noticed += 1
    assert noticed > 50


@pytest.mark.parametrize("name", ["replicas/seating", "graph/target", "answer/probability"])
def test_a_chunk_of_zeros_is_noticed(name, full_run, tmp_path):
    with h5py.File(full_run) as file:
        assert file[name].fletcher32
        chunk = file[name].id.get_chunk_info(0)
    content = bytearray(full_run.read_bytes())
    content[chunk.byte_offset : chunk.byte_offset + chunk.size] = bytes(chunk.size)
    (tmp_path / "run.h5").write_bytes(content)
    with pytest.raises(runfile.Damaged, match=name):
        runfile.read(tmp_path / "run.h5")


def test_a_newer_format_is_refused_whatever_else_it_holds(full_run, tmp_path):
    shutil.copy(full_run, tmp_path / "run.previous.h5")  # which must not be taken in its place
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file.attrs.update(format="qacrp_mpi run", format_version=runfile.FORMAT_VERSION + 1, new=[1, 2])
    with pytest.raises(InputError, match=r"format version \d+, which is newer .* upgrade"):
        load(tmp_path)


def test_a_users_own_notes_in_the_file_do_no_harm(full_run, tmp_path):
    with h5py.File(shutil.copy(full_run, tmp_path), "a") as file:
        file.attrs["comment"] = "my best run"
        file["mine"] = [1, 2]
    assert load(tmp_path).labels == load(full_run.parent).labels


def test_ids_of_plain_types_come_back_exactly():
    ids = ("7", 7, 7.5, -(10**30), None, False, b"\xff", "\ud800\0", (1, ("a", ())), frozenset({1, "x"}))
    assert [(node, type(node)) for node in nodes.decode(nodes.encode(ids))] == [(it, type(it)) for it in ids]
    from_numpy = (np.int8(3), np.float32(0.5), np.True_, np.str_("s"))
    assert nodes.decode(nodes.encode(from_numpy)) == (3, 0.5, True, "s")


def test_a_fingerprint_does_not_keep_its_graph_in_memory(full_run):
    graph = runfile.read(full_run).graph
    layout.fingerprint(graph)
    alive = weakref.ref(graph)
    del graph
    gc.collect()
    assert alive() is None
