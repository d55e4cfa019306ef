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


def lookalikes(texts: Sequence[object]) -> list[str]:
    """Those that have a double, side by side. pandas writes 7.0 for 7 in a column that once had a gap."""
    strings = [text for text in texts if isinstance(text, str)] if len(texts) <= _MOST_COMPARED else []
    if (joined := "".join(strings)).isascii() and joined.isdigit():  # folding would change none
        return []
    spellings: dict[str, list[str]] = {}
    for text in strings:
        spellings.setdefault(folded(text).removesuffix(".0"), []).append(text)
    return [text for group in spellings.values() if len(group) > 1 for text in group]


def remark_on_lookalikes(nodes: Sequence[Hashable], what: str = "ids", kind: str = "nodes") -> list[str]:
    alike = [quoted(text) for text in lookalikes(nodes) if len(text) > 1 or text.isdigit()]
    return (
        [f"{what} that look alike, such as {' and '.join(alike[:2])}, are different {kind}"] if alike else []
    )
