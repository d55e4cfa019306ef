"""Recognise other libraries' objects without importing the libraries."""

import sys

import numpy as np


def is_instance_of(value: object, module: str, name: str) -> bool:
    """A library that is not loaded cannot have made the value."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def is_arrow_table(value: object) -> bool:
    """Or anything that can hand one over."""
    if is_instance_of(value, "polars", "LazyFrame") or is_instance_of(value, "polars", "DataFrame"):
        return True
    return hasattr(value, "__arrow_c_stream__") and (hasattr(value, "schema") or hasattr(value, "columns"))


def is_missing(value: object) -> bool:
    """None, NaN, or pandas' NA and NaT."""
    if isinstance(value, float | np.floating):
        return bool(np.isnan(value))
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def is_blank(value: object) -> bool:
    return not value.strip() if isinstance(value, str) else is_missing(value)
