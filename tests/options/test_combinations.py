"""Options have one definition, for flags and keywords alike."""

import math
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from qacrp_mpi import InputError, cluster
from qacrp_mpi.base.text import flag
from qacrp_mpi.cli.flags import parse
from qacrp_mpi.options import ModelOptions, Options, checked, described
from qacrp_mpi.options.combinations import check_use

JUDGED_BY_A_READER = {"features", "feature_kinds", "columns", "encoding", "init", "fixed", "truth"}


def from_flags(*arguments):
    _, values = parse(arguments, speaks=False)
    del values["graph"]
    return checked(values)


def test_flags_and_keywords_give_the_same_values():
    keywords = {"seed": np.int64(3), "tau": 0.5, "alpha": "auto", "beam_width": 9, "weighted": True}
    flags = ["--seed", "3", "--tau", ".5", "--alpha=auto", "--beam-width", "9", "--weighted"]
    assert from_flags(*flags, "-o", "out") == checked(keywords | {"output": Path("out")})
    assert from_flags() == checked({})


def test_paper_changes_only_the_defaults():
    assert [checked({}).tau, checked({}).links] == ["auto", "both"]
    assert [checked({"paper": True}).tau, checked({"paper": True}).links] == [0.1, "out"]
    assert checked({"paper": True, "tau": "auto"}).tau == "auto"


@pytest.mark.parametrize(
    ("spelling", "seconds"),
    [
        *[("90", 90), (90, 90), ("1.5", 1.5), (1e20, 1e20), ("15m", 900), ("2h", 7200), ("1d", 86400)],
        *[("5:30", 330), ("1:02:03", 3723), ("2-3", 183600), ("2-3:04", 183840), ("2-03:04:05", 183845)],
        *[
            ("UNLIMITED", math.inf),
            (math.inf, math.inf),
            ("9" * 5000 + ":00", math.inf),
            (timedelta(hours=1), 3600),
        ],
    ],
    ids=lambda value: str(value)[:12],
)
def test_durations(spelling, seconds):
    assert checked({"time_limit": spelling}).time_limit == seconds


@pytest.mark.parametrize("name", sorted(set(described(Options)) - JUDGED_BY_A_READER))
@pytest.mark.parametrize(
    "value", ["", "\0", -1, math.nan, 1j, [1], np.ones(3), list(range(9999))], ids=lambda it: repr(it)[:9]
)
def test_nonsense_gets_one_short_line_that_names_the_flag(name, value):
    with pytest.raises(InputError, match=rf"^{flag(name)} must be .{{5,200}}, not .{{1,40}}$") as refusal:
        checked({name: value})
    assert "ambiguous" not in str(refusal.value)


@pytest.mark.parametrize(
    "given",
    [
        *[{"seed": True}, {"seed": 1.5}, {"seed": 2**63}, {"replicas": 0}, {"threads": "2.0"}, {"tau": 0}],
        *[{"alpha": "inf"}, {"beta0": "auto"}, {"method": "QA"}, {"time_limit": "1:2:3:4"}, {"resume": True}],
        *[{"directed": True, "undirected": True}, {"output": "x", "resume": True, "overwrite": True}],
    ],
    ids=str,
)
def test_values_out_of_range_and_contradictions_are_refused(given):
    with pytest.raises(InputError, match=flag(list(given)[-1])):
        checked(given)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"random_state": 0}, "seed="),
        ({"resolution": 0.5}, "levels; clusters=K"),
        ({"n_clusters": 2}, "clusters=K"),
        ({"weights": "weight"}, 'weights="auto" finds the weight column or attribute itself, and columns='),
    ],
    ids=str,
)
def test_another_librarys_keyword_is_told_what_does_its_job(given, words):
    with pytest.raises((TypeError, InputError), match=words):
        cluster([(0, 1)], **given)


def test_a_misspelt_keyword_gets_a_suggestion():
    with pytest.raises(TypeError, match="did you mean 'sweeps'"):
        checked({"sweep": 3})
    with pytest.raises(TypeError, match="no option 'seed'"):
        checked({"seed": 3}, ModelOptions)


@pytest.mark.parametrize(
    ("arguments", "graph"),
    [("g --weighted c", "g"), ("-- -g c", "-g"), ("--features f c", None), ("g c --features f", "g")],
)
def test_score_takes_a_graph_or_features_or_both(arguments, graph):
    _, values = parse(["score", *arguments.split()], speaks=False)
    assert (values["graph"], values["clusters"]) == (graph, "c")
    with pytest.raises(InputError, match="give GRAPH and CLUSTERS"):
        parse(["score", "c"], speaks=False)


def told(given, **job):
    said = []
    check_use(given, checked(given), said.append, **{"has_graph": True, "stores": False} | job)
    return " ".join(said)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"beam_width": 5}, "--beam-width has no effect without --method beam."),
        ({"method": "sa", "gamma0": 1}, "--gamma0 has no effect with --method sa."),
        ({"method": "gibbs", "beta0": 2}, "--beta0 has no effect with --method gibbs."),
        (
            {"method": "beam", "sweeps": 0, "replicas": 2},
            "--replicas and --sweeps have no effect with --method beam.",
        ),
        ({"raw_ids": True}, "--raw-ids has no effect without --output."),
        ({"feature_kinds": "a=id"}, "--feature-kinds has no effect without --features."),
        ({"method": "sa", "gamma0": "auto", "beam_width": "100", "overwrite": False, "sweeps": 3}, ""),
    ],
)
def test_an_option_that_does_nothing_is_pointed_out(given, words):
    assert told(given) == words


@pytest.mark.parametrize("given", [{"weights": "auto"}, {"directed": True}, {"ids": "name"}, {"links": "in"}])
def test_an_option_of_the_graph_needs_a_graph(given):
    with pytest.raises(InputError, match=f"{flag(*given)} needs a graph"):
        told(given | {"features": "table.csv"}, has_graph=False)
    assert told(given | {"features": "table.csv"}) == ""
    assert told({"features": "table.csv", "encoding": "utf-8", "directed": False}, has_graph=False) == ""


@pytest.mark.parametrize("model", ["blocks", "irm"])
def test_a_model_of_links_does_nothing_for_a_plain_table(model):
    assert (
        told({"model": model, "features": "f"}, has_graph=False) == "--model has no effect without a graph."
    )
    assert told({"model": model, "features": "f"}) == ""
