"""What a Python user reads: keywords in messages, and every option in the help."""

import ast
import inspect
import re

import pytest

from qacrp_mpi import cluster, score
from qacrp_mpi.base.text import flag
from qacrp_mpi.options import ModelOptions, Options, described
from qacrp_mpi.options.keywords import with_keywords
from tests.processes import ROOT


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("--tau must be a number, not '--tau'", "tau must be a number, not '--tau'"),
        ("--resume needs --output DIR, the directory", "resume=True needs output=DIR, the directory"),
        ("Try --tau auto; or --sweeps 48; or --clusters K.", 'Try tau="auto"; or sweeps=48; or clusters=K.'),
        ("the graph's rows (--directed if they're not)", "the graph's rows (directed=True if they're not)"),
        ("give --columns header or --columns 2,3", 'give columns="header" or columns="2,3"'),
        (
            "--columns gives a column two roles; check --format",
            "columns= gives a column two roles; check format=",
        ),
        ("give --relation kind to keep them", 'give relation="kind" to keep them'),
        ("give --relation one of 'a', 'b --seed 1'", "give relation= one of 'a', 'b --seed 1'"),
        ("""give --ids 'it'"'"'s --paper' for names""", """give ids="it's --paper" for names"""),
        ("give --relation 7.", 'give relation="7".'),
        ("(--feature-kinds '*=number' if not)", '(feature_kinds="*=number" if not)'),
        ("a ' stands there; --raw-ids turns that off.", "a ' stands there; raw_ids=True turns that off."),
        ("`--method qa` with `--replicas 16`", '`method="qa"` with `replicas=16`'),
        ("--seed.csv, a--paper, x/--paper and srun --mpi=list --label", None),
    ],
)
def test_flags_become_keywords(message, reworded):
    assert with_keywords(message) == (reworded or message)


def test_no_message_in_the_package_keeps_a_flag():
    flags = "|".join(flag(name) for name in described(Options))
    texts = [
        node.value
        for path in (ROOT / "qacrp_mpi").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and ">>>" not in node.value
    ]
    messages = [text for text in texts if re.search(flags, text)]
    assert len(messages) > 50
    assert [text for text in messages if re.search(flags, with_keywords(text))] == []


@pytest.mark.parametrize(("function", "kind"), [(cluster, Options), (score, ModelOptions)])
def test_the_signature_and_the_help_have_every_option(function, kind):
    parameters = inspect.signature(function).parameters
    assert set(parameters) - {"labels", "graph", "progress", "comm"} == set(described(kind))
    for name in parameters:
        assert re.search(rf"^{name}( : .*)?\n    \S", function.__doc__, re.MULTILINE), name
    assert not re.search("--[a-z]", function.__doc__)


def test_the_signatures_defaults_are_the_defaults():
    edges, parameters = [(0, 1), (1, 2)], inspect.signature(cluster).parameters
    defaults = {name: each.default for name, each in parameters.items() if name != "graph"}
    assert cluster(edges, **defaults).log_prob == cluster(edges).log_prob
