"""The beam search's score, for every way to seat one more customer in every partial seating.

A partial seating scores log p of its seated customers, plus each other customer's likelihood as if alone,
plus the most that those others could add to the prior. Terms that all partial seatings share are left out.

Partial seatings differ in few customers, so only those, the *disputed*, are stored per seating. The rest
are *settled*, and counted once for all. A table is named after its first customer, in every seating alike.
"""

import math
from typing import NamedTuple

from qacrp_mpi.base.arrays import Floats, Ints, Longs
from qacrp_mpi.compiling.kernels import called, kernel
from qacrp_mpi.models.gamma import log_rising, log_rising_given
from qacrp_mpi.models.mixture.rows import Rows


class Constants(NamedTuple):
    log_alpha: float
    tau: float
    total_tau: float  # Vτ
    unit: float


class Settled(NamedTuple):
    seating: Ints  # (N,) a settled customer's table, else −1
    sizes: Floats  # (N,) by table
    links: Floats  # (N,) by table


class Columns(NamedTuple):
    """The seated customers' links by column. One entry stands for all that are settled at one table."""

    starts: Longs  # (columns,) into the last two
    ends: Longs
    owners: Ints
    amounts: Floats


class Beam(NamedTuple):
    scores: Floats  # (seatings,)
    choices: Ints  # (seatings, disputed) each disputed customer's table
    disputed: Ints
    tables: Ints  # those with a settled customer, which every seating has


class Scratch(NamedTuple):
    """One partial seating written out, (N,) each."""

    seating: Ints
    tables: Ints
    sizes: Floats
    links: Floats
    gains: Floats
    counts: Floats  # zero between uses
    entries: Longs  # −1 between uses


class Extensions(NamedTuple):
    scores: Floats
    parents: Ints
    tables: Ints


@kernel
def log_alone(rows: Rows, constants: Constants, result: Floats) -> None:
    """Each customer's log likelihood at a table of its own."""
    for customer in range(len(result)):
        total = -log_rising(constants.total_tau, rows.links[customer])
        for entry in range(rows.starts[customer], rows.starts[customer + 1]):
            total += log_rising(constants.tau, rows.amounts[entry] * constants.unit)
        result[customer] = total


@kernel
def enter(rows: Rows, customer: int, unit: float, seating: Ints, columns: Columns, entries: Longs) -> None:
    """Add a customer's links to their columns, and there join the entries that have settled at one table."""
    for link in range(rows.starts[customer], rows.starts[customer + 1]):
        column = rows.columns[link]
        end = columns.starts[column]
        for entry in range(columns.starts[column], columns.ends[column]):
            table = seating[columns.owners[entry]]
            if table >= 0 and entries[table] >= 0:
                columns.amounts[entries[table]] += columns.amounts[entry]
                continue
            if table >= 0:
                entries[table] = end
            columns.owners[end], columns.amounts[end] = columns.owners[entry], columns.amounts[entry]
            end += 1
        for entry in range(columns.starts[column], end):
            if seating[columns.owners[entry]] >= 0:
                entries[seating[columns.owners[entry]]] = -1
        columns.owners[end], columns.amounts[end] = customer, rows.amounts[link] * unit
        columns.ends[column] = end + 1


@called
def _completion(largest: float, waiting: float, log_alpha: float) -> float:
    """The prior is log-convex in table sizes: at best all who wait join the largest table, or sit alone."""
    return max(log_rising(max(largest, 1.0), waiting), waiting * log_alpha)


@called
def _write_out(rows: Rows, settled: Settled, beam: Beam, parent: int, scratch: Scratch) -> int:
    """Fill `scratch` with one partial seating, and count its tables."""
    count = 0
    for index in range(len(beam.tables)):
        table = beam.tables[index]
        scratch.tables[count], scratch.gains[table] = table, 0.0
        scratch.sizes[table], scratch.links[table] = settled.sizes[table], settled.links[table]
        count += 1
    for index in range(len(beam.disputed)):
        customer, table = beam.disputed[index], beam.choices[parent, index]
        if table == customer:
            scratch.tables[count], scratch.gains[table] = table, 0.0
            scratch.sizes[table], scratch.links[table] = 0.0, 0.0
            count += 1
        scratch.seating[customer] = table
        scratch.sizes[table] += 1.0
        scratch.links[table] += rows.links[customer]
    return count


@called
def _add_shared_columns(
    rows: Rows, customer: int, constants: Constants, columns: Columns, scratch: Scratch
) -> None:
    """Add to each table's gain what its links to the customer's columns are worth."""
    for link in range(rows.starts[customer], rows.starts[customer + 1]):
        column, amount = rows.columns[link], rows.amounts[link] * constants.unit
        unshared = log_rising(constants.tau, amount)
        for entry in range(columns.starts[column], columns.ends[column]):
            scratch.counts[scratch.seating[columns.owners[entry]]] += columns.amounts[entry]
        for entry in range(columns.starts[column], columns.ends[column]):
            table = scratch.seating[columns.owners[entry]]
            if scratch.counts[table] > 0.0:
                scratch.gains[table] += log_rising(constants.tau + scratch.counts[table], amount) - unshared
                scratch.counts[table] = 0.0


@kernel
def extend(
    rows: Rows,
    customer: int,
    waiting: float,
    constants: Constants,
    settled: Settled,
    columns: Columns,
    beam: Beam,
    parents: tuple[int, int],
    scratch: Scratch,
    found: Extensions,
) -> int:
    """Score the customer at each table of a range of seatings, and at a new one. `waiting` come after it."""
    links, log_alpha, end = rows.links[customer], constants.log_alpha, 0
    alone = log_rising(constants.total_tau, links)
    for parent in range(parents[0], parents[1]):
        count = _write_out(rows, settled, beam, parent, scratch)
        _add_shared_columns(rows, customer, constants, columns, scratch)
        largest = 0.0
        for index in range(count):
            largest = max(largest, scratch.sizes[scratch.tables[index]])
        seated = beam.scores[parent] - _completion(largest, waiting + 1.0, log_alpha)
        usual, grown = (
            _completion(largest, waiting, log_alpha),
            _completion(largest + 1.0, waiting, log_alpha),
        )
        for index in range(count):
            table = scratch.tables[index]
            sizes, total = scratch.sizes[table], constants.total_tau + scratch.links[table]
            gain = math.log(sizes) + scratch.gains[table] + alone
            gain -= log_rising_given(total, math.log(total), links)
            found.scores[end] = seated + gain + (grown if sizes == largest else usual)
            found.parents[end], found.tables[end] = parent, table
            end += 1
        found.scores[end], found.parents[end], found.tables[end] = (
            seated + log_alpha + usual,
            parent,
            customer,
        )
        end += 1
    return end
