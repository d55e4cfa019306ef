"""Machine code on disk is used only if it is whole, and whatever its source's date."""

import os
import runpy

import pytest

from qacrp_mpi.compiling import kernels as compiling

SOURCE = """
from qacrp_mpi.compiling.kernels import kernel

@kernel
def twice(number):
    return number + number
"""
DAMAGE = {
    "emptied": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "a hole": lambda content: content[:200] + bytes(100) + content[300:],
}


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Calls the kernel as a new process would, and tells whether it had to be compiled."""
    monkeypatch.setattr(compiling, "cache_directory", lambda: tmp_path / "cache")
    (tmp_path / "cache").mkdir()
    (tmp_path / "source.py").write_text(SOURCE)

    def call(number=21):
        twice = runpy.run_path(str(tmp_path / "source.py"), run_name="tests")["twice"]
        assert twice(number) == 2 * number
        return not twice.stats.cache_hits

    assert call()
    return call


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_made_again(damage, compiles, tmp_path):
    (path,) = tmp_path.rglob("*.nbc")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_another_kernels_code_under_this_ones_name_is_not_run(compiles, tmp_path):
    (for_integers,) = tmp_path.rglob("*.nbc")
    assert compiles(0.25)
    (for_floats,) = set(tmp_path.rglob("*.nbc")) - {for_integers}
    for_floats.write_bytes(for_integers.read_bytes())
    assert compiles(0.25)


def test_a_sources_content_counts_and_not_its_date(compiles, tmp_path):
    os.utime(tmp_path / "source.py", (1e9, 1e9))
    assert not compiles()
    (tmp_path / "source.py").write_text(SOURCE + "\n")
    assert compiles()
