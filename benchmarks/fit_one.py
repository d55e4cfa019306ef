"""One fit by one tool, in a process of its own: python fit_one.py TOOL EDGES LABELS.npy SEED.

Prints the seconds from an array of edges in memory to the labels. It also runs under the system's Python.
"""

import random
import sys
import time
from collections.abc import Callable

import numpy as np

Fit = Callable[[np.ndarray, bool, int], object]


def graph_tool(state: str = "BlockState") -> Fit:
    import graph_tool as gt
    from graph_tool import inference

    def fit(edges: np.ndarray, directed: bool, seed: int) -> object:
        gt.seed_rng(seed + 1)
        np.random.seed(seed)
        graph = gt.Graph(directed=directed and state == "BlockState")
        graph.add_edge_list(edges)
        return inference.minimize_blockmodel_dl(graph, state=getattr(inference, state)).get_blocks().a.copy()

    return fit


def leiden() -> Fit:
    import igraph

    def fit(edges: np.ndarray, _directed: bool, seed: int) -> object:
        random.seed(seed)
        return igraph.Graph(edges=edges).community_leiden(objective_function="modularity").membership

    return fit


def infomap() -> Fit:
    from infomap import Infomap

    def fit(edges: np.ndarray, directed: bool, seed: int) -> object:
        search = Infomap(silent=True, two_level=True, directed=directed, seed=seed + 1)
        search.add_links(edges.tolist())
        search.run()
        labels = np.zeros(edges.max() + 1, int)
        for node, module in search.get_modules().items():
            labels[node] = module
        return labels

    return fit


def plm_of_file(path: str, seed: int) -> object:
    import networkit

    networkit.setSeed(seed, True)
    networkit.setNumberOfThreads(2)
    graph = networkit.readGraph(path, networkit.Format.EdgeListSpaceZero)
    return networkit.community.PLM(graph, refine=True).run().getPartition().getVector()


def leiden_of_file(path: str, seed: int) -> object:
    import igraph

    random.seed(seed)
    return (
        igraph.Graph.Read_Edgelist(path, False).community_leiden(objective_function="modularity").membership
    )


TOOLS = {
    "graph-tool": graph_tool,
    "graph-tool's planted partition": lambda: graph_tool("PPBlockState"),
    "Leiden": leiden,
    "Infomap": infomap,
}
FROM_FILES = {"PLM": plm_of_file, "Leiden, from its own reader": leiden_of_file}

if __name__ == "__main__":
    tool, source, target, seed = sys.argv[1:]
    if tool in FROM_FILES:
        np.save(target, np.asarray(FROM_FILES[tool](source, int(seed))))
        sys.exit()
    fit, edges = TOOLS[tool](), np.loadtxt(source, np.int64)
    with open(source) as file:
        directed = "Directed" in file.readline()
    began = time.perf_counter()
    labels = fit(edges, directed, int(seed))
    print(time.perf_counter() - began)
    np.save(target, np.asarray(labels))
