"""Turn the sheets of an Excel workbook into CSV, so that they are read like any other table."""

import csv
import datetime
import io
import re
import warnings
from collections.abc import Callable
from typing import Any

from qacrp_mpi.reading.files.unpacking import open_zip, refusing_damage
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of
from qacrp_mpi.reading.tables.rows import PADDING, Cursor, Dialect, take_sample
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS

_MOST_ROWS = 1 << 20  # Excel's own limit


def choose_sheet(
    data: bytes, asked: str | None, is_header: Callable[[list[str]], bool], advice: str
) -> tuple[str, Cursor]:
    """The name and top of the sheet asked for, the only one in use, or the only one with a fitting header."""
    with refusing_damage("Excel workbook"), warnings.catch_warnings(action="ignore"):
        sheets = _read_sheets(data, asked)
    if not sheets:
        raise Unreadable("is empty")
    fitting = list(sheets)
    if len(sheets) > 1:
        tops = {name: take_sample(Cursor(text, Dialect(","))).rows for name, text in sheets.items()}
        fitting = [
            name for name in sheets if any(is_header(row.cells) for row in tops[name][:MOST_TITLE_ROWS])
        ]
        fitting = fitting or [name for name in sheets if any(row.filled > 1 for row in tops[name])]
    if len(fitting) != 1:
        raise Unreadable(f"has the sheets {some_of(list(sheets))}; {advice}")
    return fitting[0], Cursor(sheets[fitting[0]], Dialect(",", from_sheet=True))


def _read_sheets(data: bytes, asked: str | None) -> dict[str, bytes]:
    import openpyxl

    archive = open_zip(data)
    for name in archive.namelist():
        # openpyxl's XML parser would expand them. The zeros go so that UTF-16 hides nothing.
        if b"<!ENTITY" in archive.read(name).replace(b"\0", b""):
            raise Unreadable(f"declares an XML entity in {quoted(name)}; entities are never expanded")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    if asked is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        sheets = [sheet for sheet in book.worksheets if sheet.title.casefold() == asked.casefold()]
        if not sheets:
            raise Unreadable(
                f"has no sheet {quoted(asked)}, only {some_of(book.sheetnames)}; check --columns"
            )
    return {sheet.title: text for sheet in sheets if (text := _as_csv(sheet)).strip(b',"\r\n')}


def _as_csv(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # many programs write them wrongly
    rows = []
    for row in sheet.iter_rows():
        rows.append([_cell_text(cell) for cell in row])
        if len(rows) > _MOST_ROWS:
            raise Unreadable(f"has more than Excel's limit of {_MOST_ROWS:,} rows")
    used = [[index for index, cell in enumerate(row) if cell] for row in rows]
    left = min((columns[0] for columns in used if columns), default=0)
    right = max((columns[-1] + 1 for columns in used if columns), default=0)
    text = io.StringIO()
    padded = (row + [""] * (right - len(row)) if any(row) else [] for row in rows)
    csv.writer(text).writerows(row[left:right] for row in padded)
    return text.getvalue().encode(errors="replace")


def _cell_text(cell: Any) -> str:
    """What the cell shows. An error such as #N/A is no id, so it counts as empty."""
    value = cell.value
    if value is None or cell.data_type == "e":
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer() and abs(value) < 1e16):
        digits = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0
        return str(int(value)).zfill(digits)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value).strip(PADDING)
