"""Holidays and the monthly cycle of reports, as all places' counts have shown them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from sisfit.arrays import Floats
from sisfit.fitting.calendar.dates import Calendar
from sisfit.fitting.data.series import Series
from sisfit.fitting.effects.base import Effect
from sisfit.settings.fit import FitSettings


@dataclass(frozen=True, eq=False)
class Holidays(Effect):
    calendar: Calendar
    acts_on = "reporting"

    def logs(self, first_week: date, weeks: int) -> Floats:
        return np.log(self.calendar.reporting(first_week, weeks))


def holidays(series: Series, settings: FitSettings) -> Iterator[tuple[str, Effect]]:
    if series.calendar.country:
        yield "holidays", Holidays(series.calendar)
