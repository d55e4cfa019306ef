"""Names and numbers as a person reads them."""

import unicodedata

# Persian, Indic scripts and emoji are misspelt without the two joiners, which cannot move a cursor.
_JOINERS = "\u200c\u200d"


def printable(value: object, *, reveal: bool = False) -> str:
    r"""The text of `value` on one line, with all that a terminal would obey written as an escape.

    That is control characters, line breaks, changes of writing direction and lone surrogates.
    To `reveal` is to escape unusual spaces and joiners too, where a fault may lie in them.

    >>> print(printable("Zoë\x1b[2J\n"))
    Zoë\x1b[2J\n
    """
    text = str(value)
    return text if text.isprintable() else "".join(_shown(character, reveal) for character in text)


def _shown(character: str, reveal: bool) -> str:
    harmless = character in _JOINERS or unicodedata.category(character) == "Zs"
    if character.isprintable() or (harmless and not reveal):
        return character
    return escaped(character)


def escaped(character: str) -> str:
    r"""A character as Python would spell it in ASCII.

    >>> print(escaped("東"))
    \u6771
    """
    return character.encode("unicode_escape").decode("ascii")


def shortened(text: str, width: int) -> str:
    """At most `width` characters. The middle goes, since long names tend to differ at their ends.

    >>> shortened("https://example.org/people/17", 15)
    'https:/…ople/17'
    """
    if len(text) <= width:
        return text
    tail = (width - 1) // 2
    return f"{text[: width - 1 - tail]}…{text[len(text) - tail :]}"


def counted(count: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "node"), counted(1200, "node")
    ('1 node', '1,200 nodes')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def flag(option: str) -> str:
    """An option's name on the command line."""
    return "--" + option.replace("_", "-")
