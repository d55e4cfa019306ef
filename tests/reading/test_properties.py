"""Seeded properties: round trips, damage, line order, and the two table readers' agreement."""

import bz2
import gzip
import lzma
import random

import numpy as np
import pytest

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.formats import graphml
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.partitions import read_partition
from qacrp_mpi.reading.tables import bulk, edges
from tests.reading.reading import contents, edges_of, read, write
from tests.reading.test_attributes import SOURCES, network
from tests.reading.writers import BINARY, SPELLINGS, written

TABLES = ["commas", "bare commas", "quoted", "semicolons", "tabs", "spaces", "networkx", "pandas", "gephi"]
TABLES += ["colons"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
SPLINTERS = [bytes([byte]) for byte in b'"\n\r\t ,;#%*[]{}<>&-.09ex\0\xff'] + [
    "\u00a0".encode(),
    b" # ",
    b"\n\n",
]


def damaged(content, rng):
    data = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at, length = rng.randrange(len(data) + 1), rng.randint(1, 12)
        match rng.randrange(5):
            case 0:
                del data[at : at + length if rng.random() < 0.8 else None]
            case 1:
                data[at:at] = data[rng.randrange(len(data) + 1) :][:length]
            case 2:
                data[at : at + 1] = rng.randbytes(1)
            case _:
                data[at : at + rng.randrange(2)] = rng.choice(SPLINTERS)
    return bytes(data)


def outcome(path, **options):
    try:
        graph = read_graph(path, **options)
    except InputError as error:
        return str(error)
    return contents(graph), graph.notes


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_written_graph_reads_back_the_same(tmp_path, spelling):
    for seed in range(20):
        rng = random.Random(seed)
        original, content, options = written(spelling, seed, tmp_path / "clean")
        if spelling not in BINARY:
            text = content.decode().replace("\n", rng.choice(["\n", "\r\n", "\r"]))
            content = text.encode(rng.choice(ENCODINGS))
        content = rng.choice([bytes, gzip.compress, bz2.compress, lzma.compress])(content)
        graph = read(tmp_path, content, "no-extension", **options)
        pair = tuple if original.is_directed() else frozenset
        assert graph.directed == original.is_directed(), seed
        assert list(graph.nodes) == sorted(original, key=lambda node: (len(node), node)), seed
        assert {pair(edge): weight for edge, weight in edges_of(graph).items()} == {
            pair(edge[:2]): edge[2] for edge in original.edges(data="weight")
        }, seed


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_damage_gives_a_sound_graph_or_one_clear_line(tmp_path, spelling):
    rng, refusals = random.Random(spelling), 0
    _, content, _ = written(spelling, 1, tmp_path / "clean")
    for attempt in range(120):
        packed = gzip.compress(content, mtime=0) if attempt % 10 == 0 else content
        result = outcome(write(tmp_path, damaged(packed, rng)), weighted=attempt % 2 == 0)
        if isinstance(result, str):
            refusals += 1
            assert result.isprintable()
            assert "graph.txt" in result
        else:
            nodes, weights, _ = result[0]
            assert len(set(nodes)) == len(nodes)
            assert all(weight is None or 0 < weight < np.inf for weight in weights.values())
    assert refusals


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["graphml", "gexf", "gml", "pajek", "gdf"])
def test_damage_to_names_and_types_is_survived(tmp_path, kind):
    rng, content = random.Random(kind), SOURCES[kind](network(), tmp_path / "clean").read_bytes()
    options = {"ids": "name", "relation": "relation", "any_unit": True}
    results = [outcome(write(tmp_path, damaged(content, rng)), **options) for _ in range(150)]
    graphs = [result[0] for result in results if not isinstance(result, str)]
    assert 0 < len(graphs) < len(results)
    assert all(len(set(nodes)) == len(nodes) and all(nodes) for nodes, _, _ in graphs)


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b""])
def test_runs_of_graphml_edges_read_as_single_edges_do(tmp_path, monkeypatch, line_end):
    rng, runs, find_run = random.Random(line_end), [], graphml.find_run
    content = written("graphml", 3, tmp_path / "clean")[1].replace(b"\n", line_end)
    edges_start, edges_end = content.index(b"<edge "), content.index(b"</graph>")
    body = content[edges_start:edges_end]
    monkeypatch.setattr(graphml, "RUN_SEARCH_BYTES", 1)
    for attempt in range(100):
        extra = rng.choice([b"", b"<!-- %b -->" % body, b"<desc><![CDATA[%b]]></desc>" % body])
        whole = content[:edges_start] + extra + content[edges_start:]
        path = write(tmp_path, damaged(whole, rng) if attempt > 9 else whole)
        monkeypatch.setattr(graphml, "find_run", lambda *given: None)
        expected = outcome(path, weighted=True)
        monkeypatch.setattr(graphml, "find_run", lambda *given: runs.append(find_run(*given)) or runs[-1])
        assert outcome(path, weighted=True) == expected, path.read_bytes()
    assert any(runs)


