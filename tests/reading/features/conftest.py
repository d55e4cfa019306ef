import pytest

from qacrp_mpi.reading.features.read import read_features
from qacrp_mpi.reading.graphs import read_graph


@pytest.fixture
def read(tmp_path):
    """Reads the text or bytes of a file, beside a path through the `nodes` if there are any."""

    def read(content, nodes=None, name="features.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        ids = nodes and nodes.split()
        return read_features(
            path, ids and read_graph(list(zip(ids, ids[1:] + ids[:1], strict=True))), **options
        )

    return read
