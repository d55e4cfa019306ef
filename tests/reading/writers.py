"""A seeded random graph, and the files that other programs would write for it."""

import csv
import random
import zipfile

import networkx as nx
import pandas as pd
import scipy.io
import scipy.sparse

WORDS = [
    "007",
    "7",
    "7.0",
    "NA",
    "null",
    "Zürich",
    "é",
    "1e3",
    "-4",
    "a",
    "b",
    "O'Hare",
    "x_y",
    "=1+1",
    "True",
]
PHRASES = ["New York", "Doe, Jane", "a;b", "R&D <x>", "p|q"]


def random_graph(seed, names):
    """Every node has an edge, and the graph is not symmetric, so that every format can hold it."""
    rng = random.Random(seed)
    nodes = rng.sample(names, rng.randint(6, len(names)))
    graph = nx.DiGraph() if seed % 2 else nx.Graph()
    pairs = [(node, rng.choice(nodes[:index])) for index, node in enumerate(nodes) if index]
    pairs += [(rng.choice(nodes), rng.choice(nodes)) for _ in range(rng.randint(0, 15))]
    rng.shuffle(pairs)
    graph.add_weighted_edges_from((*pair, rng.randint(1, 4000) / 4) for pair in pairs)
    return graph


def table(separator, header=None, quoting=csv.QUOTE_MINIMAL, mark="."):
    def write(graph, path):
        rows = [(s, t, str(weight).replace(".", mark)) for s, t, weight in graph.edges(data="weight")]
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, delimiter=separator, quoting=quoting, lineterminator="\n")
            writer.writerows([header, *rows] if header else rows)

    return write


def colons(graph, path):
    nx.write_weighted_edgelist(graph, path, delimiter="::")


def gephi(graph, path):
    frame = nx.to_pandas_edgelist(graph).assign(type="Directed" if graph.is_directed() else "Undirected")
    frame[["weight", "type", "target", "source"]].rename(columns=str.title).to_csv(path, index_label="Id")


def excel(graph, path):
    with path.open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
        nx.to_pandas_edgelist(graph).to_excel(book)
        for row in book.sheets["Sheet1"].iter_rows():
            for cell in row:
                cell.data_type = "s" if cell.data_type == "f" else cell.data_type


def matrix(save, first):
    def write(graph, path):
        with path.open("wb") as file:
            save(file, nx.to_scipy_sparse_array(graph, [str(first + index) for index in range(len(graph))]))

    return write


def gdf(graph, path):
    def cell(node):
        return "'" + node.replace("'", "\\'") + "'" if "," in node else node

    lines = ["nodedef>name VARCHAR(32)", *map(cell, graph)]
    lines.append("edgedef>node1 VARCHAR,node2 VARCHAR,directed BOOLEAN,weight DOUBLE")
    lines += [f"{cell(s)},{cell(t)},{graph.is_directed()},{w}" for s, t, w in graph.edges(data="weight")]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def dimacs(graph, path):
    problem, letter = ("sp", "a") if graph.is_directed() else ("edge", "e")
    lines = [f"c seeded\np {problem} {len(graph)} {graph.size()}\n"]
    path.write_text("".join(lines + [f"{letter} {s} {t} {w}\n" for s, t, w in graph.edges(data="weight")]))


def metis(graph, path):
    rows = [" ".join(f"{other} {edge['weight']}" for other, edge in graph[node].items()) for node in graph]
    path.write_text("\n".join([f"{len(graph)} {graph.size()} 1", *rows]) + "\n")


def sif(graph, path):
    lines = ["\t".join([node, "pp", *graph[node]] if graph[node] else [node]) for node in graph]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def bundle(graph, path):
    edges = "".join(f"{s},{t},{weight}\n" for s, t, weight in graph.edges(data="weight"))
    nodes = "".join(f'{node},"array([0.5, 1.0])"\n' for node in graph)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(zipfile.ZipInfo("edges.csv"), "# source, target, weight\n" + edges)
        archive.writestr(zipfile.ZipInfo("nodes.csv"), "# index, _pos\n" + nodes)


# Each spelling's writer, the ids it can hold (or the first of its numbers), and whether it records direction.
SPELLINGS = {
    "commas": (table(",", ["source", "target", "weight"]), WORDS + PHRASES, False),
    "bare commas": (table(","), WORDS + PHRASES, False),
    "quoted": (table(",", ["FROM", "TO", "n"], csv.QUOTE_ALL), [*WORDS, *PHRASES, 'a "b"', "#rain"], False),
    "semicolons": (table(";", ["Node1", "Node2", "Weight"], mark=","), WORDS + PHRASES, False),
    "tabs": (table("\t"), WORDS + PHRASES, False),
    "spaces": (table(" "), WORDS + PHRASES[:1], False),
    "networkx": (nx.write_edgelist, WORDS, False),
    "pandas": (lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path), WORDS + PHRASES, False),
    "gephi": (gephi, WORDS + PHRASES, True),
    "adjacency": (lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path), WORDS + PHRASES, True),
    "gml": (nx.write_gml, WORDS + PHRASES, True),
    "graphml": (nx.write_graphml, WORDS + PHRASES, True),
    "gexf": (nx.write_gexf, WORDS + PHRASES, True),
    "pajek": (nx.write_pajek, WORDS + PHRASES, True),
    "mtx": (matrix(scipy.io.mmwrite, 1), 1, True),
    "npz": (matrix(scipy.sparse.save_npz, 0), 0, True),
    "gdf": (gdf, [*WORDS, *PHRASES, "#rain"], True),
    "dimacs": (dimacs, 1, True),
    "metis": (metis, 1, True),
    "sif": (sif, WORDS + PHRASES, False),
    "bundle": (bundle, 0, False),
    "parquet": (lambda graph, path: nx.to_pandas_edgelist(graph).to_parquet(path), WORDS + PHRASES, False),
    "feather": (lambda graph, path: nx.to_pandas_edgelist(graph).to_feather(path), WORDS + PHRASES, False),
    "colons": (colons, WORDS, False),
    "excel": (excel, WORDS + PHRASES, False),
}
BINARY = ("bundle", "npz", "excel", "parquet", "feather")


def written(spelling, seed, path):
    """A random graph, its file's content, and the options that the file needs."""
    writer, names, says_direction = SPELLINGS[spelling]
    graph = random_graph(seed, WORDS if isinstance(names, int) else names)
    if isinstance(names, int):
        graph = nx.relabel_nodes(graph, {node: str(number) for number, node in enumerate(graph, names)})
    if spelling == "metis":  # it holds no direction and no loops
        graph = nx.Graph(graph)
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    if spelling == "sif":
        graph = type(graph)(graph.edges)
    writer(graph, path)
    return (
        graph,
        path.read_bytes(),
        {"weighted": spelling != "sif", "directed": None if says_direction else graph.is_directed()},
    )