def test_a_damaged_partition_is_whole_or_refused(tmp_path):
    rng, graph, refusals = random.Random(0), read_graph([("a", "b"), ("c d", "=e"), (1, 2)]), 0
    content = b"node,cluster,probability\na,0,1\nb,0,1\nc d,1,0.5\n'=e,1,1\n1,2,1\n2,2,1\n"
    for _ in range(500):
        try:
            partition, _ = read_partition(write(tmp_path, damaged(content, rng)), graph, role="score")
        except InputError:
            refusals += 1
        else:
            assert set(partition.groups.tolist()) == set(range(len(partition.names)))
    assert 0 < refusals < 500


@pytest.mark.parametrize("spelling", TABLES)
def test_the_bulk_reader_agrees_with_the_row_reader(tmp_path, monkeypatch, spelling):
    rng, batches, read_piece = random.Random(spelling), [], bulk.BulkReader.read
    monkeypatch.setattr(
        bulk.BulkReader, "read", lambda *given: batches.append(read_piece(*given)) or batches[-1]
    )
    _, content, _ = written(spelling, 3, tmp_path / "clean")
    for attempt in range(40):
        path = write(tmp_path, damaged(content, rng) if attempt > 1 else content)
        expected = outcome(path, weighted=attempt % 2 == 0)
        with monkeypatch.context() as patch:
            patch.setattr(edges, "BULK_FROM_BYTES", 0)
            patch.setattr(edges, "PIECE_BYTES", rng.choice([1, 40, 150]))
            assert outcome(path, weighted=attempt % 2 == 0) == expected, path.read_bytes()
    assert any(batches)


def test_many_ids_of_every_length_stay_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(edges, "PIECE_BYTES", 20_000)
    rng = random.Random(0)
    # Ids grow down the file, share long prefixes, and pass the longest that the cache holds.
    pairs = [
        ["é" * rng.randrange(1 + row // 400) + str(rng.randrange(300)) for _ in "st"] for row in range(20_000)
    ]
    graph = read(tmp_path, "".join(f"{source},{target}\n" for source, target in pairs), directed=True)
    assert set(edges_of(graph)) == set(map(tuple, pairs))


def test_a_fault_deep_in_a_large_file_is_named_by_line(tmp_path):
    lines = [f"{row} {row + 1} 1\r\n" for row in range(150_000)]
    lines[140_000] = "1 2 -3\r\n"
    with pytest.raises(InputError, match="line 140001: the weight '-3' is negative"):
        read(tmp_path, "".join(lines), weighted=True)


@pytest.mark.parametrize("directed", [False, True])
def test_line_order_changes_nothing_not_even_rounding(tmp_path, directed):
    rng = random.Random(0)
    lines = [f"{rng.randrange(4)} {rng.randrange(4)} {10 ** rng.uniform(-9, 9)!r}\n" for _ in range(300)]
    expected = contents(read(tmp_path, "".join(lines), weighted=True, directed=directed))
    for _ in range(10):
        rng.shuffle(lines)
        assert contents(read(tmp_path, "".join(lines), weighted=True, directed=directed)) == expected


@pytest.mark.parametrize("odd", ["7", "07", "+7", "7.0", "0x7", "n7", "4000000000", "90000", "7 ", '"7"'])
def test_numbered_ids_stay_as_typed_in_bulk(tmp_path, monkeypatch, odd):
    lines = [f"{row % 13} {row * 7 % 11}\n" for row in range(60)]
    path = write(tmp_path, "".join([*lines, f"0 {odd}\n", *lines[::-1], "# end\n1 14\n"]))
    expected = contents(read_graph(path))
    monkeypatch.setattr(edges, "BULK_FROM_BYTES", 0)
    monkeypatch.setattr(edges, "PIECE_BYTES", 64)
    assert contents(read_graph(path)) == expected
    assert odd.strip(' "') in expected[0]
