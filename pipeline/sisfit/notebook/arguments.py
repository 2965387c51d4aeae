"""Checking what is handed to the functions that are called from Python."""

import math
from collections.abc import Mapping
from datetime import timedelta
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from sisfit.errors import InputError
from sisfit.fitting.data.periods import sunday_before
from sisfit.fitting.data.series import Series
from sisfit.settings.fit import MOST_WEEKS
from sisfit.surveillance.frames import UNNAMED, read_frame
from sisfit.surveillance.ingest import read_population
from sisfit.surveillance.places import place_name

_SHORTEST_MONTH = 28


def series_of(counts: Any, population: Any, reading: Mapping[str, Any]) -> list[Series]:
    """`reading` has keywords of `read_cases`."""
    if not (reading or isinstance(counts, pd.DataFrame) or _by_longer_periods(counts)):
        weekly, name = by_week(counts), UNNAMED if counts.name in (None, "cases") else str(counts.name)
        edges, places, unit = (
            [weekly.index[0].date(), weekly.index[-1].date() + timedelta(weeks=1)],
            {name: np.asarray(weekly, dtype=np.float64)},
            "week",
        )
    elif isinstance(counts, pd.Series | pd.DataFrame):
        edges, places, unit = read_frame(counts, reading)
    else:
        raise InputError(f"counts is a {type(counts).__name__}. Give a pandas Series or DataFrame.")
    if (edges[-1] - edges[0]).days > 7 * MOST_WEEKS:
        raise InputError(f"the counts span more than the limit of {MOST_WEEKS:,} weeks. Shorten the series.")
    sizes = _populations(population, list(places), (edges[0] + (edges[-1] - edges[0]) // 2).year)
    first, spans = sunday_before(edges[0]), () if unit == "week" else tuple(edges)
    return [Series(name, first, own, sizes[name], edges=spans) for name, own in places.items()]


def _by_longer_periods(counts: Any) -> bool:
    if not isinstance(counts, pd.Series) or counts.empty:
        return False
    if isinstance(counts.index, pd.PeriodIndex):
        return (counts.index.end_time - counts.index.start_time).max().days >= 7
    days = pd.DatetimeIndex(counts.index) if counts.index.inferred_type in ("date", "datetime64") else None
    return days is not None and len(days) > 2 and days.sort_values().diff().min().days >= _SHORTEST_MONTH


def _populations(given: Any, places: list[str], year: int) -> dict[str, float]:
    """A table's are those of the year, or else of one beside it. A place that has none is skipped."""
    if isinstance(given, pd.DataFrame):
        table = read_population(given)
        table = table.assign(away=(table.year - year).abs()).query("away <= 1").sort_values(["away", "year"])
        given = table.groupby("state").population.first()
    elif not (isinstance(given, Mapping) or (isinstance(given, pd.Series) and given.index.inferred_type == "string")):
        if len(places) > 1:
            raise InputError(
                f"the table has {len(places):,} places. Give each one's population, as {{{places[0]!r}: 347_345}}."
            )
        return {places[0]: people(given)}
    known = {place_name(str(name)).casefold(): size for name, size in given.items()}
    sizes = {name: people(known[name.casefold()]) if name.casefold() in known else math.nan for name in places}
    if all(map(math.isnan, sizes.values())):
        raise InputError(
            f"population has no figure for {places[0]!r} in {year}, nor for any other place. Check the names."
        )
    return sizes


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
        raise InputError(f"the counts are at least {closest} days apart, as months are. Index them by a PeriodIndex.")
    weeks = pd.date_range(sundays.min(), sundays.max(), freq="7D")
    return pd.Series(values, sundays).reindex(weeks)
