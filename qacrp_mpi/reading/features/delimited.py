"""Delimited text and workbooks as a table of features: split in bulk where the lines are regular."""

from collections.abc import Iterator
from functools import partial
from itertools import dropwhile
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.features.heading import find_heading
from qacrp_mpi.reading.features.ids import is_id_name
from qacrp_mpi.reading.features.table import Column, Remarks, Table, check_cells, unnamed
from qacrp_mpi.reading.features.texts import text_array
from qacrp_mpi.reading.files.lines import Span
from qacrp_mpi.reading.limits import MAX_LINE_BYTES
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.tables.rows import PADDING, Cursor, Dialect, Row
from qacrp_mpi.reading.tables.separators import open_table
from qacrp_mpi.reading.weights import is_number

_JUDGED_ROWS, _JUDGED_BYTES = 200, 1 << 20


def read_workbook(data: bytes, remarks: Remarks) -> Table:
    from qacrp_mpi.reading.tables.workbook import choose_sheet

    def is_header(cells: list[str]) -> bool:
        return any(map(is_id_name, cells)) and "source" not in map(str.lower, cells)

    name, cursor = choose_sheet(data, None, is_header, "head a column 'node' in just one of them")
    remarks.note(f"read the sheet {quoted(name)}")
    return _read(cursor, remarks)


def read_delimited(data: bytes, remarks: Remarks) -> Table:
    try:
        cursor = open_table(data)
    except Unreadable as error:  # its advice is about flags that apply only to the graph
        reason = "it is not clear what separates the cells; add a first line such as sep=;"
        raise Unreadable(reason, error.place) from None
    lines = _first_lines(data)
    if cursor.dialect.separator == " " and (_has_even_tabs(lines) or _is_one_column(lines)):
        cursor.dialect = Dialect("\t")
    elif cursor.dialect.separator == "," and _has_only_decimal_commas(lines):
        cursor.dialect = Dialect(" ")
    return _read(cursor, remarks)


def _first_lines(data: bytes) -> list[str]:
    lines = data[:_JUDGED_BYTES].splitlines()[: -1 if len(data) > _JUDGED_BYTES else None]
    return [line.decode() for line in lines[:_JUDGED_ROWS] if line.strip(b" ") and not line.startswith(b"#")]


def _has_even_tabs(lines: list[str]) -> bool:
    """Tabs beside empty cells may pass for blanks, which would move the other cells out of their columns."""
    tabs = {line.count("\t") for line in lines}
    return len(tabs) == 1 and tabs != {0} and any("" in line.split("\t") for line in lines)


def _is_one_column(lines: list[str]) -> bool:
    """Whether blanks stand only inside the heading, or inside some of the words under a one-word heading."""
    if len(lines) < 3 or any("\t" in line for line in lines):
        return False
    top, *rows = (line.split() for line in lines)
    if all(len(row) == 1 for row in rows):
        return len(top) > 1 and not all(map(is_number, top))
    below_titles = list(dropwhile(lambda row: len(row) == 1, rows))
    has_numbers = any(is_number(cell) for row in rows for cell in row)
    return len(top) == 1 and not has_numbers and any(len(row) == 1 for row in below_titles)


def _has_only_decimal_commas(lines: list[str]) -> bool:
    """Whether a header without commas names as many columns as blanks make of the rows."""
    rows = [line.split() for line in lines]
    is_even = len(set(map(len, rows))) == 1 and "," not in lines[0]
    return is_even and all(is_number(cell) for row in rows for cell in row if "," in cell)


def _read(cursor: Cursor, remarks: Remarks) -> Table:
    top, header, names, width, has_row_names = find_heading(cursor, remarks)
    cursor.offset, cursor.line = top.start, top.line
    if header:
        next(cursor.rows())
    table = Table("a table", 0, [], separator=cursor.dialect.separator)
    body = Span(cursor.data, cursor.offset, len(cursor.data), cursor.line)
    cells = _split_in_bulk(body, cursor.dialect, width, header)
    if cells is None:
        cells, lines = _split_by_row(cursor, width, header, remarks)
        table.place_of = lines.__getitem__
    else:
        table.place_of = partial(_line_of_row, body, b" \t" if table.separator == " " else b"")
    table.height = _height(cells)
    for index, texts in enumerate(cells):
        name, texts = names[index] if names else "", texts[: table.height]
        if name:
            table.columns.append(Column(name, texts))
        elif any(cell.as_py() for cell in texts[:1]) or pc.max(pc.binary_length(texts)).as_py():
            table.columns.append(unnamed(index + 1, texts)._replace(is_index=index == 0 and has_row_names))
    return table


def _split_in_bulk(body: Span, dialect: Dialect, width: int, header: Row | None) -> list[Any] | None:
    """The columns, or None unless every line is a regular row."""
    data, separator = body.data[body.start :], dialect.separator
    has_quotes = b'"' in data
    if (
        dialect.tuples
        or dialect.attributes
        or len(separator) > 1
        or (header and header.text.encode() in data)
    ):
        return None
    if separator == " " and not has_quotes:
        data = b"\n".join([b" ".join(line.split()) for line in data.splitlines()])
    names = list(map(str, range(width)))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=MAX_LINE_BYTES),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    check_cells(table.num_rows, width)
    height, cells = (
        table.num_rows,
        pa.concat_arrays([part for column in table.columns for part in column.chunks]),
    )
    del table
    # pyarrow forgives stray quotes, and one left open would swallow the lines below it.
    if has_quotes and (data.count(b'"') % 2 or _holds(cells, '["\r\n]')):
        return None
    cells = pc.utf8_trim(cells, PADDING)
    columns = [cells.slice(at * height, height) for at in range(width)]
    return None if _holds(columns[0], "^(?:[#%]|//)") else columns


def _line_of_row(body: Span, blanks: bytes, row: int) -> int:
    lines = enumerate(body.data[body.start :].splitlines(), body.first_line)
    return [number for number, text in lines if text.strip(blanks)][row]


def _holds(texts: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def _split_by_row(
    cursor: Cursor, width: int, header: Row | None, remarks: Remarks
) -> tuple[list[Any], list[int]]:
    rows, lines, short = [], [], []
    for row in _rows_with_gaps(cursor):
        if row.cells and (row.is_comment or (header and row.cells == header.cells)):
            continue
        is_short = 0 < len(row.cells) < width
        if any(row.cells[width:]) or (is_short and cursor.dialect.separator == " "):
            reason = f"the row has {counted(len(row.cells), 'cell')} for {counted(width, 'column')}"
            raise Unreadable(f"{reason}; quote cells that hold the separator, and write NA in gaps", row.line)
        if is_short:
            short.append(row.line)
        rows.append(row.cells[:width] + [""] * (width - len(row.cells)))
        lines.append(row.line)
        check_cells(len(rows), width)
    if short:
        remarks.caution("the last cells of short rows count as missing, on lines", *short)
    return [text_array([row[index] for row in rows]) for index in range(width)], lines


def _rows_with_gaps(cursor: Cursor) -> Iterator[Row]:
    """Rows of empty cells too, as ones without cells: where rows have no ids, each holds a node's place."""
    end, line = cursor.offset, cursor.line
    for row in cursor.rows():
        for number, text in enumerate(cursor.data[end : row.start].splitlines(), line):
            if text.strip(b" "):
                yield Row(number, end, "", [])
        end, line = cursor.offset, cursor.line
        yield row


def _height(columns: list[Any]) -> int:
    """The number of rows, without the empty ones that spreadsheets leave at the end."""
    height = len(columns[0])
    while height and not any(texts[height - 1].as_py() for texts in columns):
        height -= 1
    return height
