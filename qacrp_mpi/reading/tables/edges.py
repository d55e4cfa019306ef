"""Read the body of an edge table.

`RowReader` says what a table means. `bulk` is a faster way to the same result for long runs of regular
lines; it hands back any piece that it is not sure of, so every message comes from here, with its line.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from qacrp_mpi.base.arrays import Ints
from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.files.lines import LINE
from qacrp_mpi.reading.formats.declared import settle_direction
from qacrp_mpi.reading.limits import check_size
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Unreadable
from qacrp_mpi.reading.tables.batch import NO_DIRECTION, Batch
from qacrp_mpi.reading.tables.plan import Plan
from qacrp_mpi.reading.tables.row_reader import RowReader
from qacrp_mpi.reading.tables.rows import Cursor

if TYPE_CHECKING:
    from qacrp_mpi.reading.tables.bulk import BulkReader

# Below this, importing pyarrow takes longer than reading the rows one by one.
BULK_FROM_BYTES = 128 << 10
PIECE_BYTES = 1 << 20


def read_edges(cursor: Cursor, plan: Plan, request: Request, kind: str) -> Listing:
    relations: dict[str, int] = {}
    reader, batches = RowReader(plan, request, relations), list[Batch]()
    nodes, ends = list[str](), np.empty((2, 0), dtype=np.int32)
    if len(cursor.data) - cursor.offset >= BULK_FROM_BYTES and not (plan.dialect.tuples or plan.tidy):
        from qacrp_mpi.reading.tables.bulk import BulkReader

        bulk = BulkReader(plan, relations)
        batches += _in_bulk(cursor, bulk, reader)
        nodes, ends = bulk.numbered_ends()
    reader.read(cursor.rows())
    batches.append(reader.batch())
    listing = Listing(kind, nodes, *_with_rows(nodes, ends, reader))
    check_size(len(nodes), len(listing.source))

    _attach_weights(listing, batches, plan, reader, request)
    if plan.roles.direction is not None:
        given = np.concatenate([batch.directed for batch in batches])
        settle_direction(listing, np.where(given == NO_DIRECTION, not (given == 1).any(), given == 0), False)
    if plan.needs_relation:
        listing.relation = np.concatenate([batch.relation for batch in batches])
        listing.relations = list(relations)
    if plan.needs_relation or len(relations.keys() - {""}) > 1:
        listing.relation_name = plan.relation_name
    listing.remarks += reader.remarks(nodes)
    return listing


def _attach_weights(
    listing: Listing, batches: list[Batch], plan: Plan, reader: RowReader, request: Request
) -> None:
    texts = set[str]().union(*(batch.weight_texts for batch in batches))
    if any(texts):
        listing.weight_name, listing.equal_weights = plan.weight_name, len(texts) == 1 and not plan.numbers
    if not plan.numbers:
        return
    if line := reader.first_without_weight:
        raise Unreadable(
            "the weight is missing" if any(texts) else f"has no weights; leave out {request.weight_flag}",
            line,
        )
    if any(texts):
        listing.weight = np.concatenate([batch.weight for batch in batches])
    if plan.numbers.mark == ",":
        listing.remarks.append("weights have decimal commas")
    if reader.default_weights:
        listing.remarks.append(f"gave weight 1 to {counted(reader.default_weights, 'edge')} without one")


def _in_bulk(cursor: Cursor, bulk: "BulkReader", reader: RowReader) -> Iterator[Batch]:
    for stop in _piece_ends(cursor, len(cursor.data), PIECE_BYTES):
        if batch := bulk.read(cursor, stop):
            yield batch
            continue
        # One odd line should slow down only the lines near it.
        for near_stop in _piece_ends(cursor, stop, PIECE_BYTES // 32):
            if batch := bulk.read(cursor, near_stop):
                yield batch
            else:
                reader.read(cursor.rows(near_stop))


def _with_rows(nodes: list[str], ends: Ints, reader: RowReader) -> tuple[Ints, Ints]:
    """The ends, followed by those that were read row by row. `nodes` gains the ids that are new."""
    if reader.nodes:
        numbers = {node: number for number, node in enumerate(nodes) if node in reader.nodes}
        new = [node for node in reader.nodes if node not in numbers]
        numbers.update(zip(new, range(len(nodes), len(nodes) + len(new)), strict=True))
        nodes += new
        renumbered = np.array([numbers[node] for node in reader.nodes], dtype=np.int32)
        ends = np.hstack([ends, renumbered[np.asarray(reader.ends)].reshape(-1, 2).T])
    return np.ascontiguousarray(ends[0]), np.ascontiguousarray(ends[1])


def _piece_ends(cursor: Cursor, stop: int, size: int) -> Iterator[int]:
    """Line ends about `size` bytes ahead of the cursor, as it moves on to `stop`."""
    while cursor.offset < stop:
        last_line = LINE.match(cursor.data, min(stop - 1, cursor.offset + size))
        assert last_line
        yield last_line.end()
