"""The paper's three networks, from a folder that holds them as downloaded or unpacked."""

import tarfile
import tempfile
import zipfile
from pathlib import Path

import networkx as nx

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.data.graph import Graph
from qacrp_mpi.reading.graphs import read_graph

FILE_NAMES = {
    "Netscience": ("netscience.gml", "netscience.zip"),
    "CiteSeer": ("citeseer.txt", "citeseer.cites", "citeseer.tgz"),
    "Wiki-Vote": ("wiki-vote.txt", "wiki-vote.txt.gz"),
}


def read_networks(folder: Path) -> dict[str, Graph]:
    """Files are known by name, in any case, in the folder or one level below."""
    files = {path.name.lower(): path for path in [*sorted(folder.glob("*/*")), *sorted(folder.glob("*"))]}
    graphs = {}
    for network, names in FILE_NAMES.items():
        path = next((files[name] for name in names if name in files), None)
        if path is None:
            raise InputError(f"{folder} holds no {' or '.join(names)}; docs/paper.md has the address")
        try:
            graphs[network] = _read(path, directed=network != "Netscience")
        except (OSError, EOFError, KeyError, UnicodeError, tarfile.TarError, zipfile.BadZipFile) as error:
            raise InputError(f"{path} cannot be read: {error}") from None
    return graphs


def _read(path: Path, directed: bool) -> Graph:
    suffix = path.suffix.lower()
    if suffix == ".zip":  # a description lies beside the graph
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            return read_graph(archive.extract("netscience.gml", folder), directed=directed)
    if suffix == ".tgz":
        with tarfile.open(path) as bundle:
            return _citations(_member(bundle, "citeseer.cites"), _member(bundle, "citeseer.content"))
    if suffix == ".cites":
        return _citations(path.read_text("utf-8"), path.with_suffix(".content").read_text("utf-8"))
    return read_graph(path, directed=directed)


def _member(bundle: tarfile.TarFile, name: str) -> str:
    for member in bundle:
        if Path(member.name).name == name and (file := bundle.extractfile(member)):
            return file.read().decode()
    raise FileNotFoundError(f"it holds no {name}")


def _citations(cites: str, content: str) -> Graph:
    """The largest weak component of the papers that have content. A line of `cites` is `cited citing`."""
    papers = {line.split(maxsplit=1)[0] for line in content.splitlines() if line.strip()}
    pairs = (line.split() for line in cites.splitlines())
    graph = nx.DiGraph([pair[::-1] for pair in pairs if len(pair) == 2 and papers.issuperset(pair)])
    if not graph:
        raise InputError("citeseer.cites links no two papers of citeseer.content")
    return read_graph(graph.subgraph(max(nx.weakly_connected_components(graph), key=len)))
