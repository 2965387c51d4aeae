"""Numbers as a reader sees them."""

import math
from decimal import Decimal

_TINY = 1e-7  # a smaller number is written with an exponent


def number(value: float | None, digits: int = 3) -> str:
    """A number for a reader: a few significant digits, thousands separated, and a dash for none."""
    if value is None or math.isnan(value):
        return "\N{EN DASH}"
    text = f"{value:z,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:z.{digits}g}"
    if _TINY <= abs(value) < 1:
        text = f"{Decimal(text):f}"
    return text.replace("-", "\N{MINUS SIGN}")


def share(value: float) -> str:
    """In whole per cent."""
    return number(None) if math.isnan(value) else f"{value:z.0%}".replace("-", "\N{MINUS SIGN}")
