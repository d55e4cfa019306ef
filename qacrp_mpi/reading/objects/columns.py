"""Columns of ends, weights and types that are already in memory, as arrays or as lists."""

from array import array
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from qacrp_mpi.base.arrays import Floats, Ints
from qacrp_mpi.reading.formats.attributes import attach_types, type_texts, weights_of
from qacrp_mpi.reading.listing import Listing, Request, keep_sides_apart
from qacrp_mpi.reading.messages import Unreadable, quoted
from qacrp_mpi.reading.objects.values import is_missing


class Coded(NamedTuple):
    """A column as its distinct values, none of them missing, so that each is looked at only once."""

    distinct: list[Any]
    codes: Ints


def as_list(values: Any) -> list[Any]:
    if isinstance(values, Coded):
        return [values.distinct[code] for code in values.codes.tolist()]
    return values.tolist() if isinstance(values, np.ndarray) else list(values)


def row_place(index: int) -> str:
    return f"row {index}"


def list_ends(kind: str, source: Any, target: Any, request: Request) -> Listing:
    source, target = _whole_if_possible(source), _whole_if_possible(target)
    are_integers = all(isinstance(ends, np.ndarray) and ends.dtype.kind in "iu" for ends in (source, target))
    if are_integers and np.result_type(source, target).kind != "f":
        distinct, numbers = np.unique(np.concatenate([source, target]), return_inverse=True)
        nodes, ends = distinct.tolist(), numbers.astype(np.int32).reshape(2, -1)
        listing = Listing(kind, nodes, ends[0], ends[1])
    else:
        numbering: dict[Hashable, int] = {}
        numbered = [_number(column, numbering) for column in (source, target)]
        listing = Listing(kind, list(numbering), numbered[0], numbered[1])
    if request.bipartite:
        keep_sides_apart(listing)
    return listing


def _whole_if_possible(ends: Any) -> Any:
    """Weights turn a whole array into floats, ids included."""
    if isinstance(ends, np.ndarray) and ends.dtype.kind == "f" and (ends == np.floor(ends)).all():
        if (abs(ends) > 2 ** (np.finfo(ends.dtype).nmant + 1)).any():
            raise Unreadable("the ids are too large to be exact as floats; pass them as integers")
        return ends.astype(np.int64)
    return ends


def _number(ends: Any, numbering: dict[Hashable, int]) -> Ints:
    if isinstance(ends, Coded):
        return _number(ends.distinct, numbering)[ends.codes]
    if isinstance(ends, list) and set(map(type, ends)) == {str}:
        return np.array([numbering.setdefault(node, len(numbering)) for node in ends], dtype=np.int32)
    numbers = array("i")
    for index, node in enumerate(ends.tolist() if isinstance(ends, np.ndarray) else ends):
        try:
            number = numbering.get(node)
        except TypeError:
            raise Unreadable(
                f"{quoted(node)} cannot be a node, as it is not hashable", row_place(index)
            ) from None
        if number is None:
            if is_missing(node):
                raise Unreadable("an edge needs a source and a target", row_place(index))
            number = numbering[node.item() if isinstance(node, np.integer | np.str_) else node] = len(
                numbering
            )
        numbers.append(number)
    return np.asarray(numbers)


def column_weights(values: Any, request: Request) -> Floats | None:
    if not request.weighted:
        return None
    return weights_of(as_list(values) if isinstance(values, Coded) else values, request, row_place)


def attach_relation(listing: Listing, values: Any, name: str, request: Request) -> None:
    """Give the edges their types; without `--relation`, only say that there are some."""
    if request.relation is not None:
        attach_types(listing, name, as_list(values), row_place)
    elif len(set(type_texts(as_list(values))) - {""}) > 1:
        listing.relation_name = name
