"""Options as a Python user knows them. Every message is written once, with flags, and reworded here."""

import inspect
import re
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from qacrp_mpi.base.text import flag, printable
from qacrp_mpi.options.definitions import Option, Options, described

Function = TypeVar("Function", bound=Callable[..., Any])

_ENDS = r"(?=[,;:.)]*(?:[\s`]|$))"
_QUOTED = rf"(?<![^\s(=:])'.*?'{_ENDS}"  # an apostrophe follows a letter, so it opens nothing
_FLAG = rf"(?<![^\s(`])(?P<flag>--[a-z][a-z0-9-]*){_ENDS}"
_NEXT_WORD = re.compile(rf" ({_QUOTED}|[^\s`(']\S*?{_ENDS})")
_ADVISES = re.compile(r"(?i)(?:\b(?:give|try|add|with|or)\s|[(`])$")
_NO_VALUES = {"a", "and", "as", "for", "if", "in", "is", "one", "or", "so", "the", "to"}
_WIDTH = 100


def with_keywords(message: str, names: Iterable[str] = ()) -> str:
    """The message with keywords for flags. What stands in quotes is the user's, and so are the `names`.

    >>> print(with_keywords("the column '--seed' is unused; give --weights auto, or --weighted for counts"))
    the column '--seed' is unused; give weights="auto", or weighted=True for counts
    """
    options = {flag(name): (name, option) for name, option in described(Options).items()}
    spellings = {printable(name, reveal=reveal) for name in names if "--" in name for reveal in (False, True)}
    pattern = re.compile("|".join([*map(re.escape, sorted(spellings, key=len)[::-1]), _QUOTED, _FLAG]))
    parts, done = [], 0
    for found in pattern.finditer(message):
        if found["flag"] in options and found.start() >= done:
            keyword, used = _keyword(
                *options[found["flag"]], message[: found.start()], message[found.end() :]
            )
            parts += [message[done : found.start()], keyword]
            done = found.end() + used
    return "".join(parts) + message[done:]


def _keyword(name: str, option: Option, before: str, after: str) -> tuple[str, int]:
    """The keyword for a flag in this place, and how much of what follows it takes in as its value."""
    following = _NEXT_WORD.match(after)
    word = following[1] if following else ""
    if word in ("must", "was"):
        return name, 0
    if option.metavar is None:
        return f"{name}=True", 0
    if not word or (value := _value(option, word, is_advice=bool(_ADVISES.search(before)))) is None:
        return f"{name}=", 0
    return f"{name}={value}", 1 + len(word)


def _value(option: Option, word: str, *, is_advice: bool) -> str | None:
    """The word as Python would spell it, if it is the option's value and not the rest of the sentence."""
    if word == option.metavar:
        return word
    if word.startswith("'"):
        return _literal(word[1:-1].replace("'\"'\"'", "'"))
    if not _takes(option, word) or word.startswith("--"):
        return None
    if not _takes(option, "any text"):
        return word if re.fullmatch(r"[\d.e+-]+", word) else _literal(word)
    is_english = word.isalpha() and word.islower()
    return _literal(word) if not is_english or (is_advice and word not in _NO_VALUES) else None


def _takes(option: Option, word: str) -> bool:
    try:
        option.check(word)
    except ValueError:
        return False
    return True


def _literal(text: str) -> str:
    return repr(text) if {'"', "\\"} & set(text) else f'"{text}"'


def taking(kind: type) -> Callable[[Function], Function]:
    """Put each option of `kind` into a function's signature and help, in place of its `**options`."""

    def describe(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [each.replace(annotation=each.empty) for each in signature.parameters.values()][:-1]
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=option.default)
            for name, option in described(kind).items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=own + keywords)
        if function.__doc__:  # `python -OO` keeps none
            function.__doc__ = inspect.cleandoc(function.__doc__).replace("{options}", _help(kind))
        return function

    return describe


def _help(kind: type) -> str:
    sections: dict[str, list[str]] = {}
    for name, option in described(kind).items():
        forms = (option.metavar or "True|False").split("|")
        words = [_literal(form) if form.islower() else form for form in forms]
        takes = f" : {' or '.join(words)}" if words != ["FILE"] else ""
        text = with_keywords(option.in_python or option.help)
        lines = textwrap.wrap(f"{text[0].upper()}{text[1:]}.", _WIDTH, break_on_hyphens=False)
        sections.setdefault(option.section, []).append("\n    ".join([name + takes, *lines]))
    return "\n\n".join(
        "\n".join([section.capitalize(), "-" * len(section), *entries])
        for section, entries in sections.items()
    )
