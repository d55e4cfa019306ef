"""The networks that benchmarks run on: generated ones, and real ones from a folder."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.data.planted import planted_graph
from qacrp_mpi.reading.graphs import read_graph
from qacrp_mpi.reading.partitions import read_partition


class Network(NamedTuple):
    name: str
    graph: Graph
    groups: Ints | None

    def written(self, folder: Path) -> Path:
        """As an edge list of node numbers in random order, which every tool can read."""
        path, order = folder / "edges.txt", np.random.default_rng(0).permutation(len(self.graph.source))
        with path.open("wb") as file:
            file.write(b"# Directed graph\n" if self.graph.directed else b"# Undirected graph\n")
            edges = pa.table({"source": self.graph.source[order], "target": self.graph.target[order]})
            csv.write_csv(edges, file, csv.WriteOptions(include_header=False, delimiter="\t"))
        return path

    @property
    def linked(self) -> np.ndarray:
        """Which nodes an edge list mentions."""
        return (
            np.bincount(np.append(self.graph.source, self.graph.target), minlength=len(self.graph.nodes)) > 0
        )


def planted(
    nodes: int, groups: int, *, degree: int = 20, links: str = "within", noise: float = 0.3, seed: int = 0
) -> Network:
    """Equal groups that link `within`, in `pairs` or in a directed `cycle`. `noise` is the random share."""
    own = np.arange(groups)
    partners = {"within": own, "pairs": own ^ 1, "cycle": (own + 1) % groups}[links].tolist()
    graph, labels = planted_graph(
        [nodes // groups] * groups,
        partners,
        edges=nodes * degree // 2,
        noise=noise,
        directed=links == "cycle",
        seed=seed,
    )
    return Network(f"{nodes:,} nodes, {groups:,} groups", graph, labels)


def real(folder: Path, stem: str) -> Network:
    """STEM.* of the folder, with the known groups of STEM.truth.csv if that is there."""
    truth = folder / f"{stem}.truth.csv"
    paths = [
        path
        for path in sorted(folder.iterdir())
        if path.name.lower().startswith(f"{stem}.")
        and not {".truth", ".features", ".splits"} & {*path.suffixes}
    ]
    if not paths:
        raise SystemExit(f"{folder} holds no {stem}.*; docs/performance.md says where to get it")
    graph = read_graph(paths[0])
    return Network(
        stem, graph, read_partition(truth, graph, role="truth")[0].groups if truth.exists() else None
    )


def lfr(
    nodes: int,
    mixing: float,
    sizes: tuple[int, int, float] = (10, 50, -1),
    degrees: tuple[int, int, float] = (20, 50, -2),
    seed: int = 0,
) -> Network:
    """By NetworKit. `sizes` are the least, the most and the exponent; `degrees` begin with the mean."""
    import networkit

    networkit.setNumberOfThreads(1)
    networkit.setSeed(seed, False)
    generator = networkit.generators.LFRGenerator(nodes)
    generator.generatePowerlawDegreeSequence(*degrees)
    generator.generatePowerlawCommunitySizeSequence(*sizes)
    generator.setMu(mixing)
    generator.run()
    ends = np.sort(np.array(list(generator.getGraph().iterEdges()), np.int64))
    source, target = (each.astype(np.int32) for each in np.divmod(np.unique(ends @ [nodes, 1]), nodes))
    groups = np.unique(generator.getPartition().getVector(), return_inverse=True)[1].astype(np.int32)
    name = f"LFR, {nodes:,} nodes, groups of {sizes[0]} to {sizes[1]:,}, mixing {mixing}"
    return Network(name, Graph(range(nodes), source, target, None, False), groups)
