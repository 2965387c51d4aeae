"""What the date does to a place's counts: the season in its cases, and the rhythm of its reports."""

import math
import re
from calendar import monthrange
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache, lru_cache
from statistics import fmean
from typing import Any

import numpy as np

from sisfit.arrays import Floats
from sisfit.settings.fit import WEEKS_A_YEAR

SEASON = ("season, cosine", "season, sine")
MONTH = ("month, cosine", "month, sine", "half month, cosine", "half month, sine")
AFTER = "week after "


@dataclass(frozen=True, eq=False)
class Calendar:
    country: str | None = None
    effects: Mapping[str, float] = field(default_factory=dict)  # on the logarithm of counts, by the name of a regressor
    season_variance: Sequence[Sequence[float]] = ((0.0, 0.0), (0.0, 0.0))
    degrees_of_freedom: float = 0.0  # the effective number of values that this place's own counts settled
    errors: Sequence[float] = ()  # all places' standardised forecast errors, as quantiles at LEVELS
    shocks: Sequence[tuple[date, list[float]]] = ()  # that most places shared: the first day, and factors by period

    def reporting(self, first_week: date, weeks: int) -> Floats:
        return _reporting(self, first_week, weeks)

    def season(self, first_week: date, weeks: int) -> Any:
        """A complex wave by week, whose real part is the logarithm of the season's factor on cases."""
        cosine, sine = (self.effects.get(name, 0.0) for name in SEASON)
        return complex(cosine, -sine) * year_circle(first_week, weeks)


@lru_cache(maxsize=8)
def _reporting(calendar: Calendar, first_week: date, weeks: int) -> Floats:
    total, effects = np.zeros(weeks), calendar.effects
    if calendar.country:
        # A holiday that has not been seen yet is taken to be like the others.
        usual = fmean([value for name, value in effects.items() if is_holiday(name)] or [0.0])
        for name, column in reporting_regressors(calendar.country, first_week, weeks).items():
            total += effects.get(name, usual * is_holiday(name)) * column
    return np.exp(total)


def is_holiday(name: str) -> bool:
    return name not in SEASON + MONTH and not name.startswith(AFTER)


@lru_cache(maxsize=64)
def year_circle(first_week: date, weeks: int) -> Any:
    """exp(i x the angle of each week's Wednesday), which is 0 at New Year."""
    since = (first_week - date(2000, 1, 1)).days + 3.5
    circle = np.exp(2j * math.pi * (since / 7 + np.arange(weeks)) / WEEKS_A_YEAR)
    circle.flags.writeable = False
    return circle


def season_regressors(first_week: date, weeks: int) -> dict[str, Floats]:
    circle = year_circle(first_week, weeks)
    return dict(zip(SEASON, (circle.real, circle.imag), strict=True))


@lru_cache(maxsize=256)
def reporting_regressors(country: str, first_week: date, weeks: int) -> dict[str, Floats]:
    """A column for each holiday's week, one for the week after it, and waves for a monthly cycle of reports."""
    columns: dict[str, Floats] = {}
    names_by_week: dict[int, set[str]] = {}
    for year in range((first_week - timedelta(weeks=1)).year, (first_week + timedelta(weeks=weeks)).year + 1):
        for day, name in _days_off(country, year):
            names_by_week.setdefault((day - first_week).days // 7, set()).add(name)
    for week, names in sorted(names_by_week.items()):
        marked = [(name, week) for name in sorted(names)]
        marked += [(AFTER + name, week + 1) for name in sorted(names) if week + 1 not in names_by_week]
        for name, at in marked:
            if 0 <= at < weeks:
                columns.setdefault(name, np.zeros(weeks))[at] = 1
    fridays = [first_week + timedelta(weeks=week, days=5) for week in range(weeks)]
    angle = 2 * math.pi * np.array([day.day / monthrange(day.year, day.month)[1] for day in fridays])
    waves = [wave(turns * angle) for turns in (1, 2) for wave in (np.cos, np.sin)]
    return columns | dict(zip(MONTH, waves, strict=True))


@cache
def _days_off(country: str, year: int) -> list[tuple[date, str]]:
    """The working days that holidays take. One that falls on a weekend counts where it is observed."""
    import holidays

    country, _, subdivision = country.partition("-")
    known = holidays.country_holidays(country, subdivision or None, years=year, language="en_US")
    days = [day for day in sorted(known) if day.weekday() not in known.weekend]
    return [(day, re.sub(r" \(.*\)", "", name)) for day in days for name in known.get_list(day)]
