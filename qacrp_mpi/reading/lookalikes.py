"""Ids stay as typed, but two that a person would take for one are worth a word."""

import unicodedata
from collections.abc import Hashable, Sequence

from qacrp_mpi.reading.messages import quoted

_MOST_COMPARED = 200_000  # larger graphs are not typed by hand
_PLAIN_PUNCTUATION = str.maketrans("‘’“”–—", "''\"\"--")


def folded(text: str) -> str:
    """The text without differences of case, Unicode form, curly quotes, spacing or a final full stop."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN_PUNCTUATION)
    return " ".join(text.casefold().split()).removesuffix(".")


def remark_on_lookalikes(nodes: Sequence[Hashable], what: str = "ids", kind: str = "nodes") -> list[str]:
    first_spellings: dict[str, str] = {}
    for node in nodes if len(nodes) <= _MOST_COMPARED else ():
        if isinstance(node, str) and (len(node) > 1 or node.isdigit()):
            # pandas writes 7.0 for 7 in a column that once had a gap.
            first = first_spellings.setdefault(folded(node).removesuffix(".0"), node)
            if first != node:
                pair = f"{quoted(first)} and {quoted(node)}"
                return [f"{what} that look alike, such as {pair}, are different {kind}"]
    return []
