"""Checking what is handed to the functions that are called from Python."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.settings.fit import MOST_WEEKS

_SHORTEST_MONTH = 28
_WEEKLY = "Give one count for each week."


def people(population: Any) -> float:
    if isinstance(population, bool) or not isinstance(population, Real):
        raise InputError(f"population is a {type(population).__name__}. Give one number, as in population=347_345.")
    if not 0 < float(population) < math.inf:
        raise InputError(f"population is {population}. Give the number of people who live in the place.")
    return float(population)


def whole(name: str, given: Any, least: int) -> int:
    if not isinstance(given, Integral) or int(given) < least:
        raise InputError(f"{name} is {given!r}. Give a whole number, {least} or more.")
    return int(given)


def by_week(counts: "pd.Series[Any]") -> "pd.Series[float]":
    """The counts under each week's Sunday, with NaN for the weeks between that have none."""
    if not isinstance(counts, pd.Series) or counts.empty or pd.api.types.is_numeric_dtype(counts.index):
        raise InputError("counts must be a pandas Series indexed by date, as in table.set_index('week_start').cases.")
    if isinstance(counts.index, pd.PeriodIndex) and (counts.index.end_time - counts.index.start_time).max().days >= 7:
        raise InputError(f"counts are indexed by periods of {counts.index.freqstr!r}, longer than a week. {_WEEKLY}")
    try:
        index = counts.index.start_time if isinstance(counts.index, pd.PeriodIndex) else counts.index
        days = pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601")).tz_localize(None).normalize()
        values = counts.to_numpy(dtype=float, na_value=np.nan)
    except (ValueError, TypeError):
        raise InputError("counts must hold numbers, indexed by dates or by text such as '1973-01-07'.") from None
    if days.hasnans:
        raise InputError("a count has no date. Drop it, or give it one.")
    sundays = days - pd.to_timedelta((days.day_of_week + 1) % 7, unit="D")
    if sundays.has_duplicates:
        week = sundays[sundays.duplicated()][0].date()
        raise InputError(f"the week of {week} has several counts. Give one place, and one count for each week.")
    if (bad := (values < 0) | np.isinf(values)).any():
        raise InputError(f"the count of {days[bad][0].date()} is {values[bad][0]:g}. Use NaN for a missing week.")
    if len(days) > 2 and (closest := days.sort_values().diff().min().days) >= _SHORTEST_MONTH:
        raise InputError(f"the counts are at least {closest} days apart, as monthly or annual counts are. {_WEEKLY}")
    weeks = pd.date_range(sundays.min(), sundays.max(), freq="7D")
    if len(weeks) > MOST_WEEKS:
        raise InputError(f"the counts span more than the limit of {MOST_WEEKS:,} weeks. Shorten the series.")
    return pd.Series(values, sundays).reindex(weeks)
