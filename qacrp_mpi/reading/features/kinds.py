"""The user's word on what each column is: --feature-kinds."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from qacrp_mpi.base.errors import InputError
from qacrp_mpi.reading.messages import Unreadable, quoted, some_of

KINDS = ("number", "category", "count", "id", "ignore")
_PLURALS = {"numbers": "number", "categories": "category", "counts": "count", "ids": "id"}
_RULE = re.compile(r"(.+?)=\s*(\w+)\s*(?:,\s*|\Z)", re.S)  # a name may hold commas

Rules = list[tuple[str, str]]


def parse_kinds(kinds: object) -> Rules:
    """Each name or pattern with its kind.

    >>> parse_kinds("zip=category, word*=count")
    [('zip', 'category'), ('word*', 'count')]
    """
    if kinds is None:
        return []
    if isinstance(kinds, Mapping):
        pairs = [(str(name), str(kind)) for name, kind in kinds.items()]
    elif isinstance(kinds, str) and not _RULE.sub("", kinds).strip():
        pairs = [(name.strip(), kind) for name, kind in _RULE.findall(kinds)]
    else:
        raise InputError(f"--feature-kinds should be like zip=category,age=number, not {quoted(kinds)}")
    rules = [(name, _PLURALS.get(kind.lower(), kind.lower())) for name, kind in pairs]
    for name, kind in rules:
        if kind not in KINDS:
            raise InputError(
                f"--feature-kinds gives {quoted(name)} the kind {quoted(kind)}, "
                f"which is not one of {', '.join(KINDS)}"
            )
    return rules


def asked_kinds(rules: Rules, names: Sequence[str], by_name_only: bool = False) -> dict[str, str]:
    """The kind of each column that a rule names. A full name outranks a pattern, and a later rule an earlier.

    The ids are looked for with `by_name_only`, so that *=count leaves them alone.
    """
    by_pattern, by_name = dict[str, str](), dict[str, str]()
    for pattern, kind in rules:
        if exact := _named(pattern, names):
            by_name |= dict.fromkeys(exact, kind)
        elif matches := [name for name in names if fnmatchcase(name, pattern)]:
            by_pattern |= dict.fromkeys(matches if kind == "id" or not by_name_only else (), kind)
        else:
            raise Unreadable(f"--feature-kinds names {quoted(pattern)}, but the columns are {some_of(names)}")
    return by_pattern | by_name


def is_ignored(rules: Rules, name: str, by_name_only: bool = False) -> bool:
    """For one column, before the others' names are known."""
    own = [rule for rule in rules if _named(rule[0], [name]) or fnmatchcase(name, rule[0])]
    return asked_kinds(own, [name], by_name_only).get(name) == "ignore"


def _named(wanted: str, names: Sequence[str]) -> list[str]:
    if wanted in names:
        return [wanted]
    spellings = (wanted.casefold(), f"column {wanted}")
    return [name for name in names if name.casefold() in spellings]
