"""The season and the holidays, as all places show them together."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from sisfit.fitting.results.records import CalendarEffect, Record
from sisfit.report.charts.axis import Axis, numbers
from sisfit.report.charts.chart import Chart, Mark, extent, rule
from sisfit.report.fits.findings.time import TWO_YEARS
from sisfit.report.style import BLUE

_DAYS = 365


class HolidayScale(NamedTuple):
    effects: list[CalendarEffect]  # the deepest drop first
    scale: Axis

    def along(self, factor: float) -> float:
        """In per cent of the scale."""
        return round(100 * (factor - self.scale.low) / (self.scale.high - self.scale.low), 1)


def holidays(record: Record) -> HolidayScale | None:
    effects = [each for each in record.calendar if not each.effect.startswith("season_") and each.value > 0]
    if not effects:
        return None
    low, high = extent([1], *((each.low, each.value, each.high) for each in effects))
    return HolidayScale(sorted(effects, key=lambda each: each.value), numbers(low - 0.02, high + 0.02))


def season_chart(record: Record) -> Chart | None:
    effects = {each.effect: each for each in record.calendar}
    if "season_swing" not in effects or record.calendar_years < TWO_YEARS:
        return None
    swing, peak = effects["season_swing"], effects["season_peak_week"]
    if math.isnan(swing.value + peak.value):
        return None
    day = np.linspace(0, _DAYS, 74)

    def wave(size: float, week: float) -> np.ndarray:
        return 100 * size * np.cos(2 * np.pi * (day - 7 * week + 3.5) / _DAYS)

    # An interval for the peak may run over New Year.
    weeks = np.linspace(peak.low, peak.high + _DAYS / 7 * (peak.high < peak.low), 25)
    waves = np.array([wave(size, week) for size in (swing.low, swing.high) for week in weeks])
    months = [date(2001, month, 15) for month in range(1, 13)]
    across = Axis(0, _DAYS, [(month.timetuple().tm_yday, f"{month:%b}") for month in months])
    reach = 1.15 * extent([1, 100 * swing.value], waves)[1]
    marks = [
        Mark("line", day, wave(swing.value, peak.value), colour=BLUE, size=2.4, label="season"),
        rule(across, 0),
        Mark("band", day, waves.min(axis=0), waves.max(axis=0), BLUE, opacity=0.15, label="95% intervals"),
    ]
    return Chart("Cases, in % above the yearly level", across, numbers(-reach, reach), marks)
