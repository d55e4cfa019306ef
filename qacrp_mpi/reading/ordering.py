"""The order of nodes and of groups: the same in every process, whatever the order of the input."""

import dataclasses
import re
from collections.abc import Hashable, Sequence

import numpy as np

from qacrp_mpi.base.arrays import Ints

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def stable_text(node: object) -> str:
    """`str(node)`, without what changes from process to process: the order of sets, and addresses."""
    if isinstance(node, str | int | float):
        return str(node)
    if isinstance(node, tuple | frozenset) or dataclasses.is_dataclass(node):
        return _stable_repr(node)
    return _ADDRESS.sub("", str(node))


def _stable_repr(value: object) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return repr(value)
    if isinstance(value, frozenset | set):
        return "frozenset({" + ", ".join(sorted(map(_stable_repr, value))) + "})"
    if isinstance(value, tuple):
        return "(" + ", ".join(map(_stable_repr, value)) + (",)" if len(value) == 1 else ")")
    if dataclasses.is_dataclass(value):
        shown = (getattr(value, field.name) for field in dataclasses.fields(value) if field.repr)
        return type(value).__name__ + _stable_repr(tuple(shown))
    return _ADDRESS.sub("", repr(value))


def sort_nodes(nodes: Sequence[Hashable]) -> tuple[tuple[Hashable, ...], Ints]:
    """The nodes by length of text, then text, and the new position of each.

    Nodes with the same text go by the name of their type, and then stay in the order given.
    """
    kinds = set(map(type, nodes))
    texts = list(map(str if kinds <= {str, int} else stable_text, nodes))
    lengths = np.fromiter(map(len, texts), dtype=np.int32, count=len(texts))
    are_short = kinds in ({str}, {int}) and lengths.max() <= 8 and _is_plain("".join(texts))
    if are_short:  # they sort as big-endian integers do, which is several times faster
        packed = np.array(texts, dtype="S8")
        by_text = packed.view(">u8").astype(np.uint64).argsort()
    else:
        order = list(range(len(nodes)))
        if len(kinds) > 1:
            order.sort(key=lambda index: type(nodes[index]).__name__)
        order.sort(key=texts.__getitem__)
        by_text = np.array(order, dtype=np.intp)
    by_length = by_text[np.argsort(lengths[by_text], kind="stable")]
    position = np.empty(len(nodes), dtype=np.int32)
    position[by_length] = np.arange(len(nodes), dtype=np.int32)
    if (by_length[1:] > by_length[:-1]).all():
        return tuple(nodes), position
    if are_short and kinds == {str}:  # made anew, they lie in order in memory for all who go through them
        return tuple(map(bytes.decode, packed[by_length].tolist())), position
    return tuple(map(nodes.__getitem__, by_length.tolist())), position


def _is_plain(text: str) -> bool:
    return text.isascii() and "\0" not in text
