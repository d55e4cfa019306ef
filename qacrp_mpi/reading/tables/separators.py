"""Work out what separates a table's cells."""

import re
from collections import Counter

from qacrp_mpi.reading.files.lines import LINE
from qacrp_mpi.reading.format_names import SEPARATORS
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.tables.names import find_ends
from qacrp_mpi.reading.tables.rows import COMMENT_MARKS, PADDING, Cursor, Dialect
from qacrp_mpi.reading.weights import is_number

IN_WORDS = {
    ",": "commas",
    "\t": "tabs",
    ";": "semicolons",
    "|": "pipes",
    " ": "spaces",
    "::": "double colons",
}
MOST_TITLE_ROWS = 30

_FORMAT_OF = {separator: name for name, separator in SEPARATORS.items()}
_DECLARATION = re.compile(rb'(?i)"?sep=(::|[ -/:-@|~\t]|\\t)"?[,;\t]*(?:\r\n|\r|\n)')
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]++|"")*+"(?![^\s,;|])')
_TUPLE = re.compile(r"\((?:[^()\n]++|\([^()\n]*+\))*+\)")
_ATTRIBUTES = re.compile(r"([ \t,;|])\{(?:\}|['\"]\w)")
_SAMPLE_LINES = 200
_SAMPLE_BYTES = 1 << 20


def open_table(data: bytes, separator: str | None = None) -> Cursor:
    """A cursor at the top of the table, in the dialect that the table turns out to have."""
    if declaration := _DECLARATION.match(data):
        separator = separator or declaration[1].decode().replace("\\t", "\t").replace('"', ",")
        return Cursor(data, Dialect(separator), declaration.end(), 2)
    first_line, lines = _first_lines(data)
    attributes = [match[1] for text in lines if text.endswith("}") and (match := _ATTRIBUTES.search(text))]
    tuples = 2 * sum(text.startswith("(") and ", " in text for text in lines) > len(lines)
    if 2 * len(attributes) > len(lines):
        tuples = any(re.search(r"\([^(){]*, ", text.partition("{")[0]) for text in lines)
        return Cursor(data, Dialect(separator or attributes[0], attributes=True, tuples=tuples))
    if separator is None:
        text = _QUOTED.sub(lambda match: re.sub(r"\W", "", match[0]) or "_", "\n".join(lines))
        separator = _choose((_TUPLE.sub("_", text) if tuples else text).split("\n"), first_line)
    return Cursor(data, Dialect(separator, tuples=tuples))


def usual(counts: list[int]) -> int:
    """The commonest count; the smallest of them in a tie."""
    tally = Counter(counts)
    return min(tally, key=lambda count: (-tally[count], count), default=0)


def _first_lines(data: bytes) -> tuple[int, list[str]]:
    """The first lines that are not comments, and the number of the first."""
    first_line, lines, marked = 1, list[str](), list[str]()
    for number, match in enumerate(LINE.finditer(data), 1):
        text = match[1][:_SAMPLE_BYTES].decode(errors="ignore").strip(PADDING)
        if text.startswith((*COMMENT_MARKS, "// ", '"# ')):
            if len(marked) < _SAMPLE_LINES and text[1:2].isalnum():
                marked.append(text)
        elif text.strip(",;|"):
            first_line = first_line if lines else number
            lines.append(text)
        if max(len(lines), len(marked)) >= _SAMPLE_LINES or (len(lines) > 3 and match.end() > _SAMPLE_BYTES):
            break
    return first_line, lines or marked or [""]


def _choose(lines: list[str], first_line: int) -> str:
    # A tab beside another separator only lines the cells up.
    lines = [re.sub(r"(?<=[,;|])\t+|(?<!\t)\t++(?=[,;|])", "", text) for text in lines]
    if _has_double_colons(lines):
        return "::"
    named = _by_header(lines)
    candidates = [named] if named else [mark for mark in "\t;|," if _separates(mark, lines)]
    if not candidates:
        return " "
    if candidates[0] == "\t":
        return _tabs_or_blanks(lines, first_line)
    if "," in candidates and not named and _commas_are_inside_cells(lines, candidates[0]):
        candidates.remove(",")
    return _steadiest(candidates, lines, first_line) if len(candidates) > 1 else (candidates or [" "])[0]


def _steadiest(candidates: list[str], lines: list[str], first_line: int) -> str:
    """The only mark that comes equally often on each line."""
    steady = [
        mark for mark in candidates if len({text.count(mark) for text in _from_first(mark, lines)}) == 1
    ]
    steady = [mark for mark in steady if all(mark in text for text in lines)] or steady
    if len(steady) != 1:
        raise _ambiguous(candidates[0], candidates[1], lines, first_line)
    return steady[0]


