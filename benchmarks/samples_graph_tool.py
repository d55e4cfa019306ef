"""graph-tool's side of benchmarks/samples.py, for the system's Python: IN.npz OUT.npy SEED SAMPLES SWEEPS.

It fits its planted partition, sweeps from there, and prints the seconds of the fit and of all the rest.
"""

import sys
import time

import graph_tool.all as gt
import numpy as np

BURN_IN = 0.1  # of the sweeps

if __name__ == "__main__":
    source, target = sys.argv[1:3]
    seed, samples, sweeps = map(int, sys.argv[3:])
    case = np.load(source)
    gt.seed_rng(seed + 1)
    gt.openmp_set_num_threads(1)
    np.random.seed(seed)
    graph = gt.Graph(directed=False)
    graph.add_vertex(int(case["nodes"]))
    graph.add_edge_list(case["edges"])
    began = time.perf_counter()
    state = gt.minimize_blockmodel_dl(graph, state=gt.PPBlockState)
    fitted, gap = time.perf_counter(), max(int((1 - BURN_IN) * sweeps / samples), 1)
    state.multiflip_mcmc_sweep(niter=sweeps - gap * samples)
    drawn = []
    for _ in range(samples):
        state.multiflip_mcmc_sweep(niter=gap)
        drawn.append(state.get_blocks().a.copy())
    np.save(target, gt.PartitionModeState(drawn, converge=True).get_max(graph).a)
    print(fitted - began, time.perf_counter() - fitted)
