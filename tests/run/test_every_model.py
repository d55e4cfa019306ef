"""Each model and kind of input, from the command line to the report, on two ranks that share its arrays."""

import json
import sys

from qacrp_mpi import load
from tests.jobs import JOBS, write_inputs
from tests.processes import mpiexec, run
from tests.runs import differing, summary

# Every array goes to shared memory, however small, and no kernel may be needed that the warm-up leaves out.
RUNS_EVERY_JOB = """
import json, pathlib, sys
from qacrp_mpi.compiling.files import KernelFiles
from qacrp_mpi.cli.main import main
from qacrp_mpi.ring import exchange
from qacrp_mpi.run import warmup

exchange.SMALL_ARRAY = exchange._WORTH_A_WINDOW = 1
warmup.cache_directory, load, warm_up, left_out = pathlib.Path.cwd, KernelFiles.load, warmup._compile, []

def warming(*arguments, **keywords):
    KernelFiles.load = load
    warm_up(*arguments, **keywords)
    KernelFiles.load = lambda files, key: left_out.append(files.name) or load(files, key)

warmup._compile = warming
for name, job in json.loads(sys.argv[1]).items():
    assert main([*job, "--replicas", "3", "--sweeps", "3", "-o", f"{sys.argv[2]}/{name}"]) == 0, name
print("left out:", left_out)
"""


def test_every_job_gives_one_answer_on_one_rank_and_on_two(tmp_path):
    program = [sys.executable, "-c", RUNS_EVERY_JOB, json.dumps(JOBS)]
    alone = run(*program, "one", cwd=write_inputs(tmp_path), timeout=900).expect(0)
    assert alone.out.splitlines()[-1] == "left out: []"
    run(*mpiexec(2), *program, "two", cwd=tmp_path).expect(0)
    for name in JOBS:
        assert differing(tmp_path / "one" / name, tmp_path / "two" / name) == [], name
    assert len({summary(tmp_path / "one" / name)["log_prob"] for name in JOBS}) == len(JOBS)
    result = load(tmp_path / "two/features")
    result.report(tmp_path / "page.html")
    assert result.n_clusters > 1
    assert "data:image/png" in (tmp_path / "page.html").read_text()
