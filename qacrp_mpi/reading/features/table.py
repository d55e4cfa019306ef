"""What every source of features hands on, and what is said about it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.base.text import printable
from qacrp_mpi.reading.lookalikes import lookalikes
from qacrp_mpi.reading.messages import Place, Unreadable, some_of

MAX_CELLS = 500_000_000  # of numbers and categories, which are held in full


class Column(NamedTuple):
    name: str
    cells: Any  # a NumPy array of numbers or of objects, or an Arrow array of text
    named: bool = True  # False when the name only gives the column's place
    is_category: bool = False  # by its type in the source
    is_index: bool = False  # a frame's index, or row names under an empty corner


class ListedCells(NamedTuple):
    """Columns of which only the listed cells are held. A cell may be listed more than once."""

    rows: Ints
    columns: Ints  # index into `names`
    values: Floats
    names: Sequence[str]
    named: bool = True
    unlisted: float = 0.0  # what the other cells hold, if a column is asked for as numbers or categories


@dataclass
class Table:
    form: str  # in words, for the notes
    height: int
    columns: list[Column]
    counts: ListedCells | None = None
    ids: Column | None = None  # if the source leaves no doubt of them
    # Rows without ids: whether they first of all follow the graph's nodes, or their own numbers.
    rows_go_by: Literal["order", "number"] = "number"
    first_number: int = 0
    place_of: Callable[[int], Place] = "row {}".format
    separator: str = ""

    @property
    def width(self) -> int:
        return len(self.counts.names if self.counts else self.columns)


@dataclass
class Remarks:
    """Phrases, each with the columns or nodes that it is about."""

    notes: dict[str, list[object]] = field(default_factory=dict)
    cautions: dict[str, list[object]] = field(default_factory=dict)

    def note(self, phrase: str, *subjects: object) -> None:
        self.notes.setdefault(phrase, []).extend(subjects)

    def caution(self, phrase: str, *subjects: object) -> None:
        self.cautions.setdefault(phrase, []).extend(subjects)

    def caution_of_lookalikes(self, what: str, texts: Sequence[object]) -> None:
        if alike := lookalikes(texts):
            self.caution(f"{what} that look alike are kept apart", *alike)


def in_words(phrases: dict[str, list[object]]) -> list[str]:
    lines = []
    for phrase, subjects in phrases.items():
        texts = sorted(map(str, subjects), key=name_order)
        lines.append(printable(f"{phrase}: {some_of(texts)}" if subjects else phrase))
    return lines


def name_order(name: str) -> tuple[str, str]:
    """By the alphabet, but x2 comes before x10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def unnamed(number: int, cells: Any) -> Column:
    return Column(f"column {number}", cells, named=False)


def check_cells(height: int, width: int) -> None:
    if height * width > MAX_CELLS:
        raise Unreadable(f"{height:,} rows of {width:,} columns exceed the limit of {MAX_CELLS:,} cells")
