"""The kinds of value that options take. Each check accepts a flag's text or a keyword's value."""

import math
import numbers
import os
import re
from collections.abc import Callable, Hashable
from datetime import timedelta
from typing import Any

Check = Callable[[Any], Any]  # returns the value to use; a ValueError says what is expected


def switch(value: Any) -> bool:
    if not isinstance(value, Hashable) or value not in (True, False):
        raise ValueError("True or False")
    return bool(value)


def whole(least: int, most: int) -> Check:
    def check(value: Any) -> int:
        is_text = isinstance(value, str) and re.fullmatch(r"\s*[-+]?[0-9]{1,30}\s*", value)
        is_number = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        if not ((is_text or is_number) and least <= int(value) <= most):
            raise ValueError(f"a whole number from {least} to {most:,}")
        return int(value)

    return check


def number(least: float, most: float, *, auto: bool = False) -> Check:
    def check(value: Any) -> float | str:
        if auto and isinstance(value, str) and value == "auto":
            return value
        try:
            if not isinstance(value, bool) and least <= float(value) <= most:
                return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
        bounds = f"from {least:g} " + ("up" if most == math.inf else f"to {most:g}")
        raise ValueError(f"a number {bounds}" + (", or auto" if auto else ""))

    return check


def one_of(*choices: str) -> Check:
    def check(value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError("one of " + ", ".join(choices))
        return value

    return check


_CLOCK = r"(\d+)-(\d+)(?::(\d+)(?::(\d+))?)?|()(?:(\d+):)?(\d+):(\d+)"  # with days, or without


def duration(value: Any) -> float:
    """Seconds. A bare number is seconds, although SLURM would read minutes."""
    if isinstance(value, timedelta):
        value = value.total_seconds()
    text = str(value).strip()
    if text.lower() in ("inf", "infinite", "unlimited"):
        return math.inf
    if match := re.fullmatch(_CLOCK, text):
        fields = match.groups()[:4] if match[1] else match.groups()[4:]
        return sum(float(field or 0) * unit for field, unit in zip(fields, (86400, 3600, 60, 1), strict=True))
    if match := re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)([smhd]?)", text):
        return float(match[1]) * {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}[match[2]]
    raise ValueError("seconds, such as 90 or 15m or 2h, or MM:SS, HH:MM:SS or D-HH[:MM[:SS]]")


def a_path(value: Any) -> str:
    text = os.fsdecode(value) if isinstance(value, str | os.PathLike) else ""
    if not text or "\0" in text:
        raise ValueError("a path")
    return text


def a_name(value: Any) -> str:
    if not (isinstance(value, str) and value.strip("\0")) and not (type(value) is int and value >= 0):
        raise ValueError("a name")
    return str(value)


def anything(value: Any) -> Any:
    """For values that only a reader can judge."""
    return value
