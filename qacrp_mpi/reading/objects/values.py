"""Recognise other libraries' objects without importing the libraries."""

import sys
from typing import Any

import numpy as np

from qacrp_mpi.reading.ordering import stable_text


def is_instance_of(value: object, module: str, name: str) -> bool:
    """A library that is not loaded cannot have made the value."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def text_of_bytes(value: object) -> object:
    """Files store some text as bytes. Those that are none, such as UUIDs, are written in hexadecimal."""
    try:
        return value.decode() if isinstance(value, bytes) else value
    except UnicodeDecodeError as error:
        return error.object.hex()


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


def plain_value(value: Any) -> Any:
    """As Python's own, or None if it is missing. pandas and igraph turn whole numbers into floats."""
    if is_missing(value):
        return None
    value = value.item() if isinstance(value, np.number | np.str_ | np.bool_) else value
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def cell_text(value: object) -> str:
    """Empty for a value that is missing."""
    return "" if (value := plain_value(value)) is None else stable_text(text_of_bytes(value)).strip()


def is_blank(value: object) -> bool:
    return not value.strip() if isinstance(value, str) else is_missing(value)
