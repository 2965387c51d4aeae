"""Counts by fortnight, month, quarter or year. Each row gets its first day and its length in days."""

from datetime import date
from typing import NamedTuple

import numpy as np

from sisfit.surveillance import spans
from sisfit.surveillance.reading import dates
from sisfit.surveillance.reading.rows import Rows

UNKNOWN_ORIGIN = 0
LENGTHS = {"month": range(28, 32), "quarter": range(89, 93), "year": range(364, 372)}
_UNIX_DAY_ZERO = date(1970, 1, 1).toordinal()
_FEWEST_FORTNIGHTS = 4


class Times(NamedTuple):
    """Days are `date.toordinal` numbers. `origins` are the days that cumulative series began."""

    starts: np.ndarray
    days: np.ndarray | int = 7
    origins: np.ndarray | int = UNKNOWN_ORIGIN


def as_dates(days: np.ndarray) -> np.ndarray:
    return (days - _UNIX_DAY_ZERO).astype("datetime64[D]")


def long_unit(days: int) -> str | None:
    return next((name for name, lengths in LENGTHS.items() if days in lengths), None)


def usual_step(places: np.ndarray, days: np.ndarray) -> int:
    """The commonest number of days from one date of a place to its next, or 0 if no place has two."""
    order = np.lexsort([days, places])
    steps = np.diff(days[order])[np.diff(places[order]) == 0]
    return int(np.bincount(steps[steps > 0], minlength=1).argmax())


def bound_months(days: np.ndarray) -> bool:
    """Whether all these days start a month, or all end one."""
    return any((_months(days + step) != _months(days)).all() for step in (-1, 1))


def named_periods(rows: Rows) -> Times:
    """From a column `month` or `quarter`, with or without `year`, or from `year` alone."""
    unit = next(filter(rows.__contains__, spans.MONTHS))
    months = rows.parse(unit, dates.FIRST_MONTH[unit])
    if (yearless := months < 12).any():
        if "year" not in rows:
            raise rows.account.error(rows.lines[yearless].min(), f"the {unit} has no year. Add a column named year.")
        months = np.where(yearless, months + 12 * rows.parse("year", dates.year_number), months)
    return _from_months(months, unit)


def dated_periods(days: np.ndarray, unit: str, are_ends: bool = False) -> Times:
    """The spans that start on these days, or end on them. A day in mid-month stands for the calendar's own span."""
    if unit in spans.DAYS:
        return Times(days - (spans.DAYS[unit] - 1) * are_ends, spans.DAYS[unit])
    months, length = _months(days), spans.MONTHS[unit]
    aligned = len(np.unique(months % length)) == 1
    if aligned and (_months(days + 1) > months).all():
        return _from_months(months + 1 - length, unit)
    return _from_months(months if aligned and (_months(days - 1) < months).all() else months // length * length, unit)


def calendar_periods(days: np.ndarray, unit: str) -> Times:
    """The spans that hold these days. Those of whole weeks are counted from the first day's Sunday."""
    if length := spans.DAYS.get(unit):
        return Times(days - (days - days.min() // 7 * 7) % length, length)
    return _from_months(_months(days) // spans.MONTHS[unit] * spans.MONTHS[unit], unit)


def check_weeks_are_weeks(rows: Rows, sundays: np.ndarray) -> None:
    """Counts that all lie two or four weeks apart may cover those weeks, or only one of them."""
    steps = np.diff(np.flatnonzero(np.bincount(sundays // 7))) * 7
    if len(steps) >= _FEWEST_FORTNIGHTS - 1 and (steps == steps.min()).mean() > 0.75 and not (steps % 14).any():
        unit = next((unit for unit, days in spans.DAYS.items() if days == steps.min()), None)
        if unit:
            raise rows.account.error(
                rows.lines.min(),
                f"the counts lie {steps.min()} days apart. If each covers that long, set `span: {unit}`: its date is "
                "then the first day, or the last under `columns: {week_end: ...}`. If each is one week's, set "
                "`span: week`.",
            )


def _months(days: np.ndarray) -> np.ndarray:
    return as_dates(days).astype("datetime64[M]").astype(int) + 12 * 1970


def _from_months(months: np.ndarray, unit: str) -> Times:
    first, after = (
        (each - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]").astype(int) + _UNIX_DAY_ZERO
        for each in (months, months + spans.MONTHS[unit])
    )
    return Times(first, after - first)
