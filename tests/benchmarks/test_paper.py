import gzip
import json
import re
import tarfile
import zipfile
from pathlib import Path

import networkx as nx
import pytest

import qacrp_mpi
from benchmarks import paper, paper_runs
from benchmarks.paper_claims import claims
from benchmarks.paper_networks import read_networks
from benchmarks.paper_runs import QUICK, SCHEDULES, qa_name, schedule_name
from benchmarks.paper_tables import refreshed

PAGE = Path(__file__).parents[2] / "docs" / "paper.md"
SMALL = paper_runs.Plan(3, 4, (1.0, 4.0), range(2), range(3), range(100, 102))


def blocks(size, *, directed):
    return nx.planted_partition_graph(3, size, 0.6, 0.05, seed=size, directed=directed)


def edge_list(graph):
    return "".join(f"{source}\t{target}\n" for source, target in graph.edges)


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "networks"
    folder.mkdir()
    nx.write_gml(nx.Graph(blocks(6, directed=False).edges), folder / "netscience.gml")
    (folder / "citeseer.txt").write_text(edge_list(blocks(8, directed=True)))
    (folder / "wiki-vote.txt").write_text(edge_list(blocks(10, directed=True)))
    return folder


@pytest.fixture
def run(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "QUICK", SMALL)
    return lambda *flags: paper.main([str(folder), "-o", str(tmp_path / "out"), *map(str, flags)])


def test_one_command_refreshes_every_table_and_the_figure(run, folder, tmp_path, capsys):
    page = tmp_path / "paper.md"
    page.write_text(PAGE.read_text("utf-8"), "utf-8")
    assert run("--quick", "--page", page) == 0

    printed, text = capsys.readouterr().out.strip().split("\n\n"), page.read_text("utf-8")
    assert len(printed) == text.count("<!-- table:")
    assert all(f"-->\n\n{table}\n" in text for table in printed)
    assert re.findall(r"(?m)^[^|].*", text) == re.findall(r"(?m)^[^|].*", PAGE.read_text("utf-8"))
    assert (tmp_path / "images" / "paper.png").read_bytes().startswith(b"\x89PNG")

    stored = json.loads((tmp_path / "out" / "rivals.json").read_text())["results"]["CiteSeer"]
    options = {"paper": True, "directed": True, "replicas": 3, "sweeps": 4, "gamma0": 4, "seed": 1}
    assert stored["qa 4"][1]["log_prob"] == qacrp_mpi.cluster(folder / "citeseer.txt", **options).log_prob


def test_a_part_runs_alone_and_joins_those_stored(run, tmp_path, capsys):
    assert run("--quick", "--only", "timing") == 0
    first = capsys.readouterr().out
    assert first.count("| Netscience |") == 1
    assert run("--quick", "--only", "schedules") == 0
    second = capsys.readouterr().out
    assert first in second
    assert "0.6·ln(1+t)" in second
    assert run("--only", "default") == 2
    assert "another size" in capsys.readouterr().err


def test_a_missing_or_damaged_network_is_named(run, folder, capsys):
    (folder / "citeseer.txt").unlink()
    assert run("--quick") == 2
    assert "holds no citeseer.txt" in capsys.readouterr().err
    (folder / "citeseer.tgz").write_text("<html>moved</html>")
    assert run("--quick") == 2
    assert "citeseer.tgz cannot be read" in capsys.readouterr().err


@pytest.mark.parametrize("packed", [True, False])
def test_networks_are_read_as_downloaded(folder, tmp_path, packed):
    downloads = tmp_path / "downloads"
    unpacked = (tmp_path if packed else downloads) / "citeseer"
    unpacked.mkdir(parents=True)
    downloads.mkdir(exist_ok=True)
    (unpacked / "citeseer.content").write_text("".join(f"{paper}\t0\t1\tAI\n" for paper in "abcde"))
    # Only a paper without content joins d and e to the rest.
    (unpacked / "citeseer.cites").write_text("a\ta\na\tb\na\tc\nc\tghost\nghost\td\nd\te\n")
    if packed:
        with tarfile.open(downloads / "citeseer.tgz", "w:gz") as bundle:
            bundle.add(unpacked, "citeseer")
    with zipfile.ZipFile(downloads / "netscience.zip", "w") as archive:
        archive.write(folder / "netscience.gml", "netscience.gml")
        archive.writestr("netscience.txt", "A description.")
    (downloads / "wiki-Vote.txt.gz").write_bytes(gzip.compress(b"# Votes\r\n30\t14\r\n14\t30\r\n"))

    netscience, citeseer, votes = read_networks(downloads).values()
    assert (len(netscience.nodes), netscience.directed) == (18, False)
    citations = zip(citeseer.source, citeseer.target, strict=True)
    assert [citeseer.nodes[one] + citeseer.nodes[other] for one, other in citations] == ["aa", "ba", "ca"]
    assert (len(votes.source), votes.directed) == (2, True)


def trials(*log_probs, seconds=1.0):
    return [{"log_prob": log_prob, "clusters": 2, "seconds": seconds} for log_prob in log_probs]


def as_the_paper_says(gamma0):
    return {
        **{qa_name(other): trials(-50 - abs(other - gamma0)) for other in QUICK.gamma0s},
        **{schedule_name(*schedule): trials(-120) for schedule in SCHEDULES},
        schedule_name(0.4, "sqrt"): trials(-100),
        "beam": trials(-200),
        "sa": trials(-100, -100, -80),
        "fresh qa": trials(-50, -52, -54),
        "fresh sa": trials(-100, -101, -102),
        "timed qa": trials(0, seconds=1.1),
        "timed sa": trials(0),
    }


@pytest.mark.parametrize(
    ("claim", "change", "verdict"),
    [
        (0, {"fresh sa": trials(-150, -40, -60)}, "holds on 1 of 2"),  # ahead, but within the noise
        (1, {"sa": trials(-100, -100, -53)}, "holds on 1 of 2"),  # likewise
        (2, {"beam": trials(-90)}, "holds on 1 of 2"),
        (3, {qa_name(2): trials(0)}, "fails"),
        (4, {schedule_name(0.2, "linear"): trials(-99)}, "holds on 1 of 2"),
        (5, {"timed qa": trials(0, seconds=2.0)}, "holds on 1 of 2"),
    ],
)
def test_each_claim_fails_on_its_own_evidence(claim, change, verdict):
    results = {"small": as_the_paper_says(2), "large": as_the_paper_says(4) | change}
    expected = ["holds"] * 6
    expected[claim] = verdict
    assert [found.verdict for found in claims(results, QUICK)] == expected


def test_refreshing_replaces_only_the_tables_given():
    page = "<!-- table: a -->\n\n| old |\n| --- |\n\nText.\n\n<!-- table: b -->\n\n| kept |\n"
    assert refreshed(page, {"a": "| new |"}) == page.replace("| old |\n| --- |", "| new |")
    assert refreshed(page, {"b": "| new |"}) == page.replace("kept", "new")
