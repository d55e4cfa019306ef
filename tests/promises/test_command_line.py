"""A script written for release 1.0.0: every flag, exit status, file and key. It passes there too."""

import csv
import json
import zlib
from pathlib import Path

import h5py
import pytest

from tests.processes import qacrp

SAMPLES = Path(__file__).parent / "samples"
GRAPH = SAMPLES / "graph.csv"
MODEL = "--directed --weighted --format csv --columns source,target,weight --encoding utf-8 --links out"
SEARCH = "--method qa --seed 3 --replicas 3 --sweeps 4 --threads 1 --schedule log --beta0 2 --gamma0 1.5"
KNOWN = [part for name in ("init", "fixed", "truth") for part in (f"--{name}", SAMPLES / f"{name}.csv")]
JOB = [GRAPH, *f"{MODEL} {SEARCH} --tau auto --alpha 0.5 --checkpoint-every 0".split(), *KNOWN]
N, E, M, T = 60, len(GRAPH.read_bytes().splitlines()) - 1, 3, 4
GIVEN = {
    **{"nodes": N, "edges": E, "directed": True, "weighted": True, "links": "out", "alpha": 0.5},
    **{"method": "qa", "paper": False, "gamma0": 1.5, "seed": 3, "replicas": M, "ranks": 1, "sweeps": T},
    **{"sweeps_done": T, "finished": True, "nodes_with_known_group": 50, "nodes_without_links": 0},
    "clusters_of_nodes_without_links": [],
}
FOUND = {
    **dict.fromkeys(["log_prob", "one_cluster_log_prob", "tau", "seconds"], float),
    **dict.fromkeys(["adjusted_mutual_information", "normalized_mutual_information"], float),
    **{"clusters": int, "version": str, "fixed_groups": dict},
}
# The shape and the kind of number of each dataset; JSON has no shape of its own.
DATASETS = {
    **dict.fromkeys(["graph/nodes", "graph/notes", "init/names", "fixed/names", "truth/names"], "JSON"),
    **dict.fromkeys(["graph/source", "graph/target"], ((E,), "i")),
    "graph/weight": ((E,), "f"),
    "replicas/seating": ((M, N), "i"),
    "replicas/random_state": ((M,), "i"),
    "replicas/starting": ((M,), "b"),
    **dict.fromkeys(["replicas/alpha", "replicas/tau"], ((M,), "f")),
    **dict.fromkeys(["history/energy", "history/overlap"], ((T, M), "f")),
    "history/tables": ((T, M), "i"),
    **dict.fromkeys(["history/b", "history/f", "history/alpha", "history/tau"], ((T,), "f")),
    **dict.fromkeys(["best/seating", "answer/clusters"], ((N,), "i")),
    "answer/probability": ((N,), "f"),
    **dict.fromkeys(["init/groups", "fixed/groups", "truth/groups"], ((N,), "i")),
}


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    """The job, stopped once and resumed."""
    path = tmp_path_factory.mktemp("run")
    qacrp(*JOB, "-o", path, "--time-limit", "0").expect(75)
    assert json.loads((path / "summary.json").read_text())["finished"] is False
    assert "cluster" in qacrp(*JOB, "--output", path, "--resume", "--time-limit", "10:00").expect(0).out
    return path


@pytest.fixture(scope="module")
def summary(directory):
    return json.loads((directory / "summary.json").read_text())


