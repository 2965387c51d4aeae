"""How far apart a table's dates lie: a day, a week, or too far for a weekly fit."""

import re
from collections.abc import Sequence

import numpy as np

from sisfit.surveillance.reading.dates import YEARS
from sisfit.surveillance.reading.numbers import small_integer

LONG_PERIODS = {"monthly": range(28, 32), "quarterly": range(89, 93), "annual": range(364, 372)}
_MONTH = re.compile(r"(?i)\d{4}[-/. ]m?\d\d?|(\d\d?|[a-z]{3,9})[-/. ]+\d{4}|\d{4}[-/. ][a-z]{3,9}|[a-z]{3}-\d\d")


def too_coarse(cadence: str) -> str:
    mend = " To check weekly counts against them, list them under `annual_totals`." if cadence == "annual" else ""
    return f"these counts are {cadence}, and a fit needs weekly or daily ones.{mend}"


def long_period(days: int) -> str | None:
    return next((name for name, lengths in LONG_PERIODS.items() if days in lengths), None)


def named_period(texts: Sequence[str]) -> str | None:
    """`monthly` or `annual`, if most of these dates name no day."""
    if 2 * sum(bool(_MONTH.fullmatch(text)) for text in texts) > len(texts):
        return "monthly"
    return "annual" if 2 * sum(bool(small_integer(text, YEARS)) for text in texts) > len(texts) else None


def usual_step(places: np.ndarray, days: np.ndarray) -> int:
    """The commonest number of days from one date of a place to its next, or 0 if no place has two."""
    order = np.lexsort([days, places])
    steps = np.diff(days[order])[np.diff(places[order]) == 0]
    return int(np.bincount(steps[steps > 0], minlength=1).argmax())
