"""Generated networks whose groups are known."""

from collections.abc import Sequence

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.data.features import Features
from qacrp_mpi.data.graph import Graph, Partition
from qacrp_mpi.data.matrix import Matrix

# Each group of the example, and the group that it links to.
_EXAMPLE = {
    "community A": "community A",
    "community B": "community B",
    "community C": "community C",
    "buyers": "sellers",
    "sellers": "buyers",
    "sources": "relays",
    "relays": "sinks",
    "sinks": None,
}


def planted_graph(
    sizes: Sequence[int], partners: Sequence[int], *, edges: int, noise: float, directed: bool, seed: int
) -> tuple[Graph, Ints]:
    """Draw edges from group g to group partners[g] (−1 for none), and a share `noise` between anyone.

    Repeats and self-loops are dropped. Returns the graph and each node's group; ids do not reveal groups.
    """
    random = np.random.default_rng(seed)
    size_of, partner_of = np.asarray(sizes), np.asarray(partners)
    first_of = np.cumsum(size_of) - size_of
    group = np.repeat(np.arange(len(sizes), dtype=np.int32), size_of)
    nodes, stray = len(group), round(edges * noise)
    source = random.choice(np.flatnonzero(partner_of[group] >= 0), edges - stray)
    partner = partner_of[group[source]]
    target = first_of[partner] + random.integers(size_of[partner])
    name = random.permutation(nodes)
    source = name[np.concatenate([source, random.integers(nodes, size=stray)])]
    target = name[np.concatenate([target, random.integers(nodes, size=stray)])]
    if not directed:
        source, target = np.minimum(source, target), np.maximum(source, target)
    keys = np.sort((source * nodes + target)[source != target])
    keys = keys[np.diff(keys, prepend=-1) > 0]
    graph = Graph(
        range(nodes), (keys // nodes).astype(np.int32), (keys % nodes).astype(np.int32), None, directed
    )
    return graph, group[np.argsort(name)]


def planted_features(groups: Ints, kinds: Sequence[str], *, seed: int, clarity: float = 0.8) -> Features:
    """Columns of the given kinds. A node's values are its group's with chance `clarity`, else any group's."""
    random, size, count = np.random.default_rng(seed), len(groups), int(groups.max()) + 1

    def followed(columns: int) -> Ints:
        anyone = random.integers(count, size=(size, columns), dtype=np.int32)
        return np.where(random.random((size, columns)) < clarity, groups[:, None], anyone)

    def names(noun: str, columns: int) -> tuple[str, ...]:
        return tuple(f"{noun} {index}" for index in range(columns))

    numbers, categories, words = (3 * (kind in kinds) for kind in ("numbers", "categories", "counts"))
    centres = 6 * random.normal(size=(count, numbers))
    vocabulary = (followed(words) + count * np.arange(words)).astype(np.int32)
    return Features(
        centres[followed(1)[:, 0]] + random.normal(size=(size, numbers)),
        names("number", numbers),
        followed(categories),
        names("category", categories),
        (names("value", count),) * categories,
        Matrix(words * np.arange(size + 1), vocabulary.ravel(), None, words * count),
        names("word", words * count),
    )


def example() -> tuple[Graph, Partition]:
    """The built-in network: three communities, a two-sided part and a one-way flow."""
    names = list(_EXAMPLE)
    partners = [names.index(partner) if partner else -1 for partner in _EXAMPLE.values()]
    sizes = [90, 70, 50, 80, 40, 60, 45, 65]
    drawn, groups = planted_graph(sizes, partners, edges=7000, noise=0.08, directed=True, seed=2013)
    note = (
        f"No graph given, so this is the built-in example: {len(groups)} nodes and {len(drawn.source):,} "
        "directed edges, with three communities, a two-sided part and a one-way flow of three stages."
    )
    ids = [str(node) for node in drawn.nodes]
    return Graph(ids, drawn.source, drawn.target, None, True, (note,)), Partition(groups, tuple(names))
