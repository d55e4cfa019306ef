"""graph-tool's side of benchmarks/answers.py, for the system's Python: IN.npz OUT.npy SEED."""

import sys

import graph_tool as gt
import numpy as np
from graph_tool.inference import minimize_blockmodel_dl, minimize_nested_blockmodel_dl

if __name__ == "__main__":
    source, target, seed = sys.argv[1:]
    case = np.load(source)
    gt.seed_rng(int(seed) + 1)
    gt.openmp_set_num_threads(1)
    np.random.seed(int(seed))
    graph = gt.Graph(directed=bool(case["directed"]))
    graph.add_vertex(int(case["nodes"]))
    graph.add_edge_list(case["edges"])
    if case["nested"]:
        state = minimize_nested_blockmodel_dl(graph)
        levels = [state.project_partition(level, 0).a.copy() for level in range(len(state.levels))]
    else:
        options = {}
        if "weight" in case:
            weight = case["weight"]
            whole = (weight == np.rint(weight)).all()
            values = graph.new_edge_property("double", vals=weight if whole else np.log(weight))
            law = "discrete-geometric" if whole else "real-normal"
            options["state_args"] = {"recs": [values], "rec_types": [law]}
        if count := int(case["clusters"]):
            options["multilevel_mcmc_args"] = {"B_min": count, "B_max": count}
        levels = [minimize_blockmodel_dl(graph, **options).get_blocks().a.copy()]
    np.save(target, np.array(levels))
