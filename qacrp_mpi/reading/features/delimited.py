"""Delimited text and workbooks as a table of features: find the header, and split the rest in bulk."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.features.cells import NO_NUMBER, NUMBER
from qacrp_mpi.reading.features.ids import is_id_name
from qacrp_mpi.reading.features.table import Column, Remarks, Table, check_cells, unnamed
from qacrp_mpi.reading.features.texts import matches, text_array
from qacrp_mpi.reading.files.lines import Span
from qacrp_mpi.reading.limits import MAX_LINE_BYTES
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.tables.names import is_column_noun
from qacrp_mpi.reading.tables.rows import PADDING, Cursor, Dialect, Row, split_line, take_sample
from qacrp_mpi.reading.tables.separators import MOST_TITLE_ROWS, open_table, usual
from qacrp_mpi.reading.weights import is_number

_JUDGED_ROWS, _JUDGED_COLUMNS, _JUDGED_BYTES = 200, 50, 1 << 20


def read_workbook(data: bytes, remarks: Remarks) -> Table:
    from qacrp_mpi.reading.tables.workbook import choose_sheet

    def is_header(cells: list[str]) -> bool:
        return any(map(is_id_name, cells)) and "source" not in map(str.lower, cells)

    name, text = choose_sheet(data, None, is_header, "head a column 'node' in just one of them")
    remarks.note(f"read the sheet {quoted(name)}")
    return _read(Cursor(text, Dialect(",")), remarks)


def read_delimited(data: bytes, remarks: Remarks) -> Table:
    try:
        cursor = open_table(data)
    except Unreadable as error:  # its advice is about flags that apply only to the graph
        reason = "it is not clear what separates the cells; add a first line such as sep=;"
        raise Unreadable(reason, error.place) from None
    lines = _first_lines(data)
    if cursor.dialect.separator == " " and _has_even_tabs(lines):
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


def _has_only_decimal_commas(lines: list[str]) -> bool:
    """Whether a header without commas names as many columns as blanks make of the rows."""
    rows = [line.split() for line in lines]
    is_even = len(set(map(len, rows))) == 1 and "," not in lines[0]
    return is_even and all(is_number(cell) for row in rows for cell in row if "," in cell)


def _read(cursor: Cursor, remarks: Remarks) -> Table:
    sampled = take_sample(cursor).rows
    rows = [row for row in sampled if not _is_comment(row)]
    is_word2vec = len(rows) > 1 and _gives_size(rows[0], rows[1])
    rows = _without_titles(rows[is_word2vec:], remarks)
    if not rows:
        raise Unreadable("is empty")
    top, header = rows[0], None
    if _is_header(top, rows[1:_JUDGED_ROWS]):
        header, rows = top, rows[1:]
        if not rows:
            raise Unreadable("has a header but no rows", top.line)
    width = usual([len(row.cells) for row in rows])
    names = header.cells if header else _commented_names(sampled, top, cursor.dialect, width)
    if (
        header
        and names
        and width == len(names) + 1
        and all(row.cells[-1] for row in rows[:1])
        and _has_row_names(rows)
    ):
        names = ["", *names]  # R leaves out the corner
    if names is None:
        remarks.note(f"line {top.line} is taken as a row, not a header")
    width = len(names) if names else width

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
        table.place_of = body.line_of
    table.height = _height(cells)
    for index, texts in enumerate(cells):
        name, texts = names[index] if names else "", texts[: table.height]
        if name:
            table.columns.append(Column(name, texts))
        elif pc.max(pc.binary_length(texts)).as_py():
            table.columns.append(
                unnamed(index + 1, texts)._replace(is_index=index == 0 and (is_word2vec or bool(names)))
            )
    return table


def _gives_size(row: Row, below: Row) -> bool:
    """word2vec heads its ids and vectors with their number and length."""
    return len(below.cells) > 2 and row.cells[0].isdigit() and row.cells[1:] == [str(len(below.cells) - 1)]


def _is_comment(row: Row) -> bool:
    """The id #rain and the heading # start like comments."""
    return row.is_marked and (row.filled < 2 or row.is_plain_comment)


