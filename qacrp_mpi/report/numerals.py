"""Numbers as the report writes them."""

import math


def percent(share: float) -> str:
    """A whole percentage that never rounds to all or nothing.

    >>> percent(0.5), percent(0.001), percent(0.999), percent(1)
    ('50%', '<1%', '>99%', '100%')
    """
    if 1e-12 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 - 1e-12 else f"{share:.0%}"


def signed(value: float, decimals: int = 1) -> str:
    """A number with a real minus sign."""
    return f"{value:z,.{decimals}f}".replace("-", "−")


def compact(value: float) -> str:
    """A number in at most five characters or so.

    >>> [compact(value) for value in (0.25, 7, 9999, 12345, 999999, 2.5e6)]
    ['0.25', '7', '9999', '12.3k', '1M', '2.5M']
    """
    if value < 100 or value >= 1e12:
        return f"{value:.3g}"
    if value < 10_000:
        return f"{value:.0f}"
    rounded = float(f"{value:.3g}")
    unit, suffix = (1e9, "G") if rounded >= 1e9 else (1e6, "M") if rounded >= 1e6 else (1e3, "k")
    return f"{rounded / unit:g}{suffix}"


def measured(value: float, spread: float) -> str:
    """A mean, with the digits that matter where single values lie about `spread` from it.

    >>> measured(1994.27, 12), measured(-0.04321, 0.02), measured(52345.6, 9000), measured(3e-9, 1e-9)
    ('1,994', '−0.043', '52,346', '3e−09')
    """
    if not 1e-4 <= spread < 1e12:
        return f"{value:z.3g}".replace("-", "−")
    return signed(value, max(1 - math.floor(math.log10(spread)), 0))