def rows_of(directory):
    with open(directory / "clusters.csv", encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def attributes(item):
    return {key: value.decode() if isinstance(value, bytes) else value for key, value in item.attrs.items()}


def test_the_keys_of_the_summary(summary):
    assert {key: summary[key] for key in GIVEN} == GIVEN
    assert {key: type(summary[key]) for key in FOUND} == FOUND
    assert summary["fixed_groups"].keys() == {"north", "south"}


def test_the_columns_of_the_clusters(directory, summary):
    header, *rows = rows_of(directory)
    assert header == ["node", "cluster", "probability"]
    assert {node for node, _, _ in rows} == {"'=Zoë", "007", *(f"n{number}" for number in range(58))}
    sizes = [sum(int(row[1]) == number for row in rows) for number in range(summary["clusters"])]
    assert (sum(sizes), sizes) == (N, sorted(sizes, reverse=True))
    assert all(0 <= float(probability) <= 1 for _, _, probability in rows)


@pytest.mark.parametrize("name", DATASETS)
def test_a_dataset_of_the_run_file(name, directory):
    with h5py.File(directory / "run.h5", locking=False) as file:
        dataset, content = file[name], file[name][()].tobytes()
        if DATASETS[name] == "JSON":
            assert {type(item) for item in json.loads(content)} == {str}
        else:
            assert (dataset.shape, dataset.dtype.kind) == DATASETS[name]
        assert dataset.fletcher32
        assert dataset.attrs["crc32"] == zlib.crc32(content)


def test_the_attributes_of_the_run_file(directory, summary):
    def as_in_the_summary(*keys):
        return {key: summary[key] for key in keys}

    expected = {
        "/": {"format": "qacrp_mpi run"} | as_in_the_summary("version", "ranks", "sweeps_done", "finished"),
        "settings": {"schedule": "log", "beta0": 2, "beam_width": 100, "tau": "auto"}
        | as_in_the_summary("method", "paper", "replicas", "sweeps", "seed", "gamma0", "alpha", "links"),
        "graph": {"directed": True},
        "best": {"alpha": 0.5},
        "answer": as_in_the_summary("log_prob", "alpha", "tau", "one_cluster_log_prob"),
    }
    with h5py.File(directory / "run.h5", locking=False) as file:
        found = {group: attributes(file[group]) for group in expected}
        nodes, clusters = json.loads(file["graph/nodes"][()].tobytes()), file["answer/clusters"][()].tolist()
    assert {group: {key: found[group][key] for key in keys} for group, keys in expected.items()} == expected
    assert found["/"]["format_version"] >= 1
    assert (found["/"]["gamma0"], found["/"]["seconds"]) == (1.5, pytest.approx(summary["seconds"]))
    assert len(bytes.fromhex(found["graph"]["fingerprint"])) == 32
    assert found["best"]["log_prob"] < 0 < found["best"]["tau"]
    written = {node.lstrip("'"): int(cluster) for node, cluster, _ in rows_of(directory)[1:]}
    assert dict(zip(nodes, clusters, strict=True)) == written
    assert (directory / "run.previous.h5").exists()


def test_score_prints_log_p_alone(directory, summary):
    values = "--alpha", 0.5, "--tau", summary["tau"]
    ended = qacrp("score", GRAPH, directory / "clusters.csv", *MODEL.split(), *values).expect(0)
    assert float(ended.out) == pytest.approx(summary["log_prob"], abs=1e-5)
    assert "--tau" in ended.err


def test_the_example_goes_to_a_numbered_directory(tmp_path):
    qacrp("--paper", "--replicas", 2, "--sweeps", 1, cwd=tmp_path).expect(0)
    summary = json.loads((tmp_path / "qacrp-run-001" / "summary.json").read_text())
    assert (summary["paper"], summary["tau"], "adjusted_mutual_information" in summary) == (True, 0.1, True)


def test_the_other_flags(directory, tmp_path):
    (tmp_path / "run.h5").write_bytes((directory / "run.h5").read_bytes())
    job = GRAPH, "--method", "beam", "--beam-width", 2, "--undirected", "--raw-ids", "-o", tmp_path
    assert len(qacrp(*job, "--bipartite").expect(2).errors) == 1
    qacrp(*job, "--overwrite").expect(0)
    assert "=Zoë" in [row[0] for row in rows_of(tmp_path)]
    with h5py.File(tmp_path / "run.h5") as file:
        assert (file["settings"].attrs["beam_width"], file["graph"].attrs["directed"]) == (2, False)


def test_two_sides(tmp_path):
    (tmp_path / "links.txt").write_text("1 1\n")
    (tmp_path / "groups.csv").write_text("node,cluster\nleft:1,a\nright:1,b\n")
    assert float(qacrp("score", "links.txt", "groups.csv", "--bipartite", cwd=tmp_path).expect(0).out) < 0


def test_a_failure_that_is_not_the_inputs_has_status_1(directory, tmp_path):
    (tmp_path / "run.h5").write_bytes((directory / "run.h5").read_bytes())
    (tmp_path / "report.html").mkdir()
    assert "report.html" in qacrp("report", tmp_path).expect(1).err


def test_help_and_version():
    assert qacrp("--version").expect(0).out.startswith("qacrp-mpi ")
    assert "--beam-width" in qacrp("--help").expect(0).out
    assert len(qacrp("--no-such-flag").expect(2).errors) == 1
