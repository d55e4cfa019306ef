"""The job that the process tests run, and what makes two runs the same."""

import json

import h5py

from qacrp_mpi.data.planted import planted_graph

# Few replicas and sweeps keep it quick; the graph is noisy enough for every replica to go its own way.
JOB = ("--replicas", "4", "--sweeps", "6", "--seed", "7")
ENDLESS = ("--replicas", "4", "--sweeps", "1000000", "--checkpoint-every", "0")


def write_graph(path, seed=1, group_size=40):
    sizes = [group_size] * 5
    graph, _ = planted_graph(
        sizes, [0, 1, 3, 2, 4], edges=25 * group_size, noise=0.3, directed=False, seed=seed
    )
    path.write_text("".join(f"n{u} n{v}\n" for u, v in zip(graph.source, graph.target, strict=True)))
    return path


def summary(directory):
    return json.loads((directory / "summary.json").read_text())


def stored(path):
    """Every array and attribute of a run file, read with plain h5py, but for how and when it was run."""
    found = {}

    def take(name, item):
        found.update({f"{name}@{key}": repr(value) for key, value in item.attrs.items()})
        if isinstance(item, h5py.Dataset):
            found[name] = (item.shape, item[()].tobytes())

    with h5py.File(path, "r", locking=False) as file:
        take("", file)
        file.visititems(take)
    return {
        name: value
        for name, value in found.items()
        if not name.startswith(
            ("@seconds", "@ranks", "graph/notes", "graph/name", "graph/cautions", "features/notes")
        )
    }


def differing(one, other):
    """What differs between two runs' directories: all replicas, their whole history, and the answer."""
    first, second = (
        stored(directory / "run.h5")
        | {name: (directory / name).read_bytes() for name in ("clusters.csv", "levels.csv")}
        for directory in (one, other)
    )
    return sorted(name for name in first.keys() | second.keys() if first.get(name) != second.get(name))


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir() if path.is_file()}
