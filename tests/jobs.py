"""One small job for each model and each kind of input and output."""

import numpy as np

from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.models.registry import MODELS

JOBS = {
    **{model: ("edges.csv", "--model", model) for model in MODELS},
    # Communities count all types alike.
    **{
        f"{model}, typed": ("edges.csv", "--model", model, "--relation", "kind")
        for model in MODELS
        if model != "communities"
    },
    "weights": ("edges.csv", "--weights", "auto"),
    "given count": ("edges.csv", "--clusters", "3"),
    "features": ("edges.csv", "--features", "wide.csv"),
    "counts": ("edges.csv", "--features", "long.csv"),
    "table": ("--features", "wide.csv"),
}


def write_inputs(folder, group_size=20):
    """Six groups, noisy enough for every replica to go its own way."""
    graph, groups = planted_graph(
        [group_size] * 6, range(6), edges=30 * group_size, noise=0.3, directed=False, seed=1
    )
    dice, nodes = np.random.default_rng(1), list(enumerate(groups.tolist()))
    edges = zip(graph.source, graph.target, strict=True)
    tables = {
        "edges.csv": ["source,target,weight,kind"]
        + [f"n{u},n{v},{dice.integers(400, 999)},{dice.choice(['work', 'home'])}" for u, v in edges],
        "wide.csv": ["node,x,y,colour"]
        + [
            f"n{u},{dice.normal(3 * k):.3f},{dice.normal(k % 2):.3f},c{k + dice.integers(2)}"
            for u, k in nodes
        ],
        "long.csv": ["node,feature,value"]
        + [f"n{u},w{2 * k + word},{dice.integers(1, 4)}" for u, k in nodes for word in range(3)],
    }
    for name, lines in tables.items():
        (folder / name).write_text("\n".join([*lines, ""]))
    return folder