def _has_double_colons(lines: list[str]) -> bool:
    """As MovieLens has them. Where another mark is on every line, they are part of ids such as Gene::2157."""
    body = _from_first("::", lines)
    if 2 * len(body) < len(lines) or 10 * sum("::" in text for text in body) < 9 * len(body):
        return False
    bare = ["::".join(cell.strip() for cell in text.split("::")) for text in body]
    return not any(10 * sum(mark in text for text in bare) >= 9 * len(bare) for mark in "\t;|, ")


def _by_header(lines: list[str]) -> str | None:
    for index, text in enumerate(lines[:MOST_TITLE_ROWS]):
        for mark in "\t;|, ":
            names = _split(text, mark)
            if 1 < len(names) < 200 and (ends := find_ends(names)) and ends.sure:
                width = usual([len(_split(below, mark)) for below in lines[index + 1 :]] or [len(names)])
                if width - len(names) in (0, 1) and (mark != " " or not re.search("[\t,;|]", text)):
                    return mark
    return None


def _split(text: str, mark: str) -> list[str]:
    return text.split(None if mark == " " else mark)


def _from_first(mark: str, lines: list[str]) -> list[str]:
    """The lines from the first that has the mark; those above it may be titles."""
    return lines[next((index for index, text in enumerate(lines) if mark in text), len(lines)) :]


def _separates(mark: str, lines: list[str]) -> bool:
    having = sum(mark in text for text in lines)
    if having == 1 and len(lines) > 1 and mark in lines[0] and all(" " in text for text in lines[1:]):
        return (
            len(lines) == 2 and mark + " " not in lines[0]
        )  # a title with a comma, above a list with spaces
    if 2 * having >= len(lines):
        return True
    under_titles = 0 < having == len(_from_first(mark, lines)) >= len(lines) - MOST_TITLE_ROWS
    return under_titles and len({len(text.split()) for text in lines}) > 1


def _commas_are_inside_cells(lines: list[str], rival: str) -> bool:
    """Whether every comma is a decimal one or, beside a rival separator, is prose as in "Doe, Jane"."""
    if rival == ",":
        rows = [text.split() for text in lines if "," in text]
        return all(
            len(row) > 2 and "," not in row[0] + row[1] and all(is_number(c) for c in row if "," in c)
            for row in rows
        )
    cells = (cell.strip() for text in _from_first(rival, lines) for cell in text.split(rival))
    return all(rival in text for text in _from_first(rival, lines)) and all(
        is_number(cell) or "," not in cell.replace(", ", "") for cell in cells
    )


def _tabs_or_blanks(lines: list[str], first_line: int) -> str:
    """Tabs alone let ids hold spaces and cells be empty, but many lists mix tabs and spaces freely."""
    body = _from_first("\t", lines)
    by_blanks = [text.split() for text in body]
    if len({len(row) for row in by_blanks}) > 1:
        return "\t"
    if len({text.count("\t") for text in body}) > 1:
        return " "
    if not any(" " in cell.strip() for text in body for cell in text.split("\t")):
        return " " if _has_edges(lines[: len(lines) - len(body)], by_blanks) else "\t"
    return _tabs_around_spaces(by_blanks, lines, first_line)


def _has_edges(above: list[str], rows: list[list[str]]) -> bool:
    """Whether lines without tabs, above the rows that have them, are more than titles."""
    ids = {cell for row in rows for cell in row}
    return any(len(row) == len(rows[0]) and not ids.isdisjoint(row) for row in map(str.split, above))


def _tabs_around_spaces(by_blanks: list[list[str]], lines: list[str], first_line: int) -> str:
    if all(is_number(cell) for row in by_blanks for cell in row):
        return " "
    is_pair_then_number = all(len(row) == 3 and is_number(row[2]) for row in by_blanks)
    if is_pair_then_number and {row[0] for row in by_blanks} & {row[1] for row in by_blanks}:
        raise _ambiguous("\t", " ", lines, first_line)
    return "\t"


def _ambiguous(one: str, other: str, lines: list[str], first_line: int) -> Unreadable:
    return Unreadable(
        f"either {IN_WORDS[one]} or {IN_WORDS[other]} may separate {quoted(lines[0])}; "
        f"give --format {_FORMAT_OF[one]} or --format {_FORMAT_OF[other]}, or add a sep= line",
        first_line,
    )
