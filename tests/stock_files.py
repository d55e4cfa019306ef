"""The files that examples in the docs may name. All describe the same 24 nodes in three groups."""

import anndata
import networkx as nx
import numpy as np
import pandas as pd


def write_stock_files(folder):
    random, groups = np.random.default_rng(0), np.arange(24) // 8
    graph = nx.relabel_nodes(nx.planted_partition_graph(3, 8, 0.9, 0.05, seed=1), "n{}".format)
    edges = nx.to_pandas_edgelist(graph)
    weighted = edges.assign(weight=random.integers(1, 5, len(edges)))
    typed = edges.assign(relation=random.choice(["knows", "helps"], len(edges)))
    nodes = pd.DataFrame({"node": [f"n{node}" for node in range(24)]})
    table = nodes.assign(age=20 * groups + random.normal(30, 2, 24), town=np.array(["x", "y", "z"])[groups])
    weighted.to_csv(folder / "edges.csv", index=False)
    typed[["source", "relation", "target"]].to_csv(folder / "facts.tsv", sep="\t", index=False)
    typed[["relation", "source", "target"]].to_csv(folder / "layers.txt", sep=" ", index=False, header=False)
    nodes.assign(group=groups).to_csv(folder / "groups.csv", index=False)
    # Each mix of kinds compiles kernels of its own, so these keep to the mixes of models/cases.py.
    table.to_csv(folder / "people.csv", index=False)
    table.drop(columns="town").to_csv(folder / "table.csv", index=False)
    customers = nodes.assign(zip=10_000 + groups, notes=random.random(24))
    customers.to_excel(folder / "customers.xlsx", index=False)
    named = nx.Graph(list(graph.edges))
    nx.set_node_attributes(named, {node: f"Person {node}" for node in named}, "name")
    nx.write_graphml(named, folder / "network.graphml")
    cells = anndata.AnnData(obs=pd.DataFrame({"cell_type": table.town.to_numpy()}, index=list(graph)))
    cells.obsp["connectivities"] = nx.to_scipy_sparse_array(graph, dtype=float) / 2
    cells.write_h5ad(folder / "cells.h5ad")
