"""Guards for an id beyond a table's first column, where a spreadsheet may split it in spite of its quotes."""

import re

from qacrp_mpi.base.formulas import guard, unguard

_LATER_PART = re.compile(r"(?<=[;\t\r\n])[^;\t\r\n]+")


def guard_parts(text: str) -> str:
    """Guard the text, and whatever follows a semicolon, a tab or a line break in it.

    >>> print(guard_parts("=a;=b;c"), unguard_parts("'=a;'=b;c"))
    '=a;'=b;c =a;=b;c
    """
    return guard(_LATER_PART.sub(lambda part: guard(part[0]), text))


def unguard_parts(text: str) -> str:
    return _LATER_PART.sub(lambda part: unguard(part[0]), unguard(text))
