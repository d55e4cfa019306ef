"""Time the reading of a large edge list beside a bare pyarrow read, and of GraphML beside igraph's reader.

    python benchmarks/reading.py [--edges 10000000] [--nodes 1000000] [--styles plain weighted ...]
    python benchmarks/reading.py --edges 1000000 --nodes 100000 --styles graphml weighted-graphml

The bare read only splits the text into columns. Ours also numbers and sorts the ids, checks the rows, and
merges repeats. Each read runs in a fresh process, so that its memory is its own (Linux only).
"""

import argparse
import multiprocessing
import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

ROWS_AT_ONCE = 100_000
TIME_LIMIT_SECONDS = 600


class Style(NamedTuple):
    header: str
    row: str
    separator: str
    weighted: bool
    node: str = ""  # only GraphML lists its nodes
    footer: str = ""


GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="edge" attr.name="weight" attr.type="double"/>
  <graph edgedefault="undirected">
"""
GRAPHML_NODE, GRAPHML_END = '    <node id="n{}"/>\n', "  </graph>\n</graphml>\n"
GRAPHML_EDGE = '    <edge source="n{}" target="n{}"/>\n'
WEIGHTED_GRAPHML_EDGE = GRAPHML_EDGE.replace("/>", '>\n      <data key="d0">{:.4f}</data>\n    </edge>')

STYLES = {
    "plain": Style("", "{}\t{}\n", "\t", False),
    "spaces": Style("", "{} {}\n", " ", False),
    "weighted": Style("source,target,weight\n", "{},{},{:.4f}\n", ",", True),
    "quoted": Style('"from","to"\r\n', '"user, {}","user, {}"\r\n', ",", False),
    "graphml": Style(GRAPHML, GRAPHML_EDGE, "", False, GRAPHML_NODE, GRAPHML_END),
    "weighted-graphml": Style(GRAPHML, WEIGHTED_GRAPHML_EDGE, "", True, GRAPHML_NODE, GRAPHML_END),
}
TABLES = [name for name, style in STYLES.items() if not style.node]


def write_edges(path: Path, style: Style, nodes: int, edges: int) -> None:
    random = np.random.default_rng(0)
    with path.open("w", newline="") as file:
        file.write(style.header)
        file.writelines(map(style.node.format, range(nodes)))
        for done in range(0, edges, ROWS_AT_ONCE):
            count = min(ROWS_AT_ONCE, edges - done)
            source, target = random.integers(nodes, size=(2, count)).tolist()
            file.writelines(map(style.row.format, source, target, (1 + random.random(count)).tolist()))
        file.write(style.footer)


def read_bare(path: Path, style: Style) -> object:
    from pyarrow import csv

    options = csv.ReadOptions(autogenerate_column_names=not style.header)
    return csv.read_csv(path, options, csv.ParseOptions(delimiter=style.separator))


def read_igraph(path: Path, style: Style) -> object:
    import igraph

    return igraph.Graph.Read_GraphML(str(path))


def read_ours(path: Path, style: Style) -> object:
    from qacrp_mpi.reading.graphs import read_graph

    return read_graph(path, weighted=style.weighted)


def memory_mib(field: str) -> int:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) // 1024


def measure(read: Callable[[Path, Style], object], path: Path, style: Style) -> tuple[float, float, int, int]:
    """Seconds by the clock and of CPU, peak memory, and memory while the result is still held."""
    if read is read_igraph:
        import igraph  # noqa: F401 (it loads matplotlib, which is no part of reading)
    start, cpu_start = time.perf_counter(), time.process_time()
    result = read(path, style)
    seconds = time.perf_counter() - start, time.process_time() - cpu_start
    figures = *seconds, memory_mib("VmHWM"), memory_mib("VmRSS")
    del result
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--nodes", type=int, default=1_000_000)
    parser.add_argument("--styles", nargs="+", choices=STYLES, default=TABLES)
    arguments = parser.parse_args()
    print(f"{arguments.edges:,} edges among {arguments.nodes:,} nodes\n")
    print(
        "| File | MiB | Reader | Seconds | CPU | Peak MiB | MiB after | CPU over peer's |\n"
        + "| --- " * 8
        + "|"
    )
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "edges.txt")
        for name in arguments.styles:
            write_edges(path, STYLES[name], arguments.nodes, arguments.edges)
            peer = ("bare pyarrow", read_bare) if name in TABLES else ("igraph", read_igraph)
            peer_cpu = None
            for reader, read in (peer, ("read_graph", read_ours)):
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    job = pool.apply_async(measure, (read, path, STYLES[name]))
                    seconds, cpu, peak, after = job.get(TIME_LIMIT_SECONDS)
                size, peer_cpu = path.stat().st_size >> 20, peer_cpu or cpu
                figures = f"{seconds:.1f} | {cpu:.1f} | {peak} | {after} | {cpu / peer_cpu:.1f}"
                print(f"| {name} | {size} | {reader} | {figures} |")


if __name__ == "__main__":
    main()
