"""The one writer of CSV files: whatever a spreadsheet splits them at, the ids stay text."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from pathlib import Path

from qacrp_mpi.base.formulas import guard
from qacrp_mpi.storage.files import replace_file

# Spreadsheets also split at semicolons and tabs, and can be told to at spaces and bars.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|[\s|][=+\-@＝＋－＠]')


def write_table(
    path: Path,
    nodes: Sequence[Hashable],
    columns: Mapping[str, Iterable[object]],
    *,
    raw_ids: bool,
    note: Callable[[str], None] | None = None,
) -> None:
    """A row for each node, with its id and then its number in each column.

    The id stands first because only there do its quotes hold whichever separator is assumed.
    """
    ids = [str(node) for node in nodes]
    cells = ids if raw_ids else [guard(text) for text in ids]
    if note and (guarded := sum(cell != text for cell, text in zip(cells, ids, strict=True))):
        note(
            f"In {path.name}, a ' stands before {guarded:,} of the ids, which a spreadsheet would run "
            "as formulas; --raw-ids turns that off."
        )
    rows = zip(map(_quoted, cells), *(map(str, column) for column in columns.values()), strict=True)
    lines = [",".join(["node", *columns]), *map(",".join, rows), ""]
    replace_file(path, "\n".join(lines).encode(errors="backslashreplace"))


def _quoted(cell: str) -> str:
    """The csv module can only quote every text, or those that hold its own separator."""
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
