"""Node names as figure labels: never a formula, and never a row of empty boxes."""

from functools import cache
from typing import Any

from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font

from qacrp_mpi.base.text import escaped, printable, shortened

_HOUSE_FONT = "DejaVu Sans"  # comes with matplotlib


def lettering(name: object, width: int) -> tuple[str, dict[str, Any]]:
    """A name of at most `width` characters, and the text properties that draw it as it stands.

    A character that the house font lacks comes from any installed font that has it, or else is escaped.
    """
    text = shortened(printable(name), width)
    families = {character: _family_with(character) for character in text}
    text = "".join(character if families[character] else escaped(character) for character in text)
    fallbacks = sorted({family for family in families.values() if family} - {_HOUSE_FONT})
    properties = {"fontfamily": [_HOUSE_FONT, *fallbacks], "parse_math": False, "usetex": False}
    return shortened(text, width), properties


@cache
def _family_with(character: str) -> str | None:
    if ord(character) in _characters(_HOUSE_FONT):
        return _HOUSE_FONT
    plain = {font.name for font in fontManager.ttflist if (font.style, font.weight) == ("normal", 400)}
    # A last-resort font claims every character, and draws a box for it.
    real = (family for family in sorted(plain) if "lastresort" not in family.replace(" ", "").lower())
    return next((family for family in real if ord(character) in _characters(family)), None)


@cache
def _characters(family: str) -> frozenset[int]:
    try:
        font = get_font(findfont(FontProperties(family=[family]), fallback_to_default=False))
    except (OSError, RuntimeError, ValueError):  # removed or damaged since matplotlib listed it
        return frozenset()
    return frozenset(font.get_charmap())
