"""Imports run one way, and each heavy library has one home."""

import ast
import re
from pathlib import Path

import pytest

import qacrp_mpi

PACKAGE = Path(qacrp_mpi.__file__).parent
LAYERS = [
    *("__main__", "warmup", "__init__", "cli", "estimator", "api", "result", "options"),
    *("report", "run", "assessment", "answer", "storage", "ring", "search", "models", "reading", "data"),
    *("compiling", "base"),
]
HOMES = {"matplotlib": {"report", "result"}, "h5py": {"storage", "reading"}, "mpi4py": {"ring"}}


def imports():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((part, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((part, [*node.module.split("."), alias.name]) for alias in node.names)


def test_imports_run_down_the_layers():
    own = {(part, name[1]) for part, name in imports() if name[0] == "qacrp_mpi"}
    assert ("ring", "search") in own
    assert {(part, used) for part, used in own if LAYERS.index(used) < LAYERS.index(part)} == set()


@pytest.mark.parametrize("library", HOMES)
def test_a_heavy_library_stays_in_its_home(library):
    users = {part for part, name in imports() if name[0] == library}
    assert users
    assert users <= HOMES[library]


def test_the_search_and_the_ring_know_no_likelihood():
    interface = {"gamma", "hooks", "likelihood", "parts", "prior", "ties"}
    used = {name[2] for part, name in imports() if part in ("search", "ring") and name[1:2] == ["models"]}
    assert used == interface
    for path in [*PACKAGE.glob("search/*.py"), *PACKAGE.glob("ring/*.py")]:
        assert not re.findall(r"(?i)τ|(?<![a-z])tau|mixture|gaussian|\birm\b", path.read_text()), path
