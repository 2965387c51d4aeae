"""An axis and its ticks. A date is its days since 1970, as in matplotlib."""

import math
from datetime import date, timedelta
from typing import NamedTuple

_EPOCH = date(1970, 1, 1)
_MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200)
_DAYS_A_MONTH = 30.4
_FEW_WEEKS = 16


class Axis(NamedTuple):
    low: float
    high: float
    ticks: list[tuple[float, str]]
    label: str = ""
    dated: bool = False
    names: tuple[tuple[float, str], ...] = ()  # of the periods, each with its place; none if they are weeks


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def numbers(low: float, high: float, label: str = "", most: int = 6, whole: bool = False) -> Axis:
    if high - low < 1e-9 * max(abs(high), 1):
        low, high = low - 1, high + 1
    least = max((high - low) / most, whole)
    power = math.floor(math.log10(least))
    step = next(factor * 10.0**power for factor in (1, 2, 5, 10) if factor * 10.0**power >= least)
    decimals = max(-math.floor(math.log10(step) + 1e-9), 0)
    values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Axis(low, high, [(each, f"{each:,.{decimals}f}".replace("-", "\N{MINUS SIGN}")) for each in values], label)


def dates(first: date, last: date, label: str = "", most: int = 12) -> Axis:
    """From one Sunday to another. A tick names its year wherever that begins."""
    weeks = (last - first).days // 7 + 1
    if weeks <= _FEW_WEEKS:
        sundays = [first + timedelta(weeks=week) for week in range(0, weeks, math.ceil(weeks / min(most, 8)))]
        ticks = [(day, f"{day.day} {day:%b}") for day in sundays]
    else:
        step = next((each for each in _MONTH_STEPS if 7 * weeks / _DAYS_A_MONTH / each <= most + 0.5), _MONTH_STEPS[-1])
        months = [month for month in range(12 * first.year, 12 * last.year + 12) if month % step == 0]
        days = [date(month // 12, month % 12 + 1, 1) for month in months]
        ticks = [(day, f"{day:%Y}" if day.month == 1 else f"{day:%b}") for day in days]
    margin = 4 if weeks <= _FEW_WEEKS else max(6, weeks // 20)
    low, high = day_number(first) - margin, day_number(last) + margin
    return Axis(low, high, [(at, text) for day, text in ticks if low <= (at := day_number(day)) <= high], label, True)
