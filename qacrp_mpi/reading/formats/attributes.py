"""Attributes of nodes and edges as columns, and the weights and edge types that they hold."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from qacrp_mpi.base.arrays import Floats
from qacrp_mpi.base.text import counted
from qacrp_mpi.reading.listing import Listing, Request
from qacrp_mpi.reading.messages import Place, Unreadable, quoted, some_of
from qacrp_mpi.reading.objects.values import cell_text
from qacrp_mpi.reading.weights import WEIGHT_NAMES, NumberReader, check_weights, weight_of

Columns = Mapping[str, Sequence[Any]]  # a value or None for each row; empty where the values were not kept

# Names that suggest edge types, best first.
TYPE_NAMES = (
    *("relation", "relationship", "relation_type", "rel", "predicate", "interaction"),
    *("edge_type", "edgetype", "etype", "type", "kind", "layer"),
)
# These hold types only if they hold words.
_DOUBTFUL_TYPE_NAMES = ("label", "key", "networkx_key")
_PLAIN_NUMBERS = re.compile(r"[0-9.eE+\-\s]*")


class Attributes:
    """Collects the values of the attributes that are wanted, and the names of the rest."""

    def __init__(self, is_wanted: Callable[[str, Request], bool], request: Request) -> None:
        self._is_wanted, self._request = is_wanted, request
        self._columns: dict[str, list[Any] | None] = {}
        self.defaults: dict[str, str] = {}

    def column(self, name: str) -> list[Any] | None:
        if name not in self._columns:
            self._columns[name] = [] if self._is_wanted(name, self._request) else None
        return self._columns[name]

    def add(self, row: int, values: Mapping[Any, object]) -> None:
        for name, value in values.items():
            if (column := self.column(str(name))) is not None:
                put(column, row, "" if value is None else value)  # given, but blank

    def has(self, row: int, name: str) -> bool:
        column = self.column(name) or ()
        return row < len(column) and column[row] is not None

    def columns(self, rows: int) -> dict[str, Sequence[Any]]:
        for name, default in self.defaults.items():
            if (column := self.column(name)) is not None:
                column[:] = [default if value is None else value for value in column]
        for name, column in self._columns.items():
            if column is not None:
                column += [self.defaults.get(name)] * (rows - len(column))
        return {name: column or () for name, column in self._columns.items()}


def put(column: list[Any], row: int, value: object) -> None:
    if row == len(column):
        column.append(value)
    else:
        column += [None] * (row + 1 - len(column))
        column[row] = value


def may_describe_edges(attribute: str, request: Request) -> bool:
    """Whether a reader has to keep the values of this edge attribute."""
    return attribute.lower() in (*_weight_names(request), *_type_names(request))


def describe_edges(
    listing: Listing, columns: Columns, request: Request, place_of: Callable[[int], Place]
) -> None:
    """Give the listing its weights and types. An edge without a weight counts 1, as in networkx."""
    if request.columns.ends:
        raise Unreadable("has no columns; here --columns takes only the name of the weight attribute")
    listing.edge_attributes = sorted(columns)
    _attach_weights(listing, columns, request, place_of)
    if request.relation is None:
        listing.relation_name = _likely_types(columns, request)
    elif values := _values(columns, request.relation):
        attach_types(listing, request.relation, values, place_of)


def attach_types(
    listing: Listing, name: str, values: Sequence[Any], place_of: Callable[[int], Place]
) -> None:
    numbers: dict[str, int] = {}
    texts = type_texts(values)
    relation = np.fromiter((numbers.setdefault(text, len(numbers)) for text in texts), np.int32, len(values))
    if "" in numbers:
        first = int((relation == numbers[""]).argmax())
        raise Unreadable(f"the edge has no type under {quoted(name)}", place_of(first))
    listing.relation, listing.relations, listing.relation_name = relation, list(numbers), name


def offer_own_types(listing: Listing, name: str, values: Sequence[str], request: Request) -> None:
    """For a format that has edge types but no heading for them: any usual name will do."""
    listing.edge_attributes = [*listing.edge_attributes, name]
    if request.relation is None and len(set(values)) > 1:
        listing.relation_name = name
    elif listing.relation is None and (request.relation or "").lower() in TYPE_NAMES:
        attach_types(listing, name, values, lambda _: None)


def _weight_names(request: Request) -> Sequence[str]:
    return WEIGHT_NAMES if request.columns.weight is None else (str(request.columns.weight).lower(),)


def _type_names(request: Request) -> Sequence[str]:
    return (*TYPE_NAMES, *_DOUBTFUL_TYPE_NAMES) if request.relation is None else (request.relation.lower(),)


def _values(columns: Columns, wanted: str) -> Sequence[Any]:
    """The column of this name, with gaps filled from its spellings in other cases; empty if all gaps."""
    names = sorted((name for name in columns if name.lower() == wanted.lower()), key=wanted.__ne__)
    values = columns[names[0]] if names else ()
    for name in names[1:]:
        values = [other if own is None else own for own, other in zip(values, columns[name], strict=True)]
    return values if any(value is not None for value in values) else ()


def _attach_weights(
    listing: Listing, columns: Columns, request: Request, place_of: Callable[[int], Place]
) -> None:
    names = _weight_names(request)
    name, values = next(((name, found) for name in names if (found := _values(columns, name))), ("", ()))
    if not values:
        if request.weighted and (others := sorted(set(columns) - set(names))):
            raise Unreadable(
                f"has no weights under {quoted(names[0])}; leave out {request.weight_flag}, "
                f"or name one of {some_of(others)} with --columns"
            )
        return
    listing.weight_name = quoted(name)
    missing = sum(value is None for value in values)
    if missing:
        one = "1" if any(isinstance(value, str) for value in values) else 1
        values = [one if value is None else value for value in values]
    if request.weighted:
        listing.weight = weights_of(values, request, place_of)
        if missing:
            listing.remarks.append(f"gave weight 1 to {counted(missing, 'edge')} without one")
    elif (plain := _plain_numbers(values)) is not None:
        listing.equal_weights = bool((plain == plain[0]).all())


def weights_of(values: Sequence[Any], request: Request, place_of: Callable[[int], Place]) -> Floats:
    weights = None if request.columns.decimal_mark == "," else _plain_numbers(values)
    if weights is not None:
        check_weights(weights, place_of, in_use=request.refuses_negative)
        return weights
    numbers = NumberReader(request.columns.decimal_mark, any_unit=request.any_unit)
    return np.array([weight_of(value, numbers, place_of(index)) for index, value in enumerate(values)])


def _plain_numbers(values: Sequence[Any]) -> Floats | None:
    """All at once, if no value needs a closer look."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values.astype(np.float64)
    kinds = set(map(type, values))
    are_numbers = all(issubclass(kind, int | float | np.integer | np.floating) for kind in kinds)
    if are_numbers or (kinds == {str} and _PLAIN_NUMBERS.fullmatch("".join(values))):
        try:
            return np.fromiter(map(float, values), np.float64, len(values))
        except (ValueError, OverflowError):
            return None
    return None


def type_texts(values: Sequence[Any]) -> Iterator[str]:
    kinds = set(map(type, values))
    return map(str.strip if kinds == {str} else str if kinds == {int} else cell_text, values)


def _likely_types(columns: Columns, request: Request) -> str | None:
    """The attribute that sorts the edges into a few kinds, if there is one."""
    for name in _type_names(request):
        values = _values(columns, name)
        kinds = set(type_texts(values))
        if "" in kinds or len(kinds) < 2 or {kind.lower() for kind in kinds} <= {"directed", "undirected"}:
            continue
        are_few_words = len(kinds) < len(values) and all(kind[0].isalpha() for kind in kinds)
        if name in TYPE_NAMES or are_few_words:
            return next(spelt for spelt in columns if spelt.lower() == name)
    return None
