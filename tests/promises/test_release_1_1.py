"""What release 1.1.0 added: every public name, flag, output key and warm-up name. It passes there too."""

import csv
import inspect
import json
import logging
import math
import re
import sys

import h5py
import networkx as nx
import pytest

import qacrp_mpi
from qacrp_mpi import ClusteringWarning, cluster, score
from tests.processes import qacrp, run
from tests.promises.write_format_2 import FOLDER

GRAPH, FEATURES = FOLDER / "graph.csv", FOLDER / "features.csv"
GROUPS = {f"n{node}": node % 3 for node in range(90)}
QUICK = {"replicas": 2, "sweeps": 2, "threads": 1}
OF_SCORE = {
    **dict.fromkeys(["directed", "weights", "relation", "ids", "format", "columns", "encoding"]),
    **dict.fromkeys(["features", "feature_kinds", "links", "tau"]),
    **dict.fromkeys(["undirected", "weighted", "count_repeats", "bipartite", "paper", "quiet"], False),
    **{"model": "mixture", "alpha": 1.0},
}
OF_CLUSTER = OF_SCORE | {
    **dict.fromkeys(
        ["init", "fixed", "truth", "clusters", "replicas", "sweeps", "threads", "beta0", "output"]
    ),
    **dict.fromkeys(["resume", "overwrite", "raw_ids"], False),
    **{"method": "qa", "seed": 0, "schedule": "sqrt", "gamma0": "auto", "beam_width": 100},
    **{"checkpoint_every": 30.0, "time_limit": math.inf},
}
KEYS = {
    **dict.fromkeys(["levels", "relations", "warnings"], list),
    **dict.fromkeys(["adjusted_mutual_information_by_level", "normalized_mutual_information_by_level"], list),
    **{"weights": str, "model": str, "parameters": dict, "features": dict},
    **{"free_clusters": int, "free_log_prob": float},
}
DATASETS = {
    "graph": "relation relations name",
    "features": "numbers categories count_starts count_columns number_names category_names category_values",
    "replicas": "log_prob tau",
}
KINDS = ["numbers", "categories", "counts", "numbers+categories", "numbers+counts", "categories+counts"]
KINDS += ["numbers+categories+counts"]
MODELS = ["mixture", "blocks", "irm"]
WARM_UPS = [*MODELS, "mixture+beam", *KINDS, *(f"{model}+{kinds}" for model in MODELS for kinds in KINDS)]
# log p of GROUPS, as that release gives it.
SCORES = [
    ({"weights": "auto"}, -4376.151828348343),
    ({"weights": "counts"}, -6370.200183223425),
    ({"count_repeats": True}, -4370.771898569282),
    ({"relation": "type"}, -5311.2074057737545),
    ({"relation": "type", "directed": True}, -6057.358287716651),
    ({"model": "blocks", "relation": "type"}, -4639.3456749308325),
    ({"model": "irm", "directed": True}, -1564.1344816876672),
    ({"features": FEATURES}, -4393.494545273421),
]


def test_the_names():
    assert "ClusteringWarning" in qacrp_mpi.__all__
    assert issubclass(ClusteringWarning, UserWarning)


@pytest.mark.parametrize(
    ("function", "keywords"), [(cluster, OF_CLUSTER | {"progress": False, "comm": None}), (score, OF_SCORE)]
)
def test_each_keyword_keeps_its_default(function, keywords):
    parameters = inspect.signature(function).parameters
    assert {name: parameters[name].default for name in keywords} == keywords


@pytest.mark.parametrize(
    ("command", "names"), [([], OF_CLUSTER), (["score"], OF_SCORE), (["report"], ["level", "quiet"])]
)
def test_each_flag(command, names):
    flags = set(re.findall(r"--([a-z0-9-]+)", qacrp(*command, "--help").expect(0).out))
    assert {name.replace("_", "-") for name in names} <= flags


def test_each_name_of_the_warm_up():
    refusal = run(sys.executable, "-m", "qacrp_mpi.warmup", "nothing").expect(2).err
    assert {*WARM_UPS, "all"} <= set(refusal.partition("is none of")[2].replace(",", " ").split())


@pytest.mark.parametrize(
    ("options", "log_prob"), SCORES, ids=lambda it: " ".join(it) if type(it) is dict else ""
)
def test_score_gives_the_same_numbers(options, log_prob):
    assert score(GRAPH, GROUPS, **options) == pytest.approx(log_prob, rel=1e-7)


def test_every_attribute_of_a_result(tmp_path, caplog):
    caplog.set_level(logging.INFO, "qacrp_mpi")
    result = cluster(GRAPH, weights="auto", clusters=6, quiet=True, **QUICK)
    assert "90 nodes" not in caplog.text
    assert (result.n_clusters, result.sizes) == (6, [15] * 6)
    assert result.membership.tolist() == list(result.labels.values())
    assert result.parameters == {"tau": result.tau}
    assert [len(set(level.values())) for level in result.levels] == result.summary["levels"] == [6, 3]
    assert "levels" in result.figures(level=1)
    (page := tmp_path / "page.html").write_text("another file")
    assert result.report(page, level=1, overwrite=True) == page
    assert "<html" in page.read_text()


def test_what_is_ignored_is_a_warning():
    with pytest.warns(ClusteringWarning, match="[Ww]eights"):
        cluster(nx.les_miserables_graph(), **QUICK)


def test_the_files_of_a_run_with_types_features_and_a_given_count(tmp_path):
    (tmp_path / "truth.csv").write_text("node,cluster\n" + "".join(f"{u},{k}\n" for u, k in GROUPS.items()))
    job = (
        "--relation type --weights auto --clusters 3 --truth truth.csv --replicas 2 --sweeps 2 --quiet -o out"
    )
    qacrp(
        GRAPH, "--features", FEATURES, "--feature-kinds", "kind=category", *job.split(), cwd=tmp_path
    ).expect(0)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert {key: type(summary[key]) for key in KEYS} == KEYS
    assert summary["features"] == {"numbers": 1, "categories": 1, "counts": 0}
    assert (summary["weights"], summary["relations"], summary["clusters"]) == ("auto", ["calls", "meets"], 3)
    with open(tmp_path / "out" / "levels.csv", newline="") as file:
        assert next(csv.reader(file)) == ["node", *(f"level_{at}" for at in range(len(summary["levels"])))]
    with h5py.File(tmp_path / "out" / "run.h5") as file:
        for group, names in DATASETS.items():
            assert set(names.split()) <= set(file[group])
        assert {"model", "weights", "clusters", "parameters"} <= set(file["settings"].attrs)
        assert {"free_clusters", "free_log_prob", "parameters"} <= set(file["answer"].attrs)
