"""The one way to open a file, whether it holds a graph, features or a partition."""

import re
from contextlib import suppress
from typing import NamedTuple

from qacrp_mpi.reading.files.decoding import decode, text_of
from qacrp_mpi.reading.files.unpacking import load_bytes, zip_kind
from qacrp_mpi.reading.messages import Unreadable


class Opened(NamedTuple):
    container: str | None  # "columnar", "xlsx", "npz" or "bundle"; None for text
    data: bytes  # unpacked; text is UTF-8
    remarks: list[str]


def open_file(path: str, encoding: str | None, ours: re.Pattern[bytes] | None = None) -> Opened:
    """A file that starts as `ours` is UTF-8 whatever the `encoding`, and may hold any character."""
    data = load_bytes(path)
    if container := "columnar" if data.startswith((b"PAR1\x15", b"ARROW1\0")) else zip_kind(data):
        return Opened(container, data, [])
    if ours and ours.match(data):
        with suppress(Unreadable):
            return Opened(None, *decode(data, "utf-8"))
    return Opened(None, *text_of(data, encoding))
