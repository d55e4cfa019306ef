"""Rank 0 passes the replicas' seatings between the ranks and the file one at a time."""

import sys

from qacrp_mpi.data.run import compared_replicas
from qacrp_mpi.options import checked
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.run.driver import run_job
from qacrp_mpi.run.observer import Observer
from qacrp_mpi.storage import runfile
from tests.processes import mpiexec, run

# Prints how many seatings pass through rank 0, and how many of the other rank's ten it then still holds.
COUNTS_SEATINGS = """
import sys, weakref
from qacrp_mpi.cli.main import main
from qacrp_mpi.ring.exchange import Ring
from qacrp_mpi.storage import runfile

def counted(source):
    def passing(*arguments):
        seen = []
        for seating in source(*arguments):
            seen.append(weakref.ref(seating))
            yield seating
        print(len(seen), sum(each() is not None for each in seen[-10:]))
    return passing

Ring._arrivals, runfile._rows = counted(Ring._arrivals), counted(runfile._rows)
for _ in range(2):
    assert main(sys.argv[1:]) == 75
"""


def test_rank_0_lets_go_of_each_seating_that_is_not_its_own(graph_file, tmp_path):
    job = [graph_file, "--replicas", 20, "--resume", "--time-limit", 0, "-o", tmp_path]
    ended = run(*mpiexec(2), sys.executable, "-c", COUNTS_SEATINGS, *job).expect(0)
    passes = [
        tuple(map(int, line.split())) for line in ended.out.splitlines() if line.replace(" ", "").isdigit()
    ]
    # Written and amended; then checked, dealt, written and amended.
    assert [passed for passed, _ in passes] == [10, 20, 20, 20, 10, 20]
    assert max(alive for _, alive in passes) <= 3  # two for the summary


def test_a_result_keeps_the_seatings_that_a_report_compares(tmp_path):
    options = checked({"replicas": 20, "sweeps": 1, "paper": True, "output": tmp_path, "resume": True})
    for _when in ("new", "already finished"):
        result, _ = run_job([(u, u // 3) for u in range(30)], options, Ring(), Observer())
        whole = runfile.read(tmp_path / "run.h5").progress.replicas
        expected = [whole[j].seating.tolist() if j in compared_replicas(20) else [] for j in range(20)]
        assert [replica.seating.tolist() for replica in result.progress.replicas] == expected