def _without_titles(rows: list[Row], remarks: Remarks) -> list[Row]:
    width = usual([len(row.cells) for row in rows[len(rows[:MOST_TITLE_ROWS]) // 2 :]])
    filled = max((row.filled for row in rows[1:]), default=0)
    titles = 0
    for row, below in pairwise(rows[: MOST_TITLE_ROWS + 1]):
        is_alone = row.filled == 1 < filled and bool(row.cells[0]) and (width > 2 or " " in row.text)
        is_set_off = below.line > row.line + 1 and row.filled not in (width - 1, width)
        is_above_header = _is_header(below, rows[titles + 2 : _JUDGED_ROWS])
        is_misfit = len(row.cells) != width == len(below.cells) and is_above_header
        is_upper_header = _names_ids(below) and not any(
            is_id_name(cell) or is_number(cell) for cell in row.cells
        )
        if is_number(row.cells[0]) or not (is_alone or is_set_off or is_misfit or is_upper_header):
            break
        titles += 1
    if titles:
        remarks.note(f"skipped {counted(titles, 'title row')}")
    return rows[titles:]


def _names_ids(row: Row) -> bool:
    return any(cell.lower() in ("node", "id") for cell in row.cells) and not any(map(is_number, row.cells))


def _is_header(top: Row, below: list[Row]) -> bool:
    names = top.cells
    counting = list(map(str, range(len(names))))
    if len(names) > 1 and (names == counting or names == ["", *counting[:-1]]):
        # pandas' names for unnamed columns, unless the rows below are whole numbers too.
        return not names[0] or not all(cell.isdigit() for row in below for cell in row.cells)
    if any(map(is_id_name, names[:2])) and not is_number(names[0]):
        is_first_of_many = any(is_id_name(row.cells[0]) and is_id_name(names[0]) for row in below)
        if not is_first_of_many or not any(map(is_number, names)):
            return True
    judged = sorted({*range(min(len(names), _JUDGED_COLUMNS)), len(names) - 1})
    columns = [[row.cells[at] for row in below if at < len(row.cells)] for at in judged]
    over_numbers = []  # whether each column of numbers is headed by a word
    for at, cells in zip(judged, columns, strict=True):
        texts = text_array([names[at], *cells])
        numbers, gaps = matches(texts, NUMBER), matches(texts, NO_NUMBER + "|[-+]?inf")
        if 2 * numbers[1:].sum() > (~gaps[1:]).sum() and not gaps[0]:
            over_numbers.append(not numbers[0])
    if over_numbers:
        is_over_years = not names[0] or is_column_noun(names[0]) or over_numbers[0]
        return 2 * sum(over_numbers) >= len(over_numbers) or (is_over_years and _are_rising(names[1:]))
    recurring = sum(names[at] in cells for at, cells in zip(judged, columns, strict=True) if names[at])
    return 2 * recurring < sum(len(set(cells)) < len(cells) for cells in columns) or not (
        recurring or any(map(is_number, names))
    )


def _are_rising(names: list[str]) -> bool:
    numbers = [int(name) for name in names if name.isdecimal() and len(name) < 10]
    return len(numbers) == len(names) > 1 and numbers == sorted(set(numbers))


def _has_row_names(rows: list[Row]) -> bool:
    return len({row.cells[0] for row in rows}) == len(rows)


def _commented_names(sampled: list[Row], top: Row, dialect: Dialect, width: int) -> list[str] | None:
    """numpy.savetxt writes its header as a comment."""
    above = next((row for row in sampled if row.line == top.line - 1 and _is_comment(row)), None)
    names = split_line(above.text.lstrip("#% "), dialect) if above else None
    return names if names and len(names) == width else None


def _split_in_bulk(body: Span, dialect: Dialect, width: int, header: Row | None) -> list[Any] | None:
    """The columns, or None unless every line is a regular row."""
    data, separator = body.data[body.start :], dialect.separator
    has_quotes = b'"' in data
    if dialect.tuples or dialect.attributes or (header and header.text.encode() in data):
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
    columns = [pa.concat_arrays(column.chunks) for column in table.columns]
    # pyarrow forgives stray quotes, and one left open would swallow the lines below it.
    if has_quotes and (data.count(b'"') % 2 or any(_holds(column, '["\r\n]') for column in columns)):
        return None
    columns = [pc.utf8_trim(column, PADDING) for column in columns]
    return None if _holds(columns[0], "^(?:[#%]|//)") else columns


def _holds(texts: Any, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def _split_by_row(
    cursor: Cursor, width: int, header: Row | None, remarks: Remarks
) -> tuple[list[Any], list[int]]:
    rows, lines, short = [], [], []
    for row in _rows_with_gaps(cursor):
        if row.cells and (_is_comment(row) or (header and row.cells == header.cells)):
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
