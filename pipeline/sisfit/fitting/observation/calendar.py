"""What the date does to a place's counts: the season in its cases, and the rhythm of its reports."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from sisfit.arrays import Floats

WEEKS_A_YEAR = 365.2425 / 7
SEASON = ("season, cosine", "season, sine")


@dataclass(frozen=True, eq=False)
class Calendar:
    country: str | None = None
    effects: Mapping[str, float] = field(default_factory=dict)  # on the logarithm of counts, by the name of a regressor
    season_variance: Sequence[Sequence[float]] = ((0.0, 0.0), (0.0, 0.0))
    errors: Sequence[float] = ()  # all places' standardised forecast errors, as evenly spaced quantiles

    def reporting(self, first_week: date, weeks: int) -> Floats:
        total = np.zeros(weeks)
        if self.country:
            for name, column in reporting_regressors(self.country, first_week, weeks).items():
                total += self.effects.get(name, 0.0) * column
        return np.exp(total)

    def season(self, first_week: date, weeks: int) -> Any:
        """A complex wave by week, whose real part is the logarithm of the season's factor on cases."""
        cosine, sine = (self.effects.get(name, 0.0) for name in SEASON)
        return complex(cosine, -sine) * year_circle(first_week, weeks)


def year_circle(first_week: date, weeks: int) -> Any:
    """exp(i x the angle of each week's Wednesday), which is 0 at New Year."""
    since = (first_week - date(2000, 1, 1)).days + 3.5
    return np.exp(2j * math.pi * (since / 7 + np.arange(weeks)) / WEEKS_A_YEAR)


def season_regressors(first_week: date, weeks: int) -> dict[str, Floats]:
    circle = year_circle(first_week, weeks)
    return dict(zip(SEASON, (circle.real, circle.imag), strict=True))


@lru_cache(maxsize=256)
def reporting_regressors(country: str, first_week: date, weeks: int) -> dict[str, Floats]:
    return {}
