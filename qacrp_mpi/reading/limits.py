"""Bounds far above real use, so that a damaged file is refused before it takes the machine's memory."""

from qacrp_mpi.reading.messages import Unreadable

MAX_NODES = 50_000_000
MAX_UNLINKED_NODES = 5_000_000
MAX_EDGES = 1_000_000_000
MAX_NESTING = 100
MAX_LINE_BYTES = 16 << 20
MAX_FILE_BYTES = 32 << 30
# Real graph files shrink at most a few hundredfold; only sparse adjacency tables, which are small, do better.
MAX_EXPANSION = 1_000
FREE_EXPANSION_BYTES = 256 << 20


def check_size(nodes: int = 0, edges: int = 0, line: int | None = None) -> None:
    for count, limit, noun in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise Unreadable(f"{count:,} {noun} are more than the limit of {limit:,}", line)


def check_declared(nodes: int, edges: int, line: int | None = None) -> None:
    """For files that give only the number of their nodes: a few bytes must not cost gigabytes."""
    check_size(nodes, edges, line)
    if nodes > MAX_UNLINKED_NODES + 2 * edges:
        raise Unreadable(
            f"declares {nodes:,} nodes; the limit on nodes without edges is {MAX_UNLINKED_NODES:,}", line
        )


def check_nesting(depth: int, line: int | None = None) -> None:
    if depth > MAX_NESTING:
        raise Unreadable(f"nested deeper than the limit of {MAX_NESTING} levels", line)


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse an archive that would unpack to far more than any graph file does."""
    limit = min(MAX_FILE_BYTES, max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed))
    if unpacked > limit:
        raise Unreadable(f"unpacks to more than the limit of {limit:,} bytes for a file of its size")
