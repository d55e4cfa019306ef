import subprocess
import sys

PROGRAM = """
import sys
import networkx as nx
from numba.core import event
import qacrp_mpi
from qacrp_mpi.warmup import compile_kernels

if sys.argv[1] == "warm":
    for method in ("qa", "beam"):
        compile_kernels(print, method)
else:
    graph = nx.les_miserables_graph()
    with event.install_recorder("numba:compile") as recorder:
        for options in (
            {}, {"weighted": True, "alpha": "auto"}, {"paper": True}, {"method": "beam"}, {"method": "gibbs"},
            {"fixed": {"Valjean": "a", "Javert": "b"}, "init": [set(graph)]},
        ):
            result = qacrp_mpi.cluster(graph, replicas=2, **options)
        qacrp_mpi.cluster(nx.empty_graph(3))
        qacrp_mpi.score(graph, result.labels, weighted=True)
    print([str(item.data["dispatcher"]) for _, item in recorder.buffer])
"""


def test_nothing_is_compiled_after_the_warm_up():
    """Else every rank would compile it at once, unannounced."""
    for stage in ("warm", "use"):
        done = subprocess.run(
            [sys.executable, "-c", PROGRAM, stage], capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, done.stderr
    assert done.stdout.strip() == "[]"
