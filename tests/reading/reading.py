"""Short ways to read some content and to say what a graph should be."""

from pathlib import Path

from qacrp_mpi.reading.graphs import read_graph

INPUTS = Path(__file__).parent / "inputs"


def write(directory, content, name="graph.txt"):
    path = directory / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(directory, content, name="graph.txt", **options):
    return read_graph(write(directory, content, name), **options)


def edges_of(graph):
    """Each edge, by its nodes, with its weight or None."""
    weights = [None] * len(graph.source) if graph.weight is None else graph.weight.tolist()
    pairs = zip(graph.source.tolist(), graph.target.tolist(), strict=True)
    return {(graph.nodes[s], graph.nodes[t]): weight for (s, t), weight in zip(pairs, weights, strict=True)}


def drawn(graph):
    """The graph in a line, such as "a-b:2 b-c:0.5 d" or "a>b"; nodes without edges come last."""
    link, edges = ">" if graph.directed else "-", edges_of(graph)
    parts = [f"{s}{link}{t}" + ("" if weight is None else f":{weight:g}") for (s, t), weight in edges.items()]
    linked = {node for edge in edges for node in edge}
    return " ".join(parts + [str(node) for node in graph.nodes if node not in linked])


def contents(graph):
    return list(graph.nodes), edges_of(graph), graph.directed


def typed_edges(graph):
    """Each edge in its order, as source, target, type and weight."""
    weights = [None] * len(graph.source) if graph.weight is None else graph.weight.tolist()
    edges = zip(graph.source, graph.target, graph.relation, weights, strict=True)
    return [(graph.nodes[s], graph.nodes[t], graph.relations[kind], weight) for s, t, kind, weight in edges]
