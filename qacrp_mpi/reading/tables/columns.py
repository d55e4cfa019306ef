"""The `--columns` option: which columns hold the edges, and the words that settle a table's other doubts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.messages import quoted

Column = str | int  # a name, or a number from 1

_WORDS: dict[str, tuple[str, object]] = {
    "header": ("header", True),
    "no-header": ("header", False),
    "comments": ("comments", True),
    "no-comments": ("comments", False),
    "lists": ("lists", True),
    "no-lists": ("lists", False),
    "decimal-comma": ("decimal_mark", ","),
    "decimal-point": ("decimal_mark", "."),
}


@dataclass(frozen=True)
class Columns:
    """None means "guess"."""

    ends: tuple[Column, Column] | None = None
    weight: Column | None = None
    header: bool | None = None
    comments: bool | None = None
    lists: bool | None = None
    decimal_mark: str | None = None
    sheet: str | None = None


def parse_columns(option: str | Sequence[Column] | None) -> Columns:
    """Read SOURCE,TARGET[,WEIGHT] or WEIGHT alone, with any of the settling words among them.

    >>> columns = parse_columns("2,3,no-header")
    >>> columns.ends, columns.header
    ((2, 3), False)
    """
    if option is None:
        return Columns()
    settings: dict[str, Any] = {}
    chosen: list[Column] = []
    for item in _items(option):
        if isinstance(item, str) and item in _WORDS:
            settings.update([_WORDS[item]])
        elif isinstance(item, str) and item.startswith("sheet="):
            settings["sheet"] = item.removeprefix("sheet=")
        else:
            chosen.append(item)
    if len(chosen) > 3 or "" in chosen or len(set(chosen)) < len(chosen):
        raise InputError(f"--columns takes SOURCE,TARGET[,WEIGHT], each once, not {quoted(option)}")
    if len(chosen) >= 2:
        settings["ends"] = (chosen[0], chosen[1])
    if len(chosen) in (1, 3):
        settings["weight"] = chosen[-1]
    return Columns(**settings)


def _items(option: str | Sequence[Column]) -> Sequence[Column]:
    if isinstance(option, str):
        return [name_or_number(item.strip()) for item in option.split(",")]
    if not isinstance(option, Sequence) or not all(isinstance(item, str | int) for item in option):
        raise InputError(f"--columns takes names or numbers of columns, not {quoted(option)}")
    return option


def name_or_number(item: str) -> Column:
    return int(item) if item.isascii() and item.isdigit() and len(item) < 10 else item
