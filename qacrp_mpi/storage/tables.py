"""The one writer of CSV files: whatever a spreadsheet splits them at, the ids stay text."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import chain
from operator import ne
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from qacrp_mpi.base.formulas import guard
from qacrp_mpi.storage.files import replace_file

# Spreadsheets also split at semicolons and tabs, and can be told to at spaces and bars.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|[\s|][=+\-@＝＋－＠]')


def write_table(
    path: Path,
    nodes: Sequence[Hashable],
    columns: Mapping[str, NDArray[Any]],
    *,
    raw_ids: bool,
    note: Callable[[str], None] | None = None,
) -> None:
    """A row for each node, with its id and then its number in each column.

    The id stands first because only there do its quotes hold whichever separator is assumed.
    """
    cells = ids = list(map(str, nodes))
    if not "".join(ids).isalnum():
        cells = ids if raw_ids else list(map(guard, ids))
        if note and (guarded := sum(map(ne, cells, ids))):
            note(
                f"In {path.name}, a ' stands before {guarded:,} of the ids, which a spreadsheet would run "
                "as formulas; --raw-ids turns that off."
            )
        cells = [quoted_cell(cell).replace("%", "%%") for cell in cells]
    # One template for the whole table is filled several times faster than one for each row.
    ending = "".join(",%.6g" if column.dtype.kind == "f" else ",%d" for column in columns.values()) + "\n"
    numbers = chain.from_iterable(zip(*(column.tolist() for column in columns.values()), strict=True))
    text = ",".join(["node", *columns]) + "\n" + ending.join([*cells, ""]) % tuple(numbers)
    replace_file(path, text.encode(errors="backslashreplace"))


def quoted_cell(cell: str) -> str:
    """The csv module can only quote every text, or those that hold its own separator."""
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
