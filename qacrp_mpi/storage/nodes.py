"""Node ids as JSON, so that they come back exactly and nothing is unpickled."""

import json
import numbers
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np


def _plain(node: Any) -> Any:
    if node is None or isinstance(node, str | bool):
        return node
    if isinstance(node, numbers.Integral):
        return int(node)
    if isinstance(node, float | np.floating):
        return float(node)
    if isinstance(node, np.bool_):
        return bool(node)
    if isinstance(node, tuple):
        return [_plain(part) for part in node]
    if isinstance(node, frozenset):
        return {"frozenset": sorted(map(_plain, node), key=json.dumps)}
    if isinstance(node, bytes):
        return {"bytes": node.hex()}
    return str(node)


def _hashable(item: Any) -> Hashable:
    if isinstance(item, list):
        return tuple(map(_hashable, item))
    if isinstance(item, dict):
        return (
            bytes.fromhex(item["bytes"]) if "bytes" in item else frozenset(map(_hashable, item["frozenset"]))
        )
    return item


def encode(nodes: Sequence[Hashable]) -> bytes:
    """Objects of other types than Python's plain ones are stored as their text."""
    are_plain = set(map(type, nodes)) <= {str, int}
    return json.dumps(tuple(nodes) if are_plain else list(map(_plain, nodes))).encode()


def decode(text: bytes) -> tuple[Hashable, ...]:
    return tuple(item if type(item) is str else _hashable(item) for item in json.loads(text))
