"""The relational model's hooks. A row's gain is that of a row with no links, plus what its links change."""

from qacrp_mpi.compiling.kernels import at, called, inlined, whole
from qacrp_mpi.models import hooks
from qacrp_mpi.models.blocks.ends import Ends, fetch_ahead
from qacrp_mpi.models.blocks.links import (
    amount_at,
    cell_for,
    cells_along,
    gather,
    line_count,
    name_tables,
    row_size,
    shift,
    size_without,
    table_or_new,
)
from qacrp_mpi.models.blocks.logarithms import ROUGHNESS, add_rough_logs, growth, middle_factor
from qacrp_mpi.models.blocks.unlinked import (
    ABSENT,
    PRESENT,
    RelationalCounts,
    bound_unlinked,
    pairs_inside,
    prepare,
    refresh,
    spread,
    unlinked_gain,
)
from qacrp_mpi.models.hooks import ALL_TABLES, NEW_TABLE, Bound, Gains, implements


@inlined
def _cell_gain(counts: RelationalCounts, line: int, own: int, table: int) -> float:
    """From making edges of some of the pairs that the row brings to a cell."""
    links, priors = counts.links, counts.priors
    cell, size = cell_for(links, line, own, table), size_without(links, own, table) + row_size(links)
    pairs = pairs_inside(counts, size) if cell.other == table else size * size_without(links, own, cell.other)
    gain = growth(counts.curves, PRESENT, priors.a, cell.before, cell.added)
    gain -= growth(counts.curves, ABSENT, priors.b, pairs - cell.before - cell.added, cell.added)
    return cell.share * gain


@called
def _links_gain(counts: RelationalCounts, own: int, table: int) -> float:
    gain = 0.0
    for index in range(line_count(counts.links)):
        gain += _cell_gain(counts, counts.links.lines[index], own, table)
    return gain


@called
def _gain(counts: RelationalCounts, own: int, table: int) -> float:
    """Of the row that was last gathered."""
    table = table_or_new(counts.links, table)
    return unlinked_gain(counts, own, table) + _links_gain(counts, own, table)


@called
def _bound_links(counts: RelationalCounts, own: int) -> None:
    links, slopes, capacity = counts.links, counts.links.slopes, counts.links.cells.capacity
    for index in range(line_count(links)):
        line = links.lines[index]
        other, amount = line >> links.cells.kinds.shift, amount_at(links, line)
        if other != capacity:
            kept, (values, start) = slopes[at(other)], cells_along(links, line, own)
            plus = counts.priors.a + middle_factor(amount)
            add_rough_logs(slopes, capacity, values, start, plus, -amount)
            size, others = row_size(links), size_without(links, own, other)
            for table in range(capacity):
                absent = (links.sizes[table] + size) * others - values[at(start + table)] - amount
                links.spare_line[table] = (counts.priors.b + absent) * (1 - 2 * ROUGHNESS)
            add_rough_logs(slopes, capacity, links.spare_line, 0, 0.0, amount)
            slopes[at(other)] = kept
        for table in range(other, other + 1) if other != capacity else range(capacity):
            if table != own and links.sizes[at(table)]:
                slopes[at(table)] -= _cell_gain(counts, line, own, table)


implements(hooks.fetch_ahead, RelationalCounts)(fetch_ahead)


@implements(hooks.add_gains, RelationalCounts)
def _add_gains(counts: RelationalCounts, rows: Ends, row: int, own: int, gains: Gains, listed: int) -> int:
    if not counts.prepared[0]:
        prepare(counts)
    gather(counts.links, rows, row, own)
    return name_tables(counts.links, gains, listed)


@implements(hooks.complete_gains, RelationalCounts)
def _bound(counts: RelationalCounts, rows: Ends, row: int, own: int, gains: Gains, listed: int) -> Bound:
    links, slopes = counts.links, counts.links.slopes
    for position in range(links.cells.capacity if listed == ALL_TABLES else listed):
        table = position if listed == ALL_TABLES else whole(gains.tables[position])
        slopes[at(table)] = 0.0
        if table != own and links.sizes[at(table)]:
            slopes[at(table)] = -bound_unlinked(counts, own, table)
            if listed != ALL_TABLES:
                slopes[at(table)] -= _links_gain(counts, own, table)
    if listed == ALL_TABLES:
        _bound_links(counts, own)
    slopes[at(own)] = -_gain(counts, own, own)
    return Bound(1.0, slopes, _gain(counts, own, whole(NEW_TABLE)))


@implements(hooks.rest, RelationalCounts)
def _rest(counts: RelationalCounts, rows: Ends, row: int, own: int, table: int) -> float:
    return -counts.links.slopes[at(own)] if table == own else _gain(counts, own, table)


@implements(hooks.move, RelationalCounts)
def _move(counts: RelationalCounts, rows: Ends, row: int, own: int, target: int, measure: bool) -> float:
    return _moved(counts, rows, row, own, target, measure)


@called
def _moved(counts: RelationalCounts, rows: Ends, row: int, own: int, target: int, measure: bool) -> float:
    if not counts.prepared[0]:
        prepare(counts)
    gather(counts.links, rows, row, own)
    change = _gain(counts, own, target) - _gain(counts, own, own) if measure else 0.0
    for table in (own, target):
        spread(counts, table, -1.0)
    shift(counts.links, rows, row, own, target)
    for table in (own, target):
        spread(counts, table, 1.0)
    for table in (own, target):
        refresh(counts, table)
    return change
