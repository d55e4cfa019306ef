"""Processes that start at once all find the machine code of an install that they cannot write to."""

import json
import sys

import pytest

from tests.processes import run

FILES, PROCESSES, ROUNDS = 20, 16, 40
STARTS_TOGETHER = """
import json, multiprocessing, os, pathlib, sys
from qacrp_mpi.compiling import kernels as compiling

files, processes, rounds = map(int, sys.argv[1:4])
compiling.PACKAGE = pathlib.Path("install").absolute()
installed = compiling.PACKAGE / "__pycache__" / f"qacrp-kernels-{compiling._build_digest()}"
(installed / "search").mkdir(parents=True)
for number in range(files):
    (installed / f"search/{number}.nbc").write_bytes(b"code")

forking = multiprocessing.get_context("fork")
barrier = forking.Barrier(processes)

def start(home):
    os.environ["NUMBA_CACHE_DIR"] = home
    barrier.wait(60)
    folder = compiling.cache_directory.__wrapped__() / "search"
    folder.mkdir(exist_ok=True)  # as numba does next
    return len(os.listdir(folder))

with forking.Pool(processes) as pool:
    print(json.dumps([pool.map(start, [sys.argv[4].format(turn)] * processes, 1) for turn in range(rounds)]))
"""


@pytest.mark.parametrize("home", ["homes/{}/cache", "homes"], ids=["new each time", "used before"])
def test_no_process_sees_less_than_the_whole_copy(home, tmp_path):
    ended = run(sys.executable, "-c", STARTS_TOGETHER, FILES, PROCESSES, ROUNDS, home, cwd=tmp_path).expect(0)
    assert json.loads(ended.out) == [[FILES] * PROCESSES] * ROUNDS
    assert list((tmp_path / "homes").rglob("copy")) == []
