"""A place's counts through dated weeks."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from sisfit.arrays import Floats, Integers
from sisfit.fitting.calendar.effects import Calendar
from sisfit.fitting.observation.level import Level, smooth_level
from sisfit.settings.fit import FitSettings

FEWEST_COUNTS = 3


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    first_week: date  # a Sunday
    counts: Floats  # NaN where there is none
    population: float
    calendar: Calendar = field(default_factory=Calendar)

    @cached_property
    def seen(self) -> Integers:
        return np.flatnonzero(~np.isnan(self.counts))

    @cached_property
    def observed(self) -> Floats:
        return self.counts[self.seen]

    @cached_property
    def reporting(self) -> Floats:
        """By week, the factor by which the calendar changes what is reported."""
        return self.calendar.reporting(self.first_week, self.counts.size)

    @cached_property
    def season(self) -> Floats:
        """By week, the logarithm of the season's factor on cases."""
        return self.calendar.season(self.first_week, self.counts.size).real

    @cached_property
    def level(self) -> Level:
        return smooth_level(self.counts, self.reporting * np.exp(self.season))

    @property
    def looks_ahead(self) -> bool:
        """Whether it ends in empty weeks. A series that is fitted does so only to forecast them."""
        return bool(np.isnan(self.counts[-1]))

    def N(self, settings: FitSettings) -> int:
        return round(settings.at_risk_fraction * self.population)

    def sunday(self, week: int) -> date:
        return self.first_week + timedelta(weeks=int(week))

    def cut(self, first: int, stop: int, ahead: int = 0) -> "Series":
        """Weeks first to stop - 1, from their first count to their last, or on to `ahead` empty weeks past `stop`."""
        inside = self.seen[(first <= self.seen) & (self.seen < stop)]
        if inside.size:
            first, stop = int(inside[0]), stop if ahead else int(inside[-1]) + 1
        counts = np.append(self.counts[first:stop], np.full(ahead, np.nan))
        return replace(self, first_week=self.sunday(first), counts=counts)

    def trimmed(self) -> "Series":
        return self.cut(0, self.counts.size)

    def too_little(self) -> str:
        """Why the series cannot be fitted, or nothing if it can."""
        if self.observed.size < FEWEST_COUNTS:
            return f"{self.observed.size} of the period's {self.counts.size} weeks have a count; a fit needs 3."
        return "" if self.observed.any() else "Every count in the period is 0."
