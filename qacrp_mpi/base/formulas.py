"""Keep a spreadsheet from running a node's id as a formula."""

import re

# Apostrophes that are already there count as part of the prefix, which makes the guard reversible.
# A plain negative number is data to a spreadsheet, and a common id.
_FORMULA = re.compile(r"'*(?!-[0-9]+(?:\.[0-9]+)?\Z)(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run.

    >>> guard("=1+1"), guard("-3"), guard("plain")
    ("'=1+1", '-3', 'plain')
    """
    return "'" + text if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Undo `guard`.

    >>> unguard("'=1+1"), unguard("'tis")
    ('=1+1', "'tis")
    """
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
